"""What a strategy works with. Planners and bounds never see it: they get only what they need."""

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property
from random import Random

from mapf._bounds.assignment import assignment_bound
from mapf._bounds.deadlines import refute_deadlines
from mapf._bounds.distance import distance_bound, longest_distance, rough_bound
from mapf._bounds.evidence import Bound, NoPlan
from mapf._graphs.choices import Choices, choices_of
from mapf._graphs.distances import Distances
from mapf._graphs.footprints import with_footprints
from mapf._graphs.states import States
from mapf._model import Array, Instance
from mapf._model.instance import is_site
from mapf._model.options import Options
from mapf._planning.goal_assignment import assigned
from mapf._solvers.oracle import Oracle
from mapf._strategies.incumbent import Incumbent
from mapf._system.limits import Limits

#: A task does a slice of work, posts what it finds, and yields the estimated seconds spent.
Task = Iterator[float]
SLICE = 0.1  # estimated seconds of one: less reacts sooner to the other tasks, at some overhead
_SLOW_TO_MEASURE = 30_000_000  # agents × states: from here it takes about a second


class Search:
    def __init__(self, instance: Instance, options: Options, limits: Limits) -> None:
        self.given, instance = instance, with_footprints(instance)
        self.instance, self.options, self.limits = instance, options, limits
        self.incumbent = Incumbent(instance)
        self.oracle = Oracle(instance, options, limits)
        self.random = Random(options.seed)
        self.allowed: Array | None = None  # the vertices that a suboptimal strategy keeps to
        self.racing = False  # whether tasks are shared out among processes
        self.congested = False  # whether the first plan failed or is far off, so no proof is near
        self.stalled = False  # whether the plan has stopped improving
        self._tested = False

    @property
    def distances(self) -> Distances:
        return self.oracle.distances

    @cached_property
    def choices(self) -> Choices | None:
        if not self.instance.potential_goals:
            return None
        return choices_of(self.distances)

    @cached_property
    def with_goals(self) -> Distances:
        """The distances once each agent with a choice of goals has been given one."""
        if not self.choices or is_site(self.instance):  # where the assignment may be impossible
            return self.distances
        return assigned(self.distances, self.choices, self.incumbent.bound.value)

    def measure(self) -> None:
        """Post the bound that distances give, or that some goal is out of reach."""
        states = States(self.instance)
        if self.instance.agents * states.count > _SLOW_TO_MEASURE:
            self.incumbent.prove(rough_bound(states, self.limits))
        self.incumbent.prove(distance_bound(self.distances))
        if not self.incumbent.settled and self.choices:
            self.incumbent.prove(assignment_bound(self.distances, self.choices))

    def test_deadlines(self) -> Task:
        if self.instance.deadlines:
            yield from self.posting(refute_deadlines(self.oracle))

    def for_makespan(self) -> "Search":
        """A search on the same distances, with an incumbent that ranks plans by makespan."""
        other = copy(self)
        other.incumbent = Incumbent(replace(self.instance, objective="makespan"))
        other.incumbent.prove(longest_distance(self.distances))
        return other

    def possible(self) -> bool:
        """False, with the reason posted, if the solvability test shows there is no plan."""
        if not self._tested:
            from mapf._bounds.solvability import refute

            self._tested, self.incumbent.activity = True, "testing solvability"
            self.incumbent.prove(refute(self.distances))
        return self.incumbent.impossible is None

    def is_clear(self, paths: Array) -> bool:
        """Of moving obstacles and a building's rules, to which a planner may be blind."""
        return not self.distances.states.faulty(self.distances.everyone, paths).any()

    def offer_if_clear(self, paths: Array | None) -> None:
        if paths is not None and self.is_clear(paths):
            self.incumbent.offer(paths)

    def posting(self, work: Iterable[float | Array | Bound | NoPlan]) -> Task:
        """Post a planner's or a bound's findings, and pass its estimates on."""
        for item in work:
            if isinstance(item, float):
                yield item
            elif isinstance(item, Bound | NoPlan):
                self.incumbent.prove(item)
            else:
                self.offer_if_clear(item)

    def close(self) -> None:
        self.oracle.close()
