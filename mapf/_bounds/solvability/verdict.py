"""The answer of a solvability test."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Verdict:
    solvable: bool | None
    reason: str = ""  # why not


SOLVABLE, UNDECIDED = Verdict(True), Verdict(None)


def listed(agents: Sequence[int]) -> str:
    """Agents as a message names them.

    >>> listed([4, 0, 2])
    'agents 0, 2 and 4'
    """
    names = [str(agent) for agent in sorted(agents)]
    if len(names) == 1:
        return f"agent {names[0]}"
    if len(names) > 8:
        names[6:] = [f"{len(names) - 6} others"]
    return f"agents {', '.join(names[:-1])} and {names[-1]}"
