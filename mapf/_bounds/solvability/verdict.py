"""The answer of a solvability test, and what its two searches share."""

from collections.abc import Sequence
from dataclasses import dataclass

from mapf._model import Instance
from mapf._model.instance import who

GONE = -1  # the place of an agent that has vanished


@dataclass(frozen=True)
class Verdict:
    solvable: bool | None
    reason: str = ""  # why not


SOLVABLE, UNDECIDED = Verdict(True), Verdict(None)


def searched(instance: Instance, agents: Sequence[int], solvable: bool | None) -> Verdict:
    """What a search through these agents' arrangements found."""
    if solvable is not False:
        return Verdict(solvable)
    cannot = f"cannot {'both' if len(agents) == 2 else 'all'} reach their goals"
    why = "every arrangement they can get into was tried"
    return Verdict(False, f"{who(instance, *agents)} {cannot}: {why}")
