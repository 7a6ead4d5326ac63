"""Routing one agent around all reservations: a sweep over time with one bit for each vertex.

Sets of vertices are Python integers, so on a grid a step of the sweep is a few shifts.
"""

from collections import defaultdict
from random import Random

import numpy as np

from cnf.arrays import distinct
from mapf._model import Array, Graph
from mapf._model.graph import adjacency
from mapf._model.plan import padded
from mapf._model.rules import rules_of
from mapf._planning.reservation_table import Footprint, ReservationTable
from mapf._system.work import estimate


def _to_bits(flags: Array) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def step_seconds(graph: Graph) -> float:
    """Roughly what a step of a sweep costs."""
    if graph.free is None:
        return estimate(graph_sweep_steps=1, graph_sweep_slots=adjacency(graph).steps.size)
    return estimate(grid_sweep_steps=1, grid_sweep_cells=graph.free.size)


class BitSweep:
    """Mirrors a ReservationTable's counts as bits. Tell it of each change, through `update`."""

    def __init__(
        self, reservations: ReservationTable, random: Random, allowed: Array | None = None
    ) -> None:
        self._reservations, self._random = reservations, random
        graph = self._graph = reservations.instance.graph
        if graph.free is None:
            self._bit, self._size = np.arange(len(graph)), len(graph)
        else:
            self._bit, self._size = np.flatnonzero(graph.free), graph.free.size
        reservations.limits.require(
            (reservations.horizon + 2) * (reservations.width + 1) * self._size / 3,
            "the reservation bits",
        )
        possible = np.zeros((reservations.width, self._size), bool)
        possible[:, self._bit] = (adjacency(graph).steps >= 0).T
        if allowed is not None:
            possible[0, self._bit] = allowed
        empty = np.packbits(possible, axis=1, bitorder="little")
        table = np.repeat(empty[None], reservations.horizon + 2, axis=0)
        time, vertex, slot = reservations.locate(np.flatnonzero(reservations.count))
        bit = self._bit[vertex]
        np.subtract.at(table, (time, slot, bit >> 3), (1 << (bit & 7)).astype(np.uint8))
        # open[time][slot]: the vertices whose entry nobody blocks
        self._open = [[int.from_bytes(plane, "little") for plane in planes] for planes in table]

    def update(self, footprint: Footprint, change: int) -> None:
        """Follow the counts, after a path was added (+1) or removed (-1)."""
        flipped = distinct(
            footprint.blocks[self._reservations.count[footprint.blocks] == (change > 0)]
        )
        times, vertices, slots = self._reservations.locate(flipped)
        bits = self._bit[vertices].tolist()
        for time, bit, slot in zip(times.tolist(), bits, slots.tolist(), strict=True):
            self._open[time][slot] ^= 1 << bit

    def route(self, agent: int, deadline: int, parked: Array | None = None) -> Array | None:
        """The collision-free path that arrives first, if one does by the deadline.

        Given the times at which agents are `parked` on their goals, it may run through those.
        """
        instance, horizon = self._reservations.instance, self._reservations.horizon
        goal = 1 << int(self._bit[instance.goals[agent]])
        settle = 0  # from when the agent may stay at its goal
        if not rules_of(instance).vanishing:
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
        ahead[adjacency(self._graph).successors.T[flags]] = True
        return here | _to_bits(ahead)

    def _trace(self, reached: list[int], vertex: int) -> list[int]:
        """Walk back through the sweep, waiting wherever possible, which keeps moves few."""
        graph, bits = self._graph, self._bit.data
        path = [vertex]
        for time in range(len(reached) - 2, -1, -1):
            here = reached[time]
            if not here >> bits[vertex] & 1:
                tails = adjacency(graph).predecessors[vertex].tolist()
                turn = self._random.randrange(len(tails))
                for tail in tails[turn:] + tails[:turn]:
                    if tail >= 0 and here >> bits[tail] & 1:
                        slot = adjacency(graph).steps[tail].tolist().index(vertex)
                        if self._open[time][slot] >> bits[tail] & 1:
                            vertex = tail
                            break
            path.append(vertex)
        return path[::-1]
