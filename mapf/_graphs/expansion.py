"""The time-expanded graph. The instance's rules take effect here, for every encoding."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cnf.arrays import run_starts, sort_order
from mapf._graphs.distances import Distances
from mapf._graphs.states import States
from mapf._model import Array, Instance
from mapf._model.graph import footprints_of
from mapf._model.rules import rules_of


@dataclass(frozen=True)
class Relaxation:
    """The question "can these agents all arrive in time, on these vertices?"."""

    agents: Array  # ascending
    deadlines: Array  # for each of them
    delay: int | None = None  # the most that their delays may add up to
    allowed: Array | None = None  # (vertices,) booleans; None for the whole graph
    k: int | None = None  # how `allowed` was chosen, for reports
    span: tuple[int, int] | None = None  # only the nodes from one time to another
    until: int = 0  # agents that are home have nodes up to this time at least
    least: Array | None = None  # for each agent: only the nodes at which it is that late, or more
    scheduled: bool = False  # whether a CNF formula gets the clauses of `scheduling` too

    @classmethod
    def of_cost(cls, distances: Distances, agents: Array, cost: int) -> "Relaxation":
        """Plans that cost these agents at most `cost`, under the instance's objective.

        For sum of costs, one agent can take at most all the delay there is.
        """
        if not rules_of(distances.instance).sums_costs:
            return cls(agents, np.minimum(cost, distances.due[agents]))
        delay = cost - int(distances.shortest[agents].sum())
        deadlines = np.minimum(distances.shortest[agents] + delay, distances.due[agents])
        return cls(agents, deadlines, delay)

    @classmethod
    def of_scope(cls, distances: Distances, agent: int, scope: "Scope") -> "Relaxation":
        deadline = distances.shortest[[agent]] + scope.cap
        return cls(np.array([agent]), deadline, span=(scope.first, scope.last))

    @property
    def horizon(self) -> int:
        return max(int(self.deadlines.max()), self.until)


@dataclass(frozen=True)
class Scope:
    """A part of one agent's nodes: delays up to a cap, from one time to another."""

    cap: int
    first: int
    last: int

    def __or__(self, other: "Scope") -> "Scope":
        first, last = min(self.first, other.first), max(self.last, other.last)
        return Scope(max(self.cap, other.cap), first, last)


class Piece(NamedTuple):
    """A part of one agent's path."""

    first: int  # the time at which it begins
    vertices: list[int]
    whole: bool  # whether it runs from the start to the last arrival

    @property
    def last(self) -> int:
        return self.first + len(self.vertices) - 1


