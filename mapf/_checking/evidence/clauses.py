"""The formula that a certificate's proof must refute.

Take any plan. Make At(a, s, t) true where agent a is in state s at time t, Late(a, d) true if it is
more than d late, and each helper variable as its comment says. That satisfies every clause but the
last, which says that one of the claims fails. So if the whole is unsatisfiable, every claim holds.

Stored proofs are about exactly these clauses, in this order.
"""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from itertools import chain, combinations, islice, pairwise
from math import inf

import numpy as np

from mapf._checking.evidence.corridors import Corridors, Event, Wait
from mapf._checking.evidence.groups import Group, Term
from mapf._checking.evidence.pairs import Pair
from mapf._checking.evidence.problem import Problem, Rejected

OTHER_FORMULA = "its formula is not the one for this instance, these agents and this bound"
_MAX_VARIABLES = 10_000_000
_PAIRWISE_UP_TO = 5
_NARROW = 16  # nodes at one time, to get a clause; part of the format
_MUTEX_EVERY = 4  # steps

_Nodes = dict[tuple[int, int], int]  # an agent's variable for each time and state


class Clauses:
    def __init__(self, problem: Problem, stored_bytes: float = inf) -> None:
        """Building stops once it is plain that a stored formula of that size is another one."""
        self._problem, self._stored_bytes, self.variables = problem, stored_bytes, 0
        self._clauses: list[tuple[int, ...]] = []
        self._late: dict[int, list[int]] = defaultdict(list)
        # For each agent: a time, a delay, and a variable for being later than that by then.
        self._already: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        self._asked: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
        self.failures: list[int] = []  # for each claim, a variable that is true if it fails

    def whole(self) -> list[tuple[int, ...]]:
        return [*self._clauses, tuple(self.failures)]

    def claim_no_plan(self, agents: list[int], horizon: int, scheduled: bool = False) -> None:
        """The claim fails if these agents, alone, can all arrive by the horizon."""
        problem, fails, everyone = self._problem, self._new(), {}
        self.failures.append(fails)
        for agent in agents:
            at, left = self._nodes(agent, horizon, 0, horizon), problem.to_goal(agent)
            self._add(-fails, *(node for (time, _), node in at.items() if time == 0))
            for (time, u), node in at.items():
                if not (
                    problem.may_end(agent, u, time)
                    and left[u] == 0
                    and (problem.vanish or time == horizon)
                ):
                    # No clause but the last may be a unit: see the prover.
                    onward, deadline = self._onward(agent, at, time, u), problem.deadlines[agent]
                    if deadline is not None and time >= deadline:  # it can only wait, at home
                        onward = [at[time + 1, u]] if left[u] == 0 and (time + 1, u) in at else []
                    self._add(-node, *(onward or [-fails]))
            everyone[agent] = at
        self._no_collisions(everyone)
        for agent, at in everyone.items() if scheduled else ():
            self._came_from_somewhere(agent, at, fails)
            self._never_catches_up(agent, at, horizon, fails)

    def _came_from_somewhere(self, agent: int, at: _Nodes, fails: int) -> None:
        before = defaultdict(list)
        for (time, u), node in at.items():
            for after in self._onward(agent, at, time, u):
                before[after].append(node)
        for (time, _), node in at.items():
            if time:
                self._add(-node, *(before[node] or [-fails]))

    def _never_catches_up(self, agent: int, at: _Nodes, horizon: int, fails: int) -> None:
        """While the agent must be on the graph, its time plus its distance left can only rise.

        `behind[d]` is true if that has risen by more than d.
        """
        problem = self._problem
        left = problem.to_goal(agent).tolist()
        least, earlier = int(left[problem.start(agent)]), list[int]()
        cells = defaultdict(list)
        for (time, u), node in at.items():
            cells[time, time + int(left[u]) - least].append(node)
        for time in range(min(least, horizon) + 1 if problem.vanish else horizon + 1):
            behind = [self._new() for _ in range(horizon - least)]
            self._clauses += [(-more, less) for less, more in pairwise(behind)]
            self._clauses += [(-then, now) for then, now in zip(earlier, behind, strict=False)]
            layer, earlier = [], behind
            for delay in range(len(behind) + 1):
                at_least, more = behind[max(delay - 1, 0) : delay], behind[delay : delay + 1]
                exactly = [*at_least, *(-x for x in more)]
                self._clauses += [(-node, x) for node in cells[time, delay] for x in exactly]
                self._add(-fails, *(-x for x in exactly), *cells[time, delay])
                layer += cells[time, delay]
            if 0 < len(layer) <= _NARROW:
                self._add(-fails, *layer)

    def claim_cores(self, group: Group) -> None:
        """A claim for each core, which fails if none of its terms holds."""
        everyone = {agent: self._path(agent, *scope) for agent, scope in group.scopes.items()}
        for pair in group.pairs:
            self._either_is_late(pair, everyone)
        for pair in group.mutexes:
            self._never_together(pair, everyone.get(pair.a, {}), everyone.get(pair.b, {}))
        for agent in group.agents:
            self._late_by_then(agent, everyone.get(agent, {}))
        self._no_collisions(everyone)
        self._not_on_a_parked_agent(group.agents, everyone)
        if group.turns:
            self._take_turns(group, everyone)
        most: dict[int, int] = defaultdict(int)  # the highest count asked of each subject
        for subject, count in (term for core in group.cores for term in core):
            most[subject] = max(most[subject], count)
        counters: dict[int, list[int]] = {}

        def literal(term: Term) -> int:
            subject, count = term
            if subject < 0 and count >= len(counters[subject]):
                raise Rejected("a term counts beyond the size of its core")
            return self._later(subject, count) if subject >= 0 else counters[subject][count]

        for k, core in enumerate(group.cores):
            literals, fails = list(map(literal, core)), self._new()
            self.failures.append(fails)
            self._add(fails, *literals)
            self._clauses += [(-fails, -x) for x in literals]
            if -1 - k in most:
                counters[-1 - k] = self._counter(literals, most[-1 - k] + 1)

    def _new(self) -> int:
        self.variables += 1
        if self.variables > self._stored_bytes:
            raise Rejected(OTHER_FORMULA)
        if self.variables > _MAX_VARIABLES:
            raise Rejected("its formula is too large to check")
        return self.variables

    def _add(self, *literals: int) -> None:
        self._clauses.append(literals)

    def _add_unless_unit(self, *literals: int) -> None:
        """A unit is written as two clauses."""
        if len(literals) == 1:
            either = self._new()
            self._clauses += [(*literals, either), (*literals, -either)]
        else:
            self._add(*literals)

    def _later(self, agent: int, delay: int) -> int:
        late, deadline = self._late[agent], self._problem.deadlines[agent]
        while len(late) <= delay:
            late.append(self._new())
            if len(late) > 1:
                self._add(-late[-1], late[-2])
            if deadline is not None and self._problem.distance(agent) + len(late) > deadline:
                self._add_unless_unit(-late[-1])  # it is never that late
        return late[delay]

    def _nodes(self, agent: int, deadline: int, first: int, last: int) -> _Nodes:
        layers = self._problem.places(agent, deadline, first, min(last, deadline))
        return {(t, v): self._new() for t, layer in enumerate(layers, first) for v in layer}

    def _onward(self, agent: int, at: _Nodes, time: int, u: int) -> list[int]:
        onward = self._problem.onward(agent, u, time)
        return [at[time + 1, v] for v in onward if (time + 1, v) in at]

    def _may_be_last(self, agent: int, time: int, state: int) -> bool:
        problem = self._problem
        home = problem.to_goal(agent)[state] == 0
        arrived = bool(home) and time >= problem.distance(agent)
        return arrived and problem.may_end(agent, state, time)

    def _path(self, agent: int, cap: int, first: int, last: int) -> _Nodes:
        """Within these times and up to its last arrival, unless it is later than the cap."""
        problem = self._problem
        distance, left = problem.distance(agent), problem.to_goal(agent).tolist()
        first = min(first, distance + cap)
        at, beyond = self._nodes(agent, distance + cap, first, last), self._later(agent, cap)
        done = [-self._later(agent, first - 1 - distance)] if first > distance else []
        self._add(beyond, *done, *(node for (time, _), node in at.items() if time == first))
        for (time, u), node in at.items():
            delay, home = time + int(left[u]) - distance, self._may_be_last(agent, time, u)
            if delay > 0:
                self._add(-node, self._later(agent, delay - 1))
            if time < last and not (home and (problem.vanish or delay == cap)):
                onward = self._onward(agent, at, time, u)
                onward += [beyond] * (len(onward) < len(problem.onward(agent, u, time)))
                self._add(-node, *onward, *([-self._later(agent, delay)] if home else []))
        return at

    def _either_is_late(self, pair: Pair, everyone: dict[int, _Nodes]) -> None:
        already = self._new(), self._new()  # true if the agent is that late when the span ends
        unless = [self._later(other, delay) for other, delay in pair.parked]
        self._add(*already, *unless, *self._unless_late(pair))
        delays = pair.delay_a, pair.delay_b
        for agent, delay, late in zip((pair.a, pair.b), delays, already, strict=True):
            self._add(-late, self._later(agent, delay))
            if pair.span:
                self._already[agent].append((pair.span[1], delay, late))
            if pair.span and (at := everyone.get(agent)):
                time = max(pair.span[1], next(iter(at))[0])
                deadline = self._problem.distance(agent) + delay
                (layer,) = self._problem.places(agent, deadline, time, time)
                self._clauses += [(-late, -at[time, v]) for v in layer if (time, v) in at]

    def _unless_late(self, pair: Pair) -> list[int]:
        unless = []
        for agent, least in zip((pair.a, pair.b), pair.least, strict=True):
            if least and pair.span:
                unless.append(-self._new())  # true if it is that late when the span begins
                self._asked[agent].append((pair.span[0], least - 1, -unless[-1]))
        return unless

    def _late_by_then(self, agent: int, at: _Nodes) -> None:
        """A pair or a node may show that the agent is as late as some joint MDD has assumed."""
        problem, known, layers = self._problem, self._already[agent], defaultdict(list)
        for (time, u), node in at.items() if self._asked[agent] else ():
            layers[time].append((time + problem.to_goal(agent)[u] - problem.distance(agent), node))
        for time, delay, asked in self._asked[agent]:
            causes = [x for t, late, x in known if t <= time and late >= delay]
            causes += [node for late, node in layers[time] if late > delay]
            self._clauses += [(-x, asked) for x in causes]

    def _never_together(self, pair: Pair, ours: _Nodes, theirs: _Nodes) -> None:
        """An agent that is no later now than when the span began has a past in the joint MDD."""
        distance, unless = self._problem.distance, self._unless_late(pair)
        soonest = min(distance(pair.a) + pair.delay_a, distance(pair.b) + pair.delay_b)
        for layer in islice(pair.joint_mdd(self._problem), 0, None, _MUTEX_EVERY):
            for i, j in np.argwhere(~layer.together).tolist() if layer.time <= soonest else ():
                x = ours.get((layer.time, layer.ours[i]))
                y = theirs.get((layer.time, layer.theirs[j]))
                if x and y:
                    self._add(-x, -y, *unless)

    def _take_turns(self, group: Group, everyone: dict[int, _Nodes]) -> None:
        """`after[event][d]` is true if the event is more than d late."""
        corridors, after = Corridors(self._problem), dict[Event, list[int]]()

        def keep(wait: Wait, *unless: int) -> None:
            ours, theirs, steps = after[wait[0]], after[wait[1]], wait[2]
            # From the least delay that holds the second up, to the first beyond its variables.
            for late in range(max(1 - steps, 0), min(max(len(theirs) - steps, 0), len(ours)) + 1):
                then = theirs[min(late + steps, len(theirs)) - 1]
                self._add_unless_unit(*unless, *([-ours[late - 1]] if late else []), then)

        for agent, depth in group.depths.items():
            *visits, end = events = corridors.events(agent)
            after |= {visit: [self._new() for _ in range(depth)] for visit in visits}
            after[end] = [self._later(agent, delay) for delay in range(depth)]
            for visit, following in pairwise(events):
                keep((visit, following, 0))
                keep((visit, visit, -1))
            self._in_step(agent, everyone.get(agent, {}), {v[1] or 0: after[v] for v in visits})
        for turn in chain.from_iterable(corridors.turns(*pair) for pair in group.turns):
            sides = [[order := self._new()], [-order]] if len(turn) > 1 else [[]]
            for waits, unless in zip(turn, sides, strict=False):
                for wait in waits:
                    keep(wait, *unless)

    def _in_step(self, agent: int, at: _Nodes, after: dict[int, list[int]]) -> None:
        """An agent never makes up a lost step. It has made each visit that is no nearer to its goal
        than it is, and has still to end each that is at least as far from its start as the time."""
        problem, distances = self._problem, list(after)
        for (time, u), node in at.items():
            delay = time + int(problem.to_goal(agent)[u]) - problem.distance(agent)
            for made in distances[: bisect_right(distances, time - delay)][-1:]:
                self._clauses += [(-node, -x) for x in after[made][delay : delay + 1]]
            for due in distances[bisect_left(distances, time) :][:1] if delay else ():
                self._add(-node, after[due][:delay][-1])

    def _not_on_a_parked_agent(self, agents: list[int], everyone: dict[int, _Nodes]) -> None:
        problem = self._problem
        # For each resource: who may end on it, with the literal that says that it does not.
        owners: dict[int, dict[int, list[int]]] = defaultdict(dict)
        for agent in () if problem.vanish else agents:
            if problem.goals[agent] >= 0:
                for resource in problem.held(agent, problem.goals[agent]):
                    owners[resource][agent] = []
                continue
            for (time, state), node in everyone.get(agent, {}).items():
                if self._may_be_last(agent, time, state):
                    for there in map(owners.__getitem__, problem.held(agent, state)):
                        there[agent] = there.get(agent) or [-self._new()]  # true if it ends there
                        later = self._later(agent, time - problem.distance(agent))
                        self._add(-node, later, -there[agent][0])
        for agent, at in everyone.items():
            for (time, state), node in at.items():
                taken = (owners.get(resource, {}) for resource in problem.held(agent, state))
                for owner, elsewhere in chain.from_iterable(map(dict.items, taken)):
                    delay = time + problem.pebble - problem.distance(owner)
                    if owner != agent and delay >= 0:
                        self._add(-node, self._later(owner, delay), *elsewhere)

    def _standing(self, everyone: dict[int, _Nodes]) -> dict[tuple[int, int], list[int]]:
        """Their variables for each time and resource."""
        standing = defaultdict(list)
        for agent, at in everyone.items():
            for (time, state), node in at.items():
                for resource in self._problem.held(agent, state):
                    standing[time, resource].append(node)
        return standing

    def _no_collisions(self, everyone: dict[int, _Nodes]) -> None:
        standing = self._standing(everyone)
        for nodes in standing.values():
            self._at_most_one(nodes)
        if self._problem.pebble:
            self._no_following(everyone, standing)
        else:
            self._no_swap(everyone)

    def _at_most_one(self, nodes: list[int]) -> None:
        while len(nodes) > _PAIRWISE_UP_TO:
            some = self._new()  # true if one of the first three is
            self._clauses += [(-x, -y) for x, y in combinations([*nodes[:3], -some], 2)]
            nodes = [some, *nodes[3:]]
        self._clauses += [(-x, -y) for x, y in combinations(nodes, 2)]

    def _no_swap(self, everyone: dict[int, _Nodes]) -> None:
        size = self._problem.size
        moving: dict[tuple[int, int, int], list[tuple[int, int, int]]] = defaultdict(list)
        for who, at in everyone.items():
            for (time, u), node in at.items():
                for v in self._problem.onward(who, u, time):
                    if (time + 1, v) in at:
                        moving[time, u % size, v % size].append((who, node, at[time + 1, v]))
        for (time, u, v), ups in moving.items():
            downs = moving.get((time, v, u), []) if u < v else []
            if downs and len({move[0] for move in ups + downs}) > 1:
                up = self._new()  # true if someone goes from u to v
                self._clauses += [(-x, -y, up) for _, x, y in ups]
                self._clauses += [(-x, -y, -up) for _, x, y in downs]

    def _no_following(
        self, everyone: dict[int, _Nodes], standing: dict[tuple[int, int], list[int]]
    ) -> None:
        taken: _Nodes = {}  # true if someone is there
        for agent, at in everyone.items():
            itself = self._standing({agent: at})
            for (time, state), node in at.items():
                for before in ((time - 1, r) for r in self._problem.held(agent, state)):
                    own = itself.get(before, [])
                    if len(standing.get(before, ())) > len(own):
                        if before not in taken:
                            taken[before] = self._new()
                            self._clauses += [(-x, taken[before]) for x in standing[before]]
                        self._add(-node, -taken[before], *own)

    def _counter(self, literals: list[int], most: int) -> list[int]:
        """A totalizer: the k-th variable, from 0, is true if more than k of the literals are."""
        if len(literals) == 1:
            return literals
        half = len(literals) // 2
        left, right = self._counter(literals[:half], most), self._counter(literals[half:], most)
        sums = [self._new() for _ in range(min(len(literals), most))]
        for i, x in enumerate([0, *left]):
            for j, y in enumerate([0, *right]):
                if 0 < i + j <= len(sums):
                    self._add(*(-z for z in (x, y) if z), sums[i + j - 1])
        return sums
