"""One agent's earliest path through its states, by A* over safe intervals (SIPP).

Sets of times are the bits of Python integers; a negative one has ones without end. So a state
passes on all its intervals at once, and waiting is one addition.

With no weight and no budget it is exact, which lower bounds rely on: every time at which a state
can be reached is passed on in the end, and a path is taken only when no waiting state can beat it.
"""

from collections.abc import Callable, Mapping, Sequence
from heapq import heappop, heappush
from math import inf
from typing import Any, NamedTuple

import numpy as np

from mapf._graphs.breadth_first import FAR, SHORT_FAR
from mapf._graphs.states import States
from mapf._model import Array
from mapf._model.rules import NEVER
from mapf._system.limits import Limits

STEP = 16  # the priority of one step, which the heuristic's weight is measured against
_EXPANSIONS_PER_CHECK = 256
_UNDELAYED_STEPS = 16  # for each move: more finds more paths with no delay, and fails more slowly
_STEPS_PER_EXPANSION = 3  # of that search, which take as long
# A heap key is priority, distance left and state, as integers compare faster than tuples.
_BITS = 30
_HOME = (1 << _BITS) - 1  # the state in the key of a whole path

_Entry = tuple[int, int, Any]  # times at which a state was reached, from which, its entry before


class Settings(NamedTuple):
    limits: Limits
    deadline: int = NEVER - 1
    weight: int = 0  # by which the distance left is overrated
    budget: float = inf  # expansions
    backwards: int = 0  # whether ties are taken in the other order


class Trip(NamedTuple):
    """What is searched. It ends in a state from which no distance is left."""

    start: int
    exits: Callable[[int], list[int]]
    left: Any  # by state: the distance, or no more than that
    place: Any  # by state: its vertex
    far: int  # from this distance up, there is no way
    parks: bool  # whether it must be able to stay where it ends
    settle: int = 0  # it cannot end before this time
    begin: int = 0  # the time at which it is at the start
    no_waiting: frozenset[int] = frozenset()  # vertices


def settling_time(states: States, agent: int, closed: Sequence[int]) -> int:
    """The agent cannot be home for good before this."""
    instance = states.instance
    anywhere = instance.goals[agent] < 0 and not instance.potential_goals[agent]
    if anywhere or not states.conflicts.parks:
        return 0
    times = (closed[goal] for goal in states.goals(agent).tolist())
    return min((bits.bit_length() for bits in times if bits >= 0), default=NEVER)


def earliest_path(
    states: States,
    agent: int,
    to_goal: Array,
    closed: Sequence[int],
    moves: Mapping[int, int],
    settings: Settings,
) -> tuple[list[int] | None, int]:
    """Its vertices up to its last arrival, and the expansions. `to_goal` is the agent's row."""
    far, place = SHORT_FAR if to_goal.dtype == np.int16 else FAR, states.places.data
    start, settle = int(states.starts[agent]), settling_time(states, agent, closed)
    ends = far, states.conflicts.parks, settle
    trip = Trip(start, states.exits(agent), to_goal.data, place, *ends, 0, states.no_waiting)
    found, expansions = _undelayed(trip, closed, moves, settings)
    if found is None:
        found, more = earliest_states(trip, closed, moves, settings)
        expansions += more
    return found and [place[state] for state in found], expansions


def _undelayed(
    trip: Trip, closed: Sequence[int], moves: Mapping[int, int], settings: Settings
) -> tuple[list[int] | None, int]:
    """A path that loses no step has one time for each state, so a depth-first search finds it."""
    state, exits, left, place, far, stays, settle, _, _ = trip
    trail, dead, steps, size, distance = [state], set[int](), 0, len(closed), left[state]
    if closed[place[state]] & 1 or not settle <= distance <= min(settings.deadline, far - 1):
        return None, 0
    order, budget = -1 if settings.backwards else 1, _UNDELAYED_STEPS * distance
    while trail and (rest := left[state := trail[-1]]) and steps < budget:
        steps, now, u = steps + 1, 1 << len(trail), place[state]
        for onward in exits(state)[::order]:
            is_free = left[onward] < rest and not closed[place[onward]] & now and onward not in dead
            if is_free and not (closed[u] & now and moves.get(place[onward] * size + u, 0) & now):
                trail.append(onward)
                break
        else:
            dead.add(trail.pop())
    failed = rest or (stays and closed[place[state]] >> distance)
    return None if failed else trail, steps // _STEPS_PER_EXPANSION


