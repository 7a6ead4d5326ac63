"""A formula for sum of costs that grows with its agents and with the delay each is allowed.

Late(a, d) says that agent a is more than d late. Each agent has nodes only for delays up to its
*cap*; beyond that, Late(a, cap) lets it off. Every clause is true of every real plan, taking each
path up to its last arrival. So whatever is derived stays true as agents and nodes are added.
"""

import numpy as np

from cnf.arrays import join
from cnf.formula import Formula
from mapf._encodings.ledger import Entry, Ledger, Table
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Expansion, Relaxation, expand
from mapf._model import Array
from mapf._model.rules import rules_of

_BYTES_PER_LITERAL = 100


class DelayFormula:
    def __init__(self, distances: Distances) -> None:
        self.distances, self.formula = distances, Formula()
        self.caps: dict[int, int] = {}
        self._late: dict[int, list[int]] = {}
        self._ledger = Ledger(self.formula)
        self._places = Table(2)  # agent, variable
        self._moves = Table(3)  # agent, the variables before and after
        self._graphs: dict[int, tuple[Expansion, Array]] = {}  # with each node's variable
        self._gap = rules_of(distances.instance).gap

    def late(self, agent: int, delay: int) -> int:
        chain = self._late.setdefault(agent, [])
        if delay >= len(chain):
            known = max(len(chain) - 1, 0)
            chain += self.formula.new("Late", delay + 1 - len(chain)).tolist()
            links = np.array(chain[known:])
            self.formula.add("Late", -links[1:], links[:-1])
        return chain[delay]

    def allow(self, agent: int, cap: int) -> None:
        """Add an agent, or raise its cap."""
        distances = self.distances
        distances.limits.require(self.formula.clauses * 3 * _BYTES_PER_LITERAL, "a group's formula")
        graph = expand(distances, Relaxation(np.array([agent]), distances.shortest[[agent]] + cap))
        entry = self._ledger.enter(graph)
        if agent not in self.caps:
            self.formula.add("start", entry.variables[graph.starts - 1])
            time, vertex = np.divmod(self._places.keys, len(graph.instance.graph))
            self._not_parked(agent, vertex, time, self._places.rows[:, 1])
        self.caps[agent], self._graphs[agent] = cap, (graph, entry.variables)
        self._onward(agent, graph, entry)
        fresh = entry.fresh
        visited = np.zeros(len(graph.instance.graph), bool)
        visited[graph.vertex[fresh]] = True
        for other in self.caps:
            if other != agent and visited[graph.instance.goals[other]]:
                self._not_parked(
                    other, graph.vertex[fresh], graph.time[fresh], entry.variables[fresh]
                )
        self._no_collisions(agent, graph, entry)

    def _lates(self, agent: int, delays: Array) -> Array:
        self.late(agent, int(delays.max(initial=0)))
        lates: Array = np.array(self._late[agent])[delays]
        return lates

    def _onward(self, agent: int, graph: Expansion, entry: Entry) -> None:
        """A node makes its agent that late, and leads on unless it is the last arrival."""
        formula, at, delay = self.formula, entry.variables, graph.delay
        paying = entry.fresh & (delay > 0)
        formula.add("delay", -at[paying], self._lates(agent, delay[paying] - 1))
        home = graph.remaining == 0
        settled = np.where(home, -self._lates(agent, delay), 0)
        going = ~home | (not rules_of(graph.instance).vanishing)
        inner, rim = entry.inner & going, entry.rim & going
        formula.add("successor", -at[inner], settled[inner], entry.successors[inner])
        let_off = np.full(np.count_nonzero(rim), self.late(agent, self.caps[agent]))
        formula.add("successor", -at[rim], settled[rim], entry.successors[rim], let_off)

    def _not_parked(self, owner: int, vertex: Array, time: Array, variables: Array) -> None:
        """Someone else on an agent's goal means that its last arrival is still to come."""
        instance = self.distances.instance
        delay = time + self._gap - self.distances.shortest[owner]
        hit = (vertex == instance.goals[owner]) & (delay >= 0)
        if not rules_of(instance).vanishing and hit.any():
            self.formula.add("goal", -variables[hit], self._lates(owner, delay[hit]))

    def _no_collisions(self, agent: int, graph: Expansion, entry: Entry) -> None:
        size, at, fresh = len(graph.instance.graph), entry.variables, entry.fresh
        for shift in range(-self._gap, self._gap + 1):
            self._exclude(self._places, graph.place[fresh] + shift * size, agent, at[fresh, None])
        self._places.insert(graph.place[fresh], graph.agent[fresh], at[fresh])
        if self._gap:
            return
        tail, slot = np.nonzero(graph.successors[:, 1:])
        head = graph.successors[tail, slot + 1] - 1
        tail, head = (end[fresh[tail] | fresh[head]] for end in (tail, head))
        u, v, place = graph.vertex[tail], graph.vertex[head], graph.place[tail]
        ends = np.column_stack([at[tail], at[head]])
        self._exclude(self._moves, (place - u + v) * size + u, agent, ends)
        self._moves.insert(place * size + v, graph.agent[tail], ends)

    def _exclude(self, table: Table, keys: Array, agent: int, variables: Array) -> None:
        """No row of variables holds together with another agent's row of the same key."""
        theirs, ours = join(table.keys, keys)
        other = table.rows[theirs, 0] != agent
        self.formula.add("collision", -table.rows[theirs[other], 1:], -variables[ours[other]])

    def path(self, agent: int, truth: Array) -> list[int]:
        """The agent's path in a model that keeps it within its cap."""
        graph, variables = self._graphs[agent]
        held = np.append(False, truth[variables]).data
        successors, vertex, remaining = (
            graph.successors.data,
            graph.vertex.data,
            graph.remaining.data,
        )
        stays, shortest = not rules_of(graph.instance).vanishing, int(graph.shortest[agent])
        node = int(graph.starts[0]) - 1
        path = [vertex[node]]
        while remaining[node] or (stays and truth[self._late[agent][len(path) - 1 - shortest]]):
            slots = range(graph.successors.shape[1])
            node = next(successors[node, k] for k in slots if held[successors[node, k]]) - 1
            path.append(vertex[node])
        return path
