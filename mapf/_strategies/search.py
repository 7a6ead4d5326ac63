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
from mapf._graphs.footprints import with_holdings
from mapf._graphs.states import States
from mapf._model import Array, Instance
from mapf._model.options import Options
from mapf._solvers.oracle import Oracle
from mapf._strategies.board import Board
from mapf._system.limits import Limits

#: An effort does a slice of work, posts what it finds, and yields the estimated seconds spent.
Effort = Iterator[float]
SLICE = 0.1  # estimated seconds between looks at the board: less reacts sooner, at some overhead
_SLOW_TO_MEASURE = 30_000_000  # agents × states: from here it takes about a second


class Search:
    def __init__(self, instance: Instance, options: Options, limits: Limits) -> None:
        self.given, instance = instance, with_holdings(instance)
        self.instance, self.options, self.limits = instance, options, limits
        self.board = Board(instance)
        self.oracle = Oracle(instance, options, limits)
        self.random = Random(options.seed)
        self.allowed: Array | None = None  # the vertices that a suboptimal strategy keeps to
        self.racing = False  # whether efforts are shared out among processes
        self.crowded = False  # whether the first plan failed or is far off, so no proof is near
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

    def measure(self) -> None:
        """Post the bound that distances give, or that some goal is out of reach."""
        states = States(self.instance)
        if self.instance.agents * states.count > _SLOW_TO_MEASURE:
            self.board.prove(rough_bound(states, self.limits))
        self.board.prove(distance_bound(self.distances))
        if not self.board.settled and self.choices:
            self.board.prove(assignment_bound(self.distances, self.choices))

    def test_deadlines(self) -> Effort:
        if self.instance.deadlines:
            yield from self.posting(refute_deadlines(self.oracle))

    def for_makespan(self) -> "Search":
        """A search on the same distances, with a board of its own that ranks plans by makespan."""
        other = copy(self)
        other.board = Board(replace(self.instance, objective="makespan"))
        other.board.prove(longest_distance(self.distances))
        return other

    def possible(self) -> bool:
        """False, with the reason on the board, if the solvability test shows there is no plan."""
        if not self._tested:
            from mapf._bounds.solvability import refute

            self._tested, self.board.activity = True, "testing solvability"
            self.board.prove(refute(self.distances))
        return self.board.impossible is None

    def offer_if_clear(self, paths: Array | None) -> None:
        """For a planner that may fail, and is blind to moving obstacles."""
        timetable = self.distances.states.timetable
        if paths is not None and not (timetable and timetable.meets(paths).any()):
            self.board.offer(paths)

    def posting(self, work: Iterable[float | Array | Bound | NoPlan]) -> Effort:
        """Put a planner's or a bound's findings on the board, and pass its estimates on."""
        for item in work:
            if isinstance(item, float):
                yield item
            elif isinstance(item, Bound | NoPlan):
                self.board.prove(item)
            else:
                self.offer_if_clear(item)

    def close(self) -> None:
        self.oracle.close()
