"""Where each agent can get to, given how few vertices are free.

Agents change order only at a *hub*: a fork, or a piece of the graph with cycles. Hubs are joined
by *corridors* of bridges. To make use of a hub an agent needs a free vertex there (its *fee*),
except on cycles under parallel motion, where everyone can rotate. So:

- An agent can cross a corridor from hub to hub if the free vertices cover its length and both
  fees. Hubs so joined form a zone, and an agent that can use a zone can never leave it.
- An agent that can use no hub stays in its corridor, with the same number of agents on each side.

An agent's zone, or its corridor and rank, is thus the same in every configuration it can reach.
"""

from dataclasses import dataclass
from itertools import pairwise

from mapf._bounds.solvability.verdict import SOLVABLE, Verdict
from mapf._graphs.components import Component
from mapf._model import Instance
from mapf._model.floors import located
from mapf._model.instance import who
from mapf._model.rules import rules_of


@dataclass(frozen=True)
class _Range:
    zone: int | None = None
    corridor: int | None = None
    rank: int = 0


class _Layout:
    def __init__(self, component: Component, holes: int, pebble: bool) -> None:
        self.component, self.holes = component, holes
        self.hub: dict[int, int] = {}
        self.fee: dict[int, int] = {}
        for ring in component.rings():
            if len(ring) > 1 or len(component.neighbours[ring[0]]) > 2:
                self.hub.update(dict.fromkeys(ring, ring[0]))
                self.fee[ring[0]] = int(pebble or len(ring) == 1)
        self.corridors: list[list[int]] = []
        self.spots: dict[int, list[tuple[int, int]]] = {}  # vertex -> (corridor, position)
        self.zone = {hub: hub for hub in self.fee}
        for end in component.order:  # from the root down, so that zones need no merging
            if end in self.hub or len(component.neighbours[end]) == 1:
                for onward in component.neighbours[end]:
                    self._add_corridor(end, onward)

    def _add_corridor(self, end: int, onward: int) -> None:
        if not self.component.is_bridge(end, onward):
            return
        spots = self.spots.get(end, ())
        if any(onward in self.corridors[c][max(i - 1, 0) : i + 2] for c, i in spots):
            return
        path = [end, onward]
        while path[-1] not in self.hub and len(both := self.component.neighbours[path[-1]]) == 2:
            path.append(both[both[0] == path[-2]])
        for position, v in enumerate(path):
            self.spots.setdefault(v, []).append((len(self.corridors), position))
        self.corridors.append(path)
        if end in self.hub and path[-1] in self.hub:
            near, far = self.hub[end], self.hub[path[-1]]
            if self.holes >= len(path) - 1 + self.fee[near] + self.fee[far]:
                self.zone[far] = self.zone[near]

    def ranges(self, configuration: dict[int, int]) -> dict[int, _Range]:
        below = {v: int(v not in configuration) for v in self.component.order}  # free, in a subtree
        for v in self.component.order[:0:-1]:
            below[self.component.parent[v]] += below[v]
        return {agent: self._range(v, below) for v, agent in configuration.items()}

    def _range(self, v: int, below: dict[int, int]) -> _Range:
        def beyond(onward: int) -> int:
            return below[onward] if self.component.parent[onward] == v else self.holes - below[v]

        for corridor, position in self.spots.get(v, ()):
            path = self.corridors[corridor]
            left = beyond(path[position - 1]) if position else self.holes - beyond(path[1])
            right = self.holes - left
            if v in self.hub and (not self.fee[self.hub[v]] or (right if position else left)):
                continue  # it is at a hub, and not every free vertex lies down this corridor
            for end, free, length in ((0, left, position), (-1, right, len(path) - 1 - position)):
                hub = self.hub.get(path[end])
                if hub is not None and free >= length + self.fee[hub]:
                    return _Range(zone=self.zone[hub])
            return _Range(corridor=corridor, rank=position - left)
        return _Range(zone=self.zone[self.hub[v]])


def decide_by_corridors(
    instance: Instance, component: Component, start: dict[int, int], goal: dict[int, int]
) -> Verdict:
    holes = len(component.order) - len(start)
    layout = _Layout(component, holes, rules_of(instance).gap > 0)
    before, after = layout.ranges(start), layout.ranges(goal)
    stuck = sorted(agent for agent in before if before[agent] != after[agent])
    if not stuck:
        return SOLVABLE
    penned = [a for a in before if before[a].corridor == after[a].corridor is not None]
    for a, b in pairwise(sorted(penned, key=lambda a: (before[a].corridor, before[a].rank))):
        corridor = before[a].corridor
        is_shared = corridor == before[b].corridor
        if corridor is not None and is_shared and after[a].rank > after[b].rank:
            ends = (located(instance.graph, layout.corridors[corridor][i]) for i in (0, -1))
            where = f"from {' to '.join(ends)}, and neither can step aside"
            both = who(instance, *sorted([a, b]))
            return Verdict(False, f"{both} must pass each other in a corridor, {where}")
    free = "1 vertex is" if holes == 1 else f"{holes} vertices are"
    why = f"cannot get past the others to its goal: only {free} free, too few to make way"
    return Verdict(False, f"{who(instance, stuck[0])} {why}")
