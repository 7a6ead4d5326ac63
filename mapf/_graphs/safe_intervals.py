"""One agent's earliest path through its states, by A* over safe intervals (SIPP).

With no greed and no budget it is exact, which lower bounds rely on: an agent may wait for as long
as a vertex is open, so the earliest arrival in an interval can do whatever a later one can. An edge
is barred only by someone who enters the agent's vertex, and so only as its interval ends.
"""

from collections.abc import Callable, Container, Sequence
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

from mapf._graphs.states import States
from mapf._graphs.timetable import NEVER
from mapf._model.rules import rules_of

STEP = 16  # the priority of one step, which greed is measured against
_EXPANSIONS_PER_CHECK = 4096

Node = tuple[int, int, int, int]  # a state, the arrival, the interval's end, and the node before


class Traffic(NamedTuple):
    closed: Sequence[int]  # each vertex's closed times as bits; negative if it is closed for good
    moves: Container[int]  # of others: (time of arrival × vertices + from) × vertices + to


class Haste(NamedTuple):
    deadline: int = NEVER - 1
    greed: int = 0  # how much the distance left is overrated
    budget: float = inf  # expansions
    backwards: bool = False  # the order in which ties are taken


def settling_time(states: States, agent: int, closed: Sequence[int]) -> int:
    """The agent cannot be home for good before this."""
    instance = states.instance
    anywhere = instance.goals[agent] < 0 and not instance.potential_goals[agent]
    if anywhere or rules_of(instance).vanishing:
        return 0
    times = (closed[goal] for goal in states.goals(agent).tolist())
    return min((bits.bit_length() for bits in times if bits >= 0), default=NEVER)


def earliest_path(
    states: States,
    agent: int,
    left: Sequence[int],
    traffic: Traffic,
    haste: Haste,
    check: Callable[[], None],
) -> tuple[list[int] | None, int]:
    """Its vertices up to its last arrival, and the expansions. `left` is each state's distance."""
    closed, moves, size, exits = traffic.closed, traffic.moves, states.vertices, states.exits(agent)
    start, settle = int(states.starts[agent]), settling_time(states, agent, closed)
    taken, deadline, greed = closed[start % size], haste.deadline, haste.greed
    if taken & 1 or max(settle, left[start]) > deadline:
        return None, 0
    vanishing, order = rules_of(states.instance).vanishing, -1 if haste.backwards else 1
    nodes: list[Node] = [(start, 0, (taken & -taken).bit_length() - 1 if taken else NEVER, -1)]
    earliest, heap, expansions = {(start, nodes[0][2]): 0}, [(0, 0, 0)], 0
    while heap and expansions < haste.budget:
        index = -heappop(heap)[2]
        state, time, end, _ = nodes[index]
        if earliest[state, end] < time:
            continue
        if left[state] == 0 and (vanishing or end == NEVER):
            return [s % size for s in unwound(nodes, index)], expansions
        expansions, u = expansions + 1, state % size
        if expansions % _EXPANSIONS_PER_CHECK == 0:
            check()
        for onward in exits(state)[::order]:
            v, rest, arrival = onward % size, left[onward], time + 1
            latest, taken = min(end, deadline - rest), closed[v] >> arrival
            while arrival <= latest and taken != -1:  # through the safe intervals of v
                if taken & 1:
                    steps = (~taken & taken + 1).bit_length() - 1
                else:
                    steps = (taken & -taken).bit_length() - 1 if taken else NEVER - arrival
                    until = arrival + steps
                    swaps = arrival == end and (end * size + v) * size + u in moves
                    if arrival < earliest.get((onward, until), NEVER) and not swaps:
                        earliest[onward, until] = arrival
                        priority = max(arrival + rest, settle) * STEP + rest * greed
                        heappush(heap, (priority, rest, -len(nodes)))
                        nodes.append((onward, arrival, until, index))
                arrival, taken = arrival + steps, taken >> steps
    return None, expansions


def unwound(nodes: list[Node], index: int) -> list[int]:
    """The state at each time, up to this node."""
    path: list[int] = []
    leaving = nodes[index][1] + 1
    while index >= 0:
        state, arrival, _, index = nodes[index]
        path += [state] * (leaving - arrival)
        leaving = arrival
    return path[::-1]
