"""A guidance graph (Zhang et al. 2024): what each step costs, so that traffic sorts itself.

It is fitted by traffic assignment with successive averages. Random trips take their cheapest
routes, and a step then costs more the busier its place is, and the more traffic comes the other
way. Small imbalances grow, until most of the floor has one-way lanes.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mapf._graphs.states import States
from mapf._graphs.weighted import Network
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._planning.stepping.guide import is_small
from mapf._system.work import estimate

# Both are for a place that is always occupied, on a floor with a robot on every vertex.
_CONTRAFLOW = 50  # the price of oncoming traffic: more gives stricter lanes, and longer detours
_CROWDING = 6  # of any traffic: more spreads the robots over longer routes
_FULL = 0.5  # robots for each vertex, beyond which prices rise no further
_SPARSE = 0.05  # and below which lanes do not repay their time on a large map
_GOALS, _STARTS = 8, 100  # of a round's trips: more of each is steadier, and slower
_ROUNDS, _FEWEST_ROUNDS = 300, 10
_MEMORY = 20  # rounds over which flows are averaged at first: more settles sooner, and worse


class Traffic(NamedTuple):
    costs: Array  # (poses, 1 + slots), as `States.pose_steps`; about 1 for a step
    load: Array  # (vertices,): the share of a robot's time that it spends at each


def fitted(
    states: States,
    robots: int,
    stops: Sequence[int],
    seconds: float,
    seed: int,
    on_round: Callable[[float], None],
) -> Traffic:
    """Half of the trips' ends are `stops`, and the rest anywhere. The seconds are estimated."""
    size, steps, random = states.vertices, states.pose_steps(), np.random.default_rng(seed)
    density = min(robots / size, _FULL)
    affordable = int(seconds / estimate(dijkstra_vertices=_GOALS * states.poses))
    if affordable < _FEWEST_ROUNDS or (density < _SPARSE and not is_small(states)):
        return Traffic(np.ones(steps.shape), np.full(size, 1 / size))
    ends = np.append(np.arange(size), random.choice(stops, size) if stops else []).astype(int)
    network = Network(steps[:, 1:])
    tail, head, slot = network.tails % size, network.heads % size, network.slots
    back = adjacency(states.instance.graph).back_slots[tail, slot]
    moves, costs, flow = tail != head, np.ones(len(tail)), np.zeros(len(tail))
    for count in range(rounds := min(affordable, _ROUNDS, size)):
        on_round(count / rounds)
        goals = random.choice(ends, _GOALS)[:, None] + size * np.arange(states.planes)
        shape = _GOALS, _STARTS
        starts = random.choice(ends, shape) + size * random.integers(states.planes, size=shape)
        used = network.usage(costs, starts, goals)
        flow += (used / max(used.sum(), 1) - flow) / min(count + 1, _MEMORY + count // 4)
        load, leaving = np.bincount(tail, flow, size), np.zeros((size, steps.shape[1]))
        np.add.at(leaving, (tail, slot), flow * moves)  # the last column stays 0, for no way back
        staying = 1 + _CROWDING * density**2 * size * load
        costs = staying[head] + _CONTRAFLOW * density**2 * size * leaving[head, back] * moves
    table = np.ones(steps.shape)
    table[:, 0] = np.tile(staying, states.planes)
    table[network.tails, 1 + slot] = costs
    return Traffic(np.round(32 * table / staying.mean()) / 32, load)  # whose sums are exact
