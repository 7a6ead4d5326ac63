"""A first plan, quickly: step after step, in the depth-first search of LaCAM (Okumura 2023).

On coming back to an arrangement, the search forces other moves on its first agents.
"""

from collections import deque
from dataclasses import dataclass, field
from random import Random

import numpy as np

from mapf._graphs.breadth_first import FAR, widened
from mapf._graphs.distances import Distances
from mapf._graphs.pruning import noise
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._model.rules import rules_of
from mapf._planning.pibt import GONE, Forced, Pibt
from mapf._planning.temporal_plan_graph import straightened

_NOISE_OFFSETS = 4096  # ways to read one table of noise, which spares drawing it at every step
_STRAIGHTENED_POSITIONS = 2_000_000  # a larger plan is wanted at once, and is tidied later
_BYTES_PER_NODE = 2000
_BYTES_PER_AGENT = 16


@dataclass(frozen=True)
class _Node:
    places: Array
    urgency: Array  # steps since each agent was last on its goal
    parent: "_Node | None"
    untried: deque[Forced] = field(default_factory=lambda: deque([()]))


class Lacam:
    def __init__(self, distances: Distances, random: Random) -> None:
        self._distances, self._random, instance = distances, random, distances.instance
        self._rank = distances.shortest + noise(random, instance.agents)
        self._noise = noise(
            random, instance.agents * adjacency(instance.graph).steps.shape[1] + _NOISE_OFFSETS
        )
        root = _Node(
            self._after_vanishing(instance.starts), np.zeros(instance.agents, np.int32), None
        )
        self._parked = np.zeros(len(instance.graph), bool)
        # (agents, 1 + slots): the distance to the goal after each step from `_looked_from`
        self._left = np.full(
            (instance.agents, adjacency(instance.graph).steps.shape[1]), FAR, np.int32
        )
        self._looked_from = np.full(instance.agents, GONE)
        self._stack = [root]
        self._seen = {root.places.tobytes(): root}
        self._pibt = Pibt(distances)

    def run(self, steps: int) -> Array | None:
        limits, instance = self._distances.limits, self._distances.instance
        options = adjacency(instance.graph).steps
        for _ in range(steps):
            limits.check()
            limits.require(
                len(self._seen) * (_BYTES_PER_AGENT * instance.agents + _BYTES_PER_NODE),
                "the first plan",
            )
            if not self._stack:
                return None
            node = self._stack[-1]
            away = (node.places != instance.goals) & (node.places != GONE)
            if not away.any():
                return self._paths(node)
            if not node.untried:
                self._stack.pop()
                continue
            order = np.lexsort((-self._rank, -node.urgency, ~away, node.places == GONE))
            forced = node.untried.popleft()
            if len(forced) < np.count_nonzero(node.places != GONE):
                agent = int(order[len(forced)])
                moves = [v for v in options[node.places[agent]].tolist() if v >= 0]
                self._random.shuffle(moves)
                node.untried.extend((*forced, (agent, v)) for v in moves)
            movers = order[: np.count_nonzero(away)].tolist()
            step = self._pibt.step(node.places, self._wishes(node.places), movers, forced)
            if step is None or (forced and self._strands(step)):
                continue
            places = self._after_vanishing(step)
            urgency = np.where(places == instance.goals, 0, node.urgency + 1)
            self._stack.append(
                self._seen.setdefault(places.tobytes(), _Node(places, urgency, node))
            )
        return None

    def _strands(self, step: Array) -> bool:
        """Whether a forced move took an agent down a one-way street, away from its goal."""
        distances = self._distances
        return bool(
            (distances.to_goal[distances.everyone, step][step != GONE] >= distances.far).any()
        )

    def _after_vanishing(self, places: Array) -> Array:
        instance = self._distances.instance
        gone = (places == instance.goals) & (rules_of(instance).vanishing)
        return np.where(gone, GONE, places).astype(np.int32)

    def _wishes(self, places: Array) -> Array:
        """(agents, slots): where each agent would go, best first; -1 ends the list."""
        distances = self._distances
        options, left = adjacency(distances.instance.graph).steps[places], self._left
        moved = np.flatnonzero(places != self._looked_from)  # reading a large table is slow
        found = widened(distances.to_goal[moved[:, None], options[moved]])
        left[moved], self._looked_from = np.where(options[moved] >= 0, found, FAR), places
        ties = self._noise[self._random.randrange(_NOISE_OFFSETS) :][: left.size].reshape(
            left.shape
        )
        options[left >= FAR] = -1
        # Among equally good moves, spare those who are home: shifting them makes them late.
        self._parked[distances.instance.goals] = places == distances.instance.goals
        order = np.argsort(2 * left + self._parked[options] + ties, axis=1)
        return np.take_along_axis(options, order, axis=1)

    def _paths(self, last: _Node) -> Array:
        instance = self._distances.instance
        steps = [last.places]
        while last.parent:
            last = last.parent
            steps.append(last.places)
        paths = np.array(steps[::-1]).T
        paths = np.where(paths == GONE, instance.goals[:, None], paths)
        # Under pebble motion, it is straightening that slows the steps down to obey the rule.
        needed = rules_of(instance).gap or paths.size <= _STRAIGHTENED_POSITIONS
        return straightened(instance, paths) if needed else paths
