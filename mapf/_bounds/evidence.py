"""A bound is its evidence: the value, the message and the certificate are all made from that.

Sound because each class derives its value from the fact that it records, by the step in its
docstring. Most use one principle: other agents can only be in the way, so what some agents cannot
do alone on the whole graph, they cannot do in company.
"""

from dataclasses import dataclass
from typing import NamedTuple

from mapf._graphs.expansion import Scope
from mapf._model import Array, Instance
from mapf._model.instance import is_plain, who
from mapf._model.rules import rules_of


@dataclass(frozen=True, eq=False, repr=False)
class NoPlan:
    reason: str


class Bound:
    """No plan costs less than `value`. This one has no evidence, and needs none."""

    @property
    def value(self) -> int:
        return 0

    def reason(self, instance: Instance) -> str:
        return "costs are never negative"


@dataclass(frozen=True, eq=False, repr=False)
class Rough(Bound):
    """What is known of the distances before they have been measured."""

    least: int

    @property
    def value(self) -> int:
        return self.least

    def reason(self, instance: Instance) -> str:
        return f"the agents' distances alone cost at least {self.least}"


@dataclass(frozen=True, eq=False, repr=False)
class Distance(Bound):
    """An agent arrives no sooner than its distance allows."""

    agent: int
    moves: int

    @property
    def value(self) -> int:
        return self.moves

    def reason(self, instance: Instance) -> str:
        if is_plain(instance):
            return f"{who(instance, self.agent)} is {self.moves} moves from its goal"
        return f"{who(instance, self.agent)} needs {self.moves} steps even alone"


@dataclass(frozen=True, eq=False, repr=False)
class Refuted(Bound):
    """These agents, alone on the whole graph, have no plan within `cost`."""

    agents: tuple[int, ...]
    cost: int
    by: str

    @property
    def value(self) -> int:
        return self.cost + 1

    def reason(self, instance: Instance) -> str:
        many = "all" if len(self.agents) == instance.agents else f"{len(self.agents)} of the"
        return f"{self.by} ruled out {rules_of(instance).cost_name} {self.cost} on {many} agents"


class Scheduled(Refuted):
    """Refuted by a solver with scheduling clauses, which a proof may need as well."""


@dataclass(frozen=True, eq=False, repr=False)
class FlowTolls(Refuted):
    """Refuted because the agents' cheapest paths cost more than all these tolls together."""

    resources: Array  # (tolls, 3): the step, a vertex, and that vertex or its neighbour
    tolls: Array


@dataclass(frozen=True, eq=False, repr=False)
class VertexTolls(Refuted):
    """Refuted because the agents' cheapest paths cost more than these vertices can collect."""

    vertices: Array
    tolls: Array


@dataclass(frozen=True, eq=False, repr=False)
class Queues(Bound):
    """The agents would pay more than these vertices can collect, unless they are this late."""

    distances: int  # their sum
    delay: int
    vertices: Array
    tolls: Array
    until: int  # the time at which the tolls have fallen to nothing
    scale: int  # the toll that is worth a step

    @property
    def value(self) -> int:
        return self.distances + self.delay

    def reason(self, instance: Instance) -> str:
        return f"distances add up to {self.distances}, and queues must lose {self.delay} more"


class Outnumbered(Refuted):
    """Refuted because there are fewer goals within these agents' reach than there are agents."""


@dataclass(frozen=True, eq=False, repr=False)
class GoalPrices(Bound):
    """A plan pays each of these prices at most once, and with them it costs `paid` at least."""

    paid: int
    goals: Array
    prices: Array

    @property
    def value(self) -> int:
        return self.paid - int(self.prices.sum())

    def reason(self, instance: Instance) -> str:
        return f"the cheapest assignment of goals costs {self.value}"


class PairCore(NamedTuple):
    """Two agents cannot both keep within these delays, even to the end of the span."""

    agents: tuple[int, int]
    delays: tuple[int, int]
    span: tuple[int, int] | None  # the times searched; None if the second parks in the first's way
    parked: tuple[tuple[int, int], ...] = ()  # provided that these agents keep within their delays
    least: tuple[int, int] = (0, 0)  # and that the two are already this late when the span begins


class Mutex(NamedTuple):
    """Places where two agents cannot be together, by their joint MDD over this span.

    Each is exactly as late there as `least` says, and was so when the span began.
    """

    agents: tuple[int, int]
    span: tuple[int, int]
    least: tuple[int, int] = (0, 0)


@dataclass(frozen=True, eq=False, repr=False)
class RefutedPair(Refuted):
    core: PairCore


#: A subject and a count. It holds if that agent is later than that; or, for the subject ~k, if more
#: than that many terms of the k-th core hold.
Term = tuple[int, int]
#: Terms of which at least one holds in every plan.
Core = tuple[Term, ...]


class GroupDelay(NamedTuple):
    """These agents, alone on the whole graph, lose at least this much over their distances.

    That follows from one core for each step, each from the pairs, turns and scopes; for two agents,
    from the pairs alone; or, with neither, from a solver's word.
    """

    agents: tuple[int, ...]
    delay: int
    pairs: tuple[PairCore, ...] = ()
    scopes: tuple[tuple[int, Scope], ...] = ()
    cores: tuple[Core, ...] = ()
    mutexes: tuple[Mutex, ...] = ()
    turns: tuple[tuple[int, int], ...] = ()  # pairs that pass a corridor in some order
    depths: tuple[tuple[int, int], ...] = ()  # those agents, and how many delays they tell apart


@dataclass(frozen=True, eq=False, repr=False)
class Delays(Bound):
    """A plan for all is a plan for each of some disjoint groups, so their delays add up."""

    distances: int  # their sum, over all agents
    groups: tuple[GroupDelay, ...] = ()

    @property
    def value(self) -> int:
        return self.distances + sum(group.delay for group in self.groups)

    def reason(self, instance: Instance) -> str:
        if not self.groups:
            return f"the agents' distances add up to {self.distances}"
        count = f"{len(self.groups)} group{'s' * (len(self.groups) != 1)}"
        delay = self.value - self.distances
        return f"distances add up to {self.distances}, and {count} must lose {delay} more"


@dataclass(frozen=True, eq=False, repr=False)
class PricedDelays(Bound):
    """With each goal moved as far off as its price, the delays hold. See `assignment`."""

    goals: Array
    prices: Array
    delays: Delays

    @property
    def value(self) -> int:
        return self.delays.value - int(self.prices.sum())

    def reason(self, instance: Instance) -> str:
        delay = self.delays.value - self.delays.distances
        assigned = f"the cheapest assignment of goals costs {self.value - delay}"
        return f"{assigned}, and groups must lose {delay} more"
