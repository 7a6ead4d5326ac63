"""The answer of a solvability test."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Verdict:
    solvable: bool | None
    reason: str = ""  # why not


SOLVABLE, UNDECIDED = Verdict(True), Verdict(None)