@dataclass(frozen=True)
class Expansion:
    """A node is an agent in a state at a time. Nodes count from 1, in that order of sorting.

    A path starts at the agent's node at time 0 and ends at a `final` node. Per-node arrays are
    indexed by node - 1.
    """

    states: States
    relaxation: Relaxation
    shortest: Array  # each of the instance's agents' least cost alone
    agent: Array
    state: Array
    time: Array
    remaining: Array  # the distance to the agent's goal
    successors: Array  # (nodes, 1 + slots): after waiting, then after each step; 0 for none

    def __len__(self) -> int:
        return len(self.agent)

    @property
    def instance(self) -> Instance:
        return self.states.instance

    @property
    def horizon(self) -> int:
        return self.relaxation.horizon

    @cached_property
    def vertex(self) -> Array:
        return self.states.vertex(self.state)

    @cached_property
    def moves(self) -> Array:
        """`successors` without turns and pauses: slot k > 0 is along the vertex's k-th edge."""
        if self.states.headings == 1 and not self.states.pauses:
            return self.successors
        turning = self.vertex[self.successors - 1] == self.vertex[:, None]
        turning[:, 0] = False
        return np.where(turning, 0, self.successors)

    @property
    def whole(self) -> Array:
        """Whether a node has every successor that its state has."""
        possible = self.states.steps(self.agent, self.state) >= 0
        whole: Array = ((self.successors > 0) == possible).all(axis=1)
        return whole

    @cached_property
    def resting(self) -> Array:
        """Whether the agent may have made its last move: it is home, and no obstacle will come."""
        home: Array = self.remaining == 0
        if obstacles := self.states.obstacles:
            home &= self.time >= self.shortest[self.agent]
            if not rules_of(self.instance).vanishing:
                home &= self.time >= obstacles.clear[self.vertex]
        return home

    @cached_property
    def nodes(self) -> Array:
        return np.arange(1, len(self) + 1, dtype=np.int32)

    @cached_property
    def final(self) -> Array:
        """Whether a path ends here: on the goal, at the horizon or for good if agents vanish."""
        ends = self.resting
        return ends if rules_of(self.instance).vanishing else ends & (self.time == self.horizon)

    @cached_property
    def starts(self) -> Array:
        starts: Array = self.nodes[self.time == 0]
        return starts

    @property
    def stranded(self) -> bool:
        """Whether some agent has no path even alone, which settles the question."""
        return len(self.starts) < len(self.relaxation.agents)

    @cached_property
    def place(self) -> Array:
        """One number for each node's time and vertex."""
        place: Array = self.time.astype(np.int64) * len(self.instance.graph) + self.vertex
        return place

    @cached_property
    def held(self) -> tuple[Array, Array]:
        """Pairs: a node's index, and one number for its time and a resource that it holds."""
        if not (footprints := footprints_of(self.instance.graph)):
            return np.arange(len(self)), self.place
        index, resource = footprints.of(self.vertex)
        return index, self.time[index].astype(np.int64) * footprints.count + resource

    @cached_property
    def delay(self) -> Array:
        """How late the agent will be if it goes straight to its goal from here."""
        delay: Array = self.time + self.remaining - self.shortest[self.agent]
        return np.maximum(delay, 0) if self.states.obstacles else delay

    def layers(self) -> list[Array]:
        """For each time, the indices of its nodes."""
        order = sort_order(self.time)
        return np.split(order, run_starts(self.time[order])[1:])

    def intervals(self) -> Array:
        """(intervals, 4): agent, state, first and last time of each run of consecutive nodes."""
        where = self.agent.astype(np.int64) * self.states.count + self.state
        first = run_starts(where * (self.horizon + len(self) + 1) + self.nodes - self.time)
        last = np.append(first, len(self))[1:] - 1
        columns = self.agent[first], self.state[first], self.time[first], self.time[last]
        return np.column_stack(columns)

    def keeping(self, alive: Array) -> "Expansion":
        """Only the nodes on some whole path through `alive` nodes, numbered afresh."""
        live = np.append(False, alive)
        layers = self.layers()
        for layer in reversed(layers):
            live[layer + 1] &= self.final[layer] | live[self.successors[layer]].any(axis=1)
        reached = np.zeros_like(live)
        reached[self.starts] = True
        for layer in layers:
            reached[self.successors[layer[reached[layer + 1] & live[layer + 1]]]] = True
        return self.only((live & reached)[1:])

    def only(self, alive: Array) -> "Expansion":
        """Only these nodes, numbered afresh, though some may then lead nowhere."""
        live = np.append(False, alive)
        numbers = np.cumsum(live, dtype=np.int32) * live
        kept = np.flatnonzero(live[1:])
        return replace(
            self,
            agent=self.agent[kept],
            state=self.state[kept],
            time=self.time[kept],
            remaining=self.remaining[kept],
            successors=numbers[self.successors[kept]],
        )

    def paths(self, truth: Array) -> Array:
        """(agents, horizon + 1): the vertices of the `trails`."""
        paths: Array = self.vertex[self.trails(truth) - 1]
        return paths

    def trails(self, truth: Array) -> Array:
        """(agents, horizon + 1): follow true nodes from the starts. Raises ValueError if stuck."""
        here = self.starts
        if self.stranded or not truth[here].all():
            raise ValueError("an agent is not at its start")
        rows = np.arange(len(here))
        trails = np.empty((len(here), self.horizon + 1), np.int32)
        trails[:, 0] = here
        for time in range(1, self.horizon + 1):
            options = self.successors[here - 1]
            usable = truth[options] & (options > 0)
            ended = self.final[here - 1]
            if not (ended | usable.any(axis=1)).all():
                raise ValueError(f"an agent has nowhere to go at time {time}")
            nearest = np.where(usable, self.remaining[options - 1], np.inf).argmin(axis=1)
            here = trails[:, time] = np.where(ended, here, options[rows, nearest])
        return trails


