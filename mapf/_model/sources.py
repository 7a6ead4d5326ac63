"""Where an instance or a plan came from, and what its file said beyond the problem itself."""

from typing import Literal, NamedTuple

from mapf._model.graph import Label
from mapf._model.tasks import LeagueTasks, Score, Shift

#: Who gave the agents: the caller; a file that the plan names; its own copy; or its paths' ends.
Origin = Literal["given", "named", "copy", "paths"]
#: Who gave a rule: a flag or keyword, the instance, the plan's header, or nobody.
Authority = Literal["option", "instance", "plan", "default"]


class Provenance(NamedTuple):
    """Where an instance came from."""

    file: str | None = None
    map_file: str | None = None
    others: tuple[str, ...] = ()  # other files that it was made from, such as a map's image
    stated: tuple[tuple[str, str], ...] = ()  # that file's rules
    only_runs: tuple[str, int] | None = None  # why it is not for solving, and the line
    speeds: tuple[float | None, ...] = ()  # the agents' own, for a simulation
    parks: bool = False  # it names its own parking places
    has_more: bool = False  # that file has agents beyond these
    is_scenario: bool = False
    altered: bool = False  # it has obstacles or agents that the file has not
    guess: tuple[tuple[int, ...], ...] = ()  # each agent's path in an earlier plan, or none
    tasks: LeagueTasks | None = None  # of a League problem

    @property
    def files(self) -> tuple[str | None, ...]:
        return self.file, self.map_file, *self.others


class Basis(NamedTuple):
    origin: Origin
    rules: tuple[tuple[str, Authority], ...]
    overruled: tuple[tuple[str, str], ...] = ()  # the header's rules that do not apply


class Annotations(NamedTuple):
    """What a plan's file held besides valid positions."""

    strays: tuple[Label, ...] = ()  # walls and unknown places; -1 - j in a path stands for the j-th
    claims: tuple[tuple[str, int], ...] = ()  # figures that it stated
    doubts: tuple[str, ...] = ()  # what may explain violations
    faults: tuple[str, ...] = ()  # its header against the instance
    basis: Basis | None = None
    score: Score | None = None  # of a League output
    shift: Shift | None = None
