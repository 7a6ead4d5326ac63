"""A first plan, quickly: step after step, in the depth-first search of LaCAM (Okumura 2023).

On coming back to an arrangement, the search forces other moves on its first agents.
"""

from collections import deque
from dataclasses import dataclass, field

import numpy as np

from mapf._graphs.distances import FAR
from mapf._graphs.schedule import straightened
from mapf._model import Array
from mapf._strategies.auto.stepping import Forced, Stepper
from mapf._strategies.search import Search

_GONE = -1


@dataclass
class _Node:
    places: Array
    urgency: Array  # steps since each agent was last on its goal
    parent: "_Node | None"
    untried: deque[Forced] = field(default_factory=lambda: deque([()]))


class FirstPlan:
    def __init__(self, search: Search) -> None:
        self._search, instance = search, search.instance
        self._rank = search.distances.shortest + search.noise(instance.agents)
        self._noise = search.noise(instance.agents * instance.graph._steps.shape[1] + 4096)
        root = _Node(
            self._after_vanishing(instance.starts), np.zeros(instance.agents, np.int32), None
        )
        self._parked = np.zeros(len(instance.graph), bool)
        self._stack = [root]
        self._seen = {root.places.tobytes(): root}
        self._stepper = Stepper(search)
        self.step_seconds = 1e-4 + 2e-6 * instance.agents

    def run(self, steps: int) -> Array | None:
        search, instance = self._search, self._search.instance
        options = instance.graph._steps
        for _ in range(steps):
            search.limits.check()
            search.limits.require(len(self._seen) * (16 * instance.agents + 2000), "the first plan")
            if not self._stack:
                return None
            node = self._stack[-1]
            away = (node.places != instance.goals) & (node.places != _GONE)
            if not away.any():
                return self._paths(node)
            if not node.untried:
                self._stack.pop()
                continue
            order = np.lexsort((-self._rank, -node.urgency, ~away, node.places == _GONE))
            forced = node.untried.popleft()
            if len(forced) < np.count_nonzero(node.places != _GONE):
                agent = int(order[len(forced)])
                moves = [v for v in options[node.places[agent]].tolist() if v >= 0]
                search.random.shuffle(moves)
                node.untried.extend((*forced, (agent, v)) for v in moves)
            movers = order[: np.count_nonzero(away)].tolist()
            step = self._stepper.step(node.places, self._wishes(node.places), movers, forced)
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
        distances = self._search.distances
        return bool((distances.to_goal[distances.everyone, step][step != _GONE] >= FAR).any())

    def _after_vanishing(self, places: Array) -> Array:
        instance = self._search.instance
        gone = (places == instance.goals) & (instance.at_goal == "vanish")
        return np.where(gone, _GONE, places).astype(np.int32)

    def _wishes(self, places: Array) -> Array:
        """(agents, slots): where each agent would go, best first; -1 ends the list."""
        distances = self._search.distances
        options = distances.instance.graph._steps[places]
        left = np.where(options >= 0, distances.to_goal[distances.everyone[:, None], options], FAR)
        noise = self._noise[self._search.random.randrange(4096) :][: left.size].reshape(left.shape)
        options[left >= FAR] = -1
        # Among equally good moves, spare those who are home: shifting them makes them late.
        self._parked[distances.instance.goals] = places == distances.instance.goals
        order = np.argsort(2 * left + self._parked[options] + noise, axis=1)
        return np.take_along_axis(options, order, axis=1)

    def _paths(self, last: _Node) -> Array:
        instance = self._search.instance
        steps = [last.places]
        while last.parent:
            last = last.parent
            steps.append(last.places)
        paths = np.array(steps[::-1]).T
        return straightened(instance, np.where(paths == _GONE, instance.goals[:, None], paths))
