"""What the readers know of an instance or a plan beyond the problem itself."""

from dataclasses import dataclass

from mapf._model.basis import Basis
from mapf._model.graph import Label


@dataclass(frozen=True)
class Provenance:
    """Where an instance came from."""

    file: str | None = None
    map_file: str | None = None
    others: tuple[str, ...] = ()  # other files that it was made from, such as a map's image
    stated: tuple[tuple[str, str], ...] = ()  # that file's rules
    has_more: bool = False  # that file has agents beyond these
    is_scenario: bool = False
    altered: bool = False  # it has obstacles that the file has not

    @property
    def files(self) -> tuple[str | None, ...]:
        return self.file, self.map_file, *self.others


@dataclass(frozen=True)
class Annotations:
    """What a plan's file held besides valid positions."""

    strays: tuple[Label, ...] = ()  # walls and unknown places; -1 - j in a path stands for the j-th
    claims: tuple[tuple[str, int], ...] = ()  # figures that it stated
    doubts: tuple[str, ...] = ()  # what may explain violations
    faults: tuple[str, ...] = ()  # its header against the instance
    basis: Basis | None = None