class Intervals(NamedTuple):
    """An interval is the times at which an agent can be in one state. Arrays are per interval."""

    row: Array  # of the agent, in the relaxation
    state: Array
    begin: Array
    length: Array
    remaining: Array  # the distance to the agent's goal


def intervals(distances: Distances, relaxation: Relaxation) -> Intervals:
    """An agent must have got there from its start, and still reach its goal by its deadline."""
    agents, deadlines = relaxation.agents.tolist(), relaxation.deadlines.astype(np.int32)
    if len(agents) > 1:
        distances.prepare(np.array(sorted(agents, key=distances.is_prepared)))
    tables = list(map(distances.within, agents, deadlines.tolist()))
    row = np.repeat(np.arange(len(agents)), [table.shape[1] for table in tables])
    state, begin, remaining = np.concatenate(tables, axis=1)
    end = deadlines[row] + 1 - remaining
    if not rules_of(distances.instance).vanishing:  # it stays there until the others are home too
        end[remaining == 0] = relaxation.horizon + 1
    if relaxation.least is not None:
        soonest = (distances.shortest[relaxation.agents] + relaxation.least)[row] - remaining
        begin = np.maximum(begin, np.where(relaxation.least[row] > 0, soonest, 0)).astype(np.int32)
    if relaxation.span:
        begin, end = np.maximum(begin, relaxation.span[0]), np.minimum(end, relaxation.span[1] + 1)
    kept = begin < end
    if relaxation.allowed is not None:
        kept &= relaxation.allowed[distances.states.vertex(state)]
    return Intervals(row[kept], state[kept], begin[kept], (end - begin)[kept], remaining[kept])


def scope_size(distances: Distances, agent: int, scope: Scope) -> int:
    """How many nodes it has."""
    return int(intervals(distances, Relaxation.of_scope(distances, agent, scope)).length.sum())


def usage(distances: Distances, relaxation: Relaxation) -> Array:
    """(vertices,): the most nodes that `expand` would make at each, without making them."""
    found, states = intervals(distances, relaxation), distances.states
    return np.bincount(states.vertex(found.state), found.length, states.vertices).astype(np.int64)


def expand(distances: Distances, relaxation: Relaxation) -> Expansion:
    """Build the time-expanded graph."""
    states = distances.states
    row, state, begin, length, remaining = intervals(distances, relaxation)
    # An interval's nodes are consecutive: node = offset + time.
    offset = (np.cumsum(length) - length + 1 - begin).astype(np.int32)
    own = np.repeat(np.arange(len(row)), length)  # each node's interval
    time = np.arange(1, len(own) + 1, dtype=np.int32) - offset.take(own)
    # For each agent and state. State -1 reads a spare entry, and interval -1 is closed.
    interval = np.full(len(relaxation.agents) * (states.count + 1), -1, np.int32)
    first, end = row * (states.count + 1), np.append(begin + length - 1, -1).astype(np.int32)
    interval[first + state] = np.arange(len(row))
    agent = relaxation.agents[row].astype(np.int32)

    ahead = interval.take(states.steps(agent, state).T + first)
    # One step on is never too early for the next interval, but it may be too late.
    lasts = end.take(ahead)
    if rules_of(distances.instance).vanishing:
        lasts[:, remaining == 0] = -1
    if not states.plain:  # after its deadline it only waits, even between goals
        lasts[1:] = np.minimum(lasts[1:], relaxation.deadlines[row])
    successors = np.empty((len(time), len(ahead)), np.int32)
    for slot, (target, last) in enumerate(zip(offset.take(ahead) + 1, lasts, strict=True)):
        distances.limits.check()
        successors[:, slot] = (target.take(own) + time) * (time < last.take(own))

    nodes = agent.take(own), state.astype(np.int32).take(own), time, remaining.take(own)
    graph = Expansion(states, relaxation, distances.shortest, *nodes, successors)
    if obstacles := states.obstacles:
        swaps = obstacles.barred(time, graph.vertex) & (graph.moves > 0)
        graph = replace(graph, successors=np.where(swaps, 0, successors))
        free = ~obstacles.closed(time, graph.vertex)
        return graph.only(free) if relaxation.span else graph.keeping(free)
    if relaxation.allowed is None:
        return graph
    return graph.keeping(np.ones(len(graph), bool))  # pruning leaves dead ends
