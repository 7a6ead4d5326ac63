"""A formula for sum of costs that grows with its agents, and with how much of each it looks at.

Late(a, d) says that agent a is more than d late. An agent has nodes only within its *scope*: a span
of time, and delays up to a cap, beyond which Late(a, cap) lets it off. Every clause is true of any
real plan, taking each path up to its last arrival. So whatever is derived stays true as it grows.
For an agent with a choice of goals, Ends(a, v) says that its last arrival is at v.
"""

import numpy as np

from cnf.arrays import distinct, find, join, rows_by_key
from cnf.formula import Formula
from mapf._encodings.corridor_ordering import CorridorOrdering
from mapf._encodings.ledger import Table
from mapf._encodings.nodes import Nodes, keys_of
from mapf._encodings.scheduling import NARROW, predecessors
from mapf._graphs.corridors import Meeting
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Expansion, Piece, Relaxation, Scope, expand, scope_size
from mapf._model import Array
from mapf._model.rules import rules_of

_BYTES_PER_CLAUSE = 300
_BYTES_PER_NODE = 1500


class DelayFormula:
    def __init__(self, distances: Distances) -> None:
        self.distances, self.formula = distances, Formula()
        self.with_nodes = int(self.formula.new("start", 1)[0])  # if false, no node need be true
        self.scopes: dict[int, Scope] = {}
        self._rules = rules_of(distances.instance)
        self._late: dict[int, dict[int, int]] = {}  # by agent and delay
        self._already: dict[int, list[tuple[int, int, int]]] = {}  # time, delay and variable
        self._asked: dict[int, dict[tuple[int, int], int]] = {}  # by `already`
        self._nodes: dict[int, Nodes] = {}
        self.places = Table(3)  # agent, variable, delay
        self._moves = Table(3)  # agent, the variables before and after
        self._ends = Table(2)  # by vertex: agent, Ends
        self.turns = CorridorOrdering(self.formula, self._lates)

    def late(self, agent: int, delay: int) -> int:
        return self._late.get(agent, {}).get(delay) or int(self._lates(agent, np.array([delay]))[0])

    def _lates(self, agent: int, delays: Array) -> Array:
        """Only the delays that are asked for get variables: a solver goes through all of them
        whenever it restarts, and one detour may be a thousand steps."""
        known, wanted = agent in self._late, np.bincount(delays).nonzero()[0].tolist()
        chain = self._late.setdefault(agent, {})
        if missing := [delay for delay in wanted if delay not in chain]:
            fresh = self.formula.new("Late", len(missing))
            chain.update(zip(missing, fresh.tolist(), strict=True))
            links = np.array([chain[delay] for delay in sorted(chain)])
            new = np.maximum(links[1:], links[:-1]) >= fresh[0]
            self.formula.add("Late", -links[1:][new], links[:-1][new])
            slack = self.distances.due[agent] - self.distances.shortest[agent]
            self.formula.add("deadline", -fresh[missing >= slack])
        if not known and len(self.places.keys):
            time, vertex = np.divmod(self.places.keys, len(self.distances.instance.graph))
            self._not_parked(agent, vertex, time, self.places.rows[:, 1])
        lates: Array = np.array([chain[d] for d in wanted], int)[np.searchsorted(wanted, delays)]
        return lates

    def take_turns(self, meeting: Meeting) -> None:
        untied = [a for a in meeting.marks if a in self._nodes and a not in self.turns]
        self.turns.add(meeting)
        for agent in untied:
            self.turns.tie(agent, self._nodes[agent], np.ones(len(self._nodes[agent].keys), bool))

    def either_is_late(
        self, agents: tuple[int, int], delays: tuple[int, int], time: int | None, unless: list[int]
    ) -> None:
        """One of two agents is more than its delay late; by this time already, if one is given."""
        if time is None:
            self.formula.add("pair", np.array([[*map(self.late, agents, delays), *unless]]))
            return
        already = self.formula.new("Already", 2).tolist()
        self.formula.add("pair", np.array([already + unless]))
        for agent, delay, literal in zip(agents, delays, already, strict=True):
            self.formula.add("pair", np.array([[-literal, self.late(agent, delay)]]))
            self._already.setdefault(agent, []).append((time, delay, literal))
            for (when, late), asked in self._asked.get(agent, {}).items():
                if time <= when and delay >= late:
                    self.formula.add("pair", np.array([[-literal, asked]]))
            if nodes := self._nodes.get(agent):
                self._not_on_time(agent, nodes, np.ones(len(nodes.keys), bool), -1)

    def already(self, agent: int, time: int, delay: int) -> int:
        """It holds if some pair or node has made the agent more than that late by this time."""
        asked = self._asked.setdefault(agent, {})
        if (time, delay) not in asked:
            asked[time, delay] = new = int(self.formula.new("Already", 1)[0])
            known = self._already.get(agent, [])
            causes = [[-x, new] for when, late, x in known if when <= time and late >= delay]
            self.formula.add("pair", np.array(causes, int).reshape(-1, 2))
            if nodes := self._nodes.get(agent):
                self._late_by_then(agent, nodes, np.ones(len(nodes.keys), bool), -1)
        return asked[time, delay]

    def _late_by_then(self, agent: int, nodes: Nodes, fresh: Array, since: int = 0) -> None:
        for (time, delay), literal in list(self._asked.get(agent, {}).items())[since:]:
            late = fresh & (nodes.graph.time == time) & (nodes.graph.delay > delay)
            self.formula.add("pair", -nodes.variables[late], np.full(late.sum(), literal))

    def _not_on_time(self, agent: int, nodes: Nodes, fresh: Array, since: int = 0) -> None:
        """An agent that is already that late is at no node that is less so. One layer will do."""
        graph, scope = nodes.graph, self.scopes[agent]
        for time, delay, literal in self._already.get(agent, [])[since:]:
            early = fresh & (graph.time == max(time, scope.first)) & (graph.delay <= delay)
            self.formula.add("pair", -nodes.variables[early], np.full(early.sum(), -literal))

    def unless_late(self, agents: tuple[int, int], least: tuple[int, int], time: int) -> list[int]:
        """Literals that are all false if the agents are at least that late by this time."""
        late = zip(agents, least, strict=True)
        return [-self.already(agent, time, delay - 1) for agent, delay in late if delay]

    def never_together(self, a: int, b: int, rows: Array, unless: list[int]) -> Array:
        """Rows of a time, a's vertex and b's. Returns those for which there are no nodes yet."""
        if a not in self._nodes or b not in self._nodes:
            return rows
        ours = self._nodes[a].variables_at(rows[:, 1], rows[:, 0])
        theirs = self._nodes[b].variables_at(rows[:, 2], rows[:, 0])
        known = (ours > 0) & (theirs > 0)
        rest = np.tile(np.array(unless, int), (known.sum(), 1))
        self.formula.add("mutex", -ours[known], -theirs[known], rest)
        pending: Array = rows[~known]
        return pending

    def require_room(self, nodes: int = 0) -> None:
        size = self.formula.clauses * _BYTES_PER_CLAUSE + nodes * _BYTES_PER_NODE
        self.distances.limits.require(size, "a group's formula")

    def widen(self, agent: int, scope: Scope) -> None:
        """Give an agent nodes in this scope too."""
        before, old = self.scopes.get(agent), self._nodes.get(agent)
        scope = scope | (before or scope)
        if scope == before:
            return
        self.require_room(scope_size(self.distances, agent, scope))
        self.late(agent, scope.cap)
        graph = expand(self.distances, Relaxation.of_scope(self.distances, agent, scope))
        keys = keys_of(graph.state, graph.time)
        at = find(old.keys, keys) if old else np.full(len(keys), -1)
        fresh, variables = at < 0, np.zeros(len(keys), np.int32)
        variables[fresh] = self.formula.new("At", int(fresh.sum()))
        due = graph.time < scope.last  # whether the node needs a new clause for its successors
        if old and before:
            variables[~fresh] = old.variables[at[~fresh]]
            stale = graph.time[~fresh] == before.last
            due[~fresh] &= stale | (~old.whole[at[~fresh]] & (scope.cap > before.cap))
        nodes = Nodes(graph, keys, variables, graph.whole)
        self.scopes[agent], self._nodes[agent] = scope, nodes
        if not before or (scope.first, scope.cap) != (before.first, before.cap):
            self._somewhere(agent, nodes)
        self._paying(agent, nodes, fresh)
        self._not_on_time(agent, nodes, fresh)
        self._late_by_then(agent, nodes, fresh)
        self.turns.tie(agent, nodes, fresh)
        self._onward(agent, nodes, due)
        self._backward(nodes, fresh | (graph.time == (before or scope).first), scope.first)
        self._through(agent, nodes, fresh)
        visited = np.zeros(len(graph.instance.graph), bool)
        visited[graph.states.conflicts.near(graph.vertex[fresh])[1]] = True
        for other in self._late:
            if other != agent and visited[graph.instance.goals[other]]:
                self._not_parked(other, graph.vertex[fresh], graph.time[fresh], variables[fresh])
        if graph.instance.potential_goals and not self._rules.vanishing:
            rows = np.column_stack([graph.agent[fresh], variables[fresh]])
            self._not_where_ended(self._ends, graph.place[fresh], rows)
            if graph.instance.goals[agent] < 0:
                self._ending(agent, nodes, fresh & graph.resting)
        self._no_collisions(agent, graph, variables, fresh)

    def _somewhere(self, agent: int, nodes: Nodes) -> None:
        """When its span begins, the agent is at one of its nodes, or done, or let off."""
        scope = self.scopes[agent]
        spare = scope.first - 1 - int(self.distances.shortest[agent])
        clause = [*nodes.variables[nodes.graph.time == scope.first], self.late(agent, scope.cap)]
        clause += [-self.late(agent, spare)] if spare >= 0 else []
        self.formula.add("start", np.array([[-self.with_nodes, *clause]]))

    def _paying(self, agent: int, nodes: Nodes, fresh: Array) -> None:
        """A node makes its agent that late."""
        paying = fresh & (nodes.graph.delay > 0)
        lates = self._lates(agent, nodes.graph.delay[paying] - 1)
        self.formula.add("delay", -nodes.variables[paying], lates)

    def _onward(self, agent: int, nodes: Nodes, due: Array) -> None:
        """A node leads on unless it is the last arrival, or the way on is beyond the cap."""
        graph, home = nodes.graph, nodes.graph.remaining == 0
        due = due & ~(home & self._rules.vanishing)
        settled = np.where(graph.resting, -self._lates(agent, graph.delay), 0)
        let_off = np.where(nodes.whole, 0, self.late(agent, self.scopes[agent].cap))
        due &= (settled != -let_off) | nodes.whole  # such a clause would say nothing
        successors = np.append(0, nodes.variables)[graph.successors[due]]
        self.formula.add("successor", -nodes.variables[due], settled[due], successors, let_off[due])

    def _backward(self, nodes: Nodes, due: Array, first: int) -> None:
        """A node has a predecessor. That is no more late, so it has a variable already."""
        due, before = due & (nodes.graph.time > first), predecessors(nodes.graph, nodes.variables)
        self.formula.add("predecessor", -nodes.variables[due], before[due])

    def _through(self, agent: int, nodes: Nodes, fresh: Array) -> None:
        """At each time before it can be done, the agent is at one of its nodes, or let off.

        So a door that it must take at some time is closed to the others without any search.
        """
        time, scope = nodes.graph.time, self.scopes[agent]
        due = (np.bincount(time) <= NARROW) & (np.bincount(time, fresh) > 0)
        due[: scope.first + 1] = due[self.distances.shortest[agent] + 1 :] = False
        layers = rows_by_key(time[due[time]], nodes.variables[due[time]], len(due))[due]
        unless = np.tile([-self.with_nodes, self.late(agent, scope.cap)], (len(layers), 1))
        self.formula.add("layer", layers, unless)

    def _not_parked(self, owner: int, vertex: Array, time: Array, variables: Array) -> None:
        """Someone else on an agent's goal means that its last arrival is still to come."""
        instance = self.distances.instance
        if self._rules.vanishing or instance.goals[owner] < 0:
            return
        delay = time + self._rules.gap - self.distances.shortest[owner]
        _, closed = self.distances.states.conflicts.near(instance.goals[[owner]])
        hit = (vertex == closed if len(closed) == 1 else np.isin(vertex, closed)) & (delay >= 0)
        if hit.any():
            self.formula.add("goal", -variables[hit], self._lates(owner, delay[hit]))

    def _ending(self, agent: int, nodes: Nodes, resting: Array) -> None:
        """An agent that is no later than its node at home makes it has ended there."""
        graph, own, new = nodes.graph, self._ends.rows[:, 0] == agent, Table(2)
        vertices = np.setdiff1d(graph.vertex[resting], self._ends.keys[own])
        columns = np.full(len(vertices), agent), self.formula.new("Ends", len(vertices))
        for table in (new, self._ends):
            table.insert(vertices, *columns)
        self._not_where_ended(new, self.places.keys, self.places.rows)
        own = self._ends.rows[:, 0] == agent
        ends = self._ends.rows[own, 1][find(self._ends.keys[own], graph.vertex[resting])]
        later = self._lates(agent, graph.delay[resting])
        self.formula.add("goal", -nodes.variables[resting], later, ends)

    def _not_where_ended(self, ends: Table, places: Array, rows: Array) -> None:
        """`_not_parked` for goals that are chosen. Each place has a row of agent and variable."""
        time, vertex = np.divmod(places, len(self.distances.instance.graph))
        entry, closed = self.distances.states.conflicts.near(vertex)
        i, j = join(ends.keys, closed)
        j = entry[j]
        owner = ends.rows[i, 0]
        delay = time[j] + self._rules.gap - self.distances.shortest[owner]
        hit = (owner != rows[j, 0]) & (delay >= 0)
        for agent in distinct(owner[hit]).tolist():
            its = hit & (owner == agent)
            lates = self._lates(agent, delay[its])
            self.formula.add("goal", -ends.rows[i[its], 1], -rows[j[its], 1], lates)

    def _no_collisions(self, agent: int, graph: Expansion, at: Array, fresh: Array) -> None:
        size, gap = len(graph.instance.graph), self._rules.gap
        entry, closed = graph.states.conflicts.near(graph.vertex[fresh])
        places, own = graph.time[fresh][entry] * np.int64(size) + closed, at[fresh][entry, None]
        for shift in range(-gap, gap + 1):
            self._exclude(self.places, places + shift * size, agent, own)
        self.places.insert(graph.place[fresh], graph.agent[fresh], at[fresh], graph.delay[fresh])
        if gap:
            return
        tail, slot = np.nonzero(graph.moves[:, 1:])
        head = graph.moves[tail, slot + 1] - 1
        tail, head = (end[fresh[tail] | fresh[head]] for end in (tail, head))
        u, v, place = graph.vertex[tail], graph.vertex[head], graph.place[tail]
        ends = np.column_stack([at[tail], at[head]])
        self._exclude(self._moves, (place - u + v) * size + u, agent, ends)
        self._moves.insert(place * size + v, graph.agent[tail], ends)

    def _exclude(self, table: Table, keys: Array, agent: int, variables: Array) -> None:
        """No row of variables holds together with another agent's row of the same key."""
        theirs, ours = join(table.keys, keys)
        rows = table.rows.take(theirs, axis=0)[:, : 1 + variables.shape[1]]
        other = rows[:, 0] != agent
        self.formula.add("collision", -rows[other, 1:], -variables[ours[other]])

    def on_path(self, agent: int, path: Array) -> Array:
        """The variables of those of a path's nodes that exist."""
        states = self.distances.states.along(agent, path)
        variables = self._nodes[agent].variables_at(states, np.arange(len(path)))
        found: Array = variables[variables > 0]
        return found

    def delay(self, agent: int, truth: Array) -> int:
        return max((delay + 1 for delay, x in self._late[agent].items() if truth[x]), default=0)

    def piece(self, agent: int, truth: Array) -> Piece | None:
        """The agent's path in a model, as far as its scope holds it."""
        scope, delay = self.scopes[agent], self.delay(agent, truth)
        if not truth[self.with_nodes] or scope.cap < delay:
            return None
        return self._nodes[agent].piece(truth, scope, int(self.distances.shortest[agent]) + delay)