def earliest_states(
    trip: Trip, closed: Sequence[int], moves: Mapping[int, int], settings: Settings
) -> tuple[list[int] | None, int]:
    """The state at each time from the trip's beginning, and the expansions.

    `closed` has each vertex's times. `moves` has those at which others end the move from u to v,
    by u × vertices + v.
    """
    limits, deadline, weight, budget, backwards = settings
    state, exits, left, place, far, stays, settle, begin, no_waiting = trip
    size, since = len(closed), -1 << begin
    taken = closed[place[state]] & since
    if taken >> begin & 1 or max(settle, begin + left[state]) > deadline or left[state] >= far:
        return None, 0
    # The state in hand, and the times at which it is newly reached: until it is first closed.
    times = 1 << begin if place[state] in no_waiting else (taken & -taken) - 1 & since
    unreached = {state: ~taken & since ^ times}
    entries: dict[int, _Entry] = {state: (times, -1, None)}
    pending: dict[int, int] = {}  # the times that each state has yet to pass on
    heap: list[int] = []
    end, expansions = (deadline + 1, -1), 0  # the earliest last arrival so far, and its state
    while state != _HOME and expansions < budget:
        expansions += 1
        if not expansions % _EXPANSIONS_PER_CHECK:
            limits.check()
        u, distance, arrivals = place[state], left[state], times << 1
        may_end = not distance and not (stays and u in no_waiting)
        if may_end and (arrival := _last_arrival(times, closed[u] if stays else 0)) < end[0]:
            end = arrival, state
            heappush(heap, arrival * STEP << 2 * _BITS | _HOME)
        followed = arrivals & closed[u]  # only then can it swap places with someone
        ways = exits(state)[::-1] if backwards else exits(state)
        soonest = (arrivals & -arrivals).bit_length() - 1
        # Dive: while a step towards the goal is free at once, leave the others for later.
        for diving in (True, False):
            for onward in ways:
                rest = left[onward]
                if (rest < distance) is not diving or rest >= far:
                    continue
                free = unreached[onward] if onward in unreached else ~closed[place[onward]]
                fresh = arrivals & free
                if followed:
                    fresh &= ~moves.get(place[onward] * size + u, 0)
                first = (fresh & -fresh).bit_length() - 1
                if not fresh or first + rest > deadline:
                    continue
                if not (no_waiting and place[onward] in no_waiting):
                    fresh |= (fresh + free ^ free) & free  # the carry runs to each interval's end
                unreached[onward] = free ^ fresh
                entries[onward] = fresh, state, entries.get(onward)
                if diving and first == soonest:
                    break
                pending[onward] = pending.get(onward, 0) | fresh
                cost = first + rest if first + rest > settle else settle
                heappush(heap, ((cost * STEP + rest * weight) << _BITS | rest) << _BITS | onward)
            else:
                continue
            pending[state], cost = times | pending.get(state, 0), max(first + rest, settle)
            heappush(heap, ((cost * STEP + distance * weight) << _BITS | distance) << _BITS | state)
            state, times = onward, fresh
            break
        else:
            times = 0
            while heap and not times and state != _HOME:
                times = pending.pop(state := heappop(heap) & _HOME, 0)
            if not times:
                break
    return _unwound(trip, entries, *end) if end[0] <= deadline else None, expansions


def _last_arrival(times: int, closed: int) -> int:
    """The first of the times after which nobody comes."""
    resting = times & -1 << closed.bit_length() if closed >= 0 else 0
    return (resting & -resting).bit_length() - 1 if resting else NEVER


def _unwound(trip: Trip, entries: Mapping[int, _Entry], time: int, state: int) -> list[int]:
    """The state at each time, up to this one."""
    path: list[int] = []
    while state >= 0:
        times, before, earlier = entries[state]
        while not times >> time & 1:
            times, before, earlier = earlier
        may_wait = trip.place[state] not in trip.no_waiting
        arrival = (~times & (1 << time) - 1).bit_length() if may_wait else time
        path += [state] * (time + 1 - arrival)
        state, time = before, arrival - 1
    return path[::-1]
