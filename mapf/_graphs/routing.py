"""Routing one agent around all reservations: a sweep over time with one bit for each vertex.

Sets of vertices are Python integers, so on a grid a step of the sweep is a few shifts.
"""

from collections import defaultdict
from random import Random

import numpy as np

from cnf.arrays import distinct
from mapf._graphs.traffic import Footprint, Traffic
from mapf._model import Array, Graph
from mapf._model.plan import padded


def _to_bits(flags: Array) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def step_seconds(graph: Graph) -> float:
    """Roughly what a step of a sweep costs. Budgets count such estimates, never the clock."""
    if graph.free is None:
        return 2e-5 + 3e-9 * graph._steps.size
    return 4e-6 + 7e-10 * int(graph.free.size)


class Router:
    """Mirrors a Traffic's counts as bits. Tell it of each change, through `update`."""

    def __init__(self, traffic: Traffic, random: Random, allowed: Array | None = None) -> None:
        self._traffic, self._random = traffic, random
        graph = self._graph = traffic.instance.graph
        if graph.free is None:
            self._bit, self._size = np.arange(len(graph)), len(graph)
        else:
            self._bit, self._size = np.flatnonzero(graph.free), graph.free.size
        traffic.limits.require(
            (traffic.horizon + 2) * (traffic.width + 1) * self._size / 3, "the reservation bits"
        )
        possible = np.zeros((traffic.width, self._size), bool)
        possible[:, self._bit] = (graph._steps >= 0).T
        if allowed is not None:
            possible[0, self._bit] = allowed
        empty = np.packbits(possible, axis=1, bitorder="little")
        table = np.repeat(empty[None], traffic.horizon + 2, axis=0)
        time, vertex, slot = traffic.locate(np.flatnonzero(traffic.count))
        bit = self._bit[vertex]
        np.subtract.at(table, (time, slot, bit >> 3), (1 << (bit & 7)).astype(np.uint8))
        # open[time][slot]: the vertices whose entry nobody bars
        self._open = [[int.from_bytes(plane, "little") for plane in planes] for planes in table]

    def update(self, footprint: Footprint, change: int) -> None:
        """Follow the counts, after a path was added (+1) or removed (-1)."""
        flipped = distinct(footprint.bars[self._traffic.count[footprint.bars] == (change > 0)])
        times, vertices, slots = self._traffic.locate(flipped)
        bits = self._bit[vertices].tolist()
        for time, bit, slot in zip(times.tolist(), bits, slots.tolist(), strict=True):
            self._open[time][slot] ^= 1 << bit

    def route(self, agent: int, deadline: int, parked: Array | None = None) -> Array | None:
        """The collision-free path that arrives first, if one does by the deadline.

        Given the times at which agents are `parked` on their goals, it may run through those.
        """
        instance, horizon = self._traffic.instance, self._traffic.horizon
        goal = 1 << int(self._bit[instance.goals[agent]])
        settle = 0  # from when the agent may stay at its goal
        if instance.at_goal == "stay":
            taken = (t + 1 for t in range(horizon, -1, -1) if not self._open[t][0] & goal)
            settle = next(taken, 0)
        if settle > deadline:
            return None
        reached = [1 << int(self._bit[instance.starts[agent]]) & self._open[0][0]]
        advance = self._advance_anywhere if self._graph.free is None else self._advance_on_grid
        parking: dict[int, int] = defaultdict(int)
        for other, time in enumerate(() if parked is None else parked.tolist()):
            parking[time] |= 1 << int(self._bit[instance.goals[other]])
        soft = 0
        for time in range(deadline + 1):
            here = reached[time]
            if time >= settle and here & goal:
                return padded([self._trace(reached, int(instance.goals[agent]))], horizon)[0]  # type: ignore[no-any-return]
            if not here:
                break
            free = self._open[time + 1][0]
            if parked is not None:
                soft |= parking[time]
                free |= soft
            reached.append(advance(here, self._open[time]) & free)
        return None

    def _advance_on_grid(self, here: int, may: list[int]) -> int:
        row = self._graph.free.shape[1]  # type: ignore[union-attr]
        sideways = (here & may[1]) << 1 | (here & may[2]) >> 1
        return int(here | sideways | (here & may[3]) << row | (here & may[4]) >> row)

    def _advance_anywhere(self, here: int, may: list[int]) -> int:
        length = (self._size + 7) // 8
        leaving = b"".join((here & plane).to_bytes(length, "little") for plane in may[1:])
        packed = np.frombuffer(leaving, np.uint8).reshape(-1, length)
        flags = np.unpackbits(packed, axis=1, count=self._size, bitorder="little").view(bool)
        ahead = np.zeros(self._size, bool)
        ahead[self._graph._successors.T[flags]] = True
        return here | _to_bits(ahead)

    def _trace(self, reached: list[int], vertex: int) -> list[int]:
        """Walk back through the sweep, waiting wherever possible, which keeps moves few."""
        graph, bits = self._graph, self._bit.data
        path = [vertex]
        for time in range(len(reached) - 2, -1, -1):
            here = reached[time]
            if not here >> bits[vertex] & 1:
                tails = graph._predecessors[vertex].tolist()
                turn = self._random.randrange(len(tails))
                for tail in tails[turn:] + tails[:turn]:
                    if tail >= 0 and here >> bits[tail] & 1:
                        slot = graph._steps[tail].tolist().index(vertex)
                        if self._open[time][slot] >> bits[tail] & 1:
                            vertex = tail
                            break
            path.append(vertex)
        return path[::-1]
