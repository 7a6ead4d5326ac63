"""Independence detection (Standley 2010): a bound on the sum of costs, group by group.

A group holds only what collisions have shown to matter: cores of pairs, corridor orderings, and
parts of some agents' MDDs. Its least delay under those is a lower bound, and says how late each of
its agents may be.

Sound because the groups are disjoint, and a plan for all agents is a plan for each group. So the
least delays that the groups have when alone add up. Which groups are merged is only a heuristic.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from mapf._bounds.cores import CoreSearch
from mapf._bounds.crossings import crossings
from mapf._bounds.deadlines import missed
from mapf._bounds.evidence import Bound, Delays, GroupDelay, Mutex, NoPlan, PairCore
from mapf._bounds.pairs import mutexes
from mapf._bounds.sharing import shared_out
from mapf._graphs.corridors import Meeting
from mapf._graphs.expansion import Piece, Relaxation, Scope
from mapf._model import Array
from mapf._model.rules import NEVER, costs
from mapf._solvers.oracle import Oracle
from mapf._system.work import estimate

_CONFLICTS = 5000  # in a first call: more wastes fewer calls, but gives up the turn later
_PATIENCE = 4  # how that grows after a call without an answer


@dataclass(eq=False)
class Group:
    agents: list[int]
    pairs: list[PairCore] = field(default_factory=list)
    meetings: dict[tuple[int, int], Meeting] = field(default_factory=dict)
    scopes: dict[int, Scope] = field(default_factory=dict)
    mutexes: dict[Mutex, Array] = field(default_factory=dict)
    proven: list[GroupDelay] = field(default_factory=list)  # for it, or else for its parts
    stale: bool = False  # it has changed since it was planned
    delays: dict[int, int] = field(default_factory=dict)  # in its plan
    pieces: dict[int, Piece] = field(default_factory=dict)  # likewise, of those that have nodes
    searches: list[CoreSearch] = field(default_factory=list)  # of its parts, the largest first

    @property
    def delay(self) -> int:
        return sum(part.delay for part in self.proven)


class Partition:
    def __init__(self, oracle: Oracle) -> None:
        self._oracle, self._distances = oracle, oracle.distances
        self.incremental = oracle.solver.name == "cadical" and oracle.options.encoding is None
        if self.incremental:
            oracle.start_incremental()
        self.group_of = [Group([agent]) for agent in self._distances.everyone.tolist()]
        self._searched: set[Mutex] = set()
        self.groups: dict[Group, None] = {}  # those of several agents, in order

    @property
    def bound(self) -> Bound:
        late = [part for group in self.groups for part in group.proven if part.delay]
        return Delays(self._distances.bound, tuple(late))

    def add_pair(self, core: PairCore) -> None:
        for other, _ in core.parked:
            self._merge(core.agents[0], other)
        self._merge(*core.agents).pairs.append(core)

    def add_meeting(self, pair: tuple[int, int], meeting: Meeting) -> None:
        self._merge(*pair).meetings[pair] = meeting

    def add_scopes(self, a: int, b: int, scopes: dict[int, Scope]) -> bool:
        """Put two agents in one group, with these parts of their MDDs. False if they had them."""
        group = self.group_of[a]
        if group is self.group_of[b] and not self.incremental and len(group.pieces) > 1:
            return False
        wider = {x: scope | self.group_of[x].scopes.get(x, scope) for x, scope in scopes.items()}
        if group is self.group_of[b] and wider.items() <= group.scopes.items():
            return False
        self._merge(a, b).scopes |= wider
        return True

    def _merge(self, a: int, b: int) -> Group:
        big, small = sorted((self.group_of[a], self.group_of[b]), key=lambda g: -len(g.agents))
        if big is not small:
            big.agents, big.scopes = sorted(big.agents + small.agents), big.scopes | small.scopes
            big.pairs, big.proven = big.pairs + small.pairs, big.proven + small.proven
            big.meetings = big.meetings | small.meetings
            big.searches += small.searches
            big.searches.sort(key=lambda search: -search.delays.formula.variables)
            big.mutexes, big.delays = big.mutexes | small.mutexes, big.delays | small.delays
            self.groups.pop(small, None)
            for agent in small.agents:
                self.group_of[agent] = big
        self.groups[big], big.stale = None, True
        return big

    def plan(self, group: Group, near: Array, cursory: bool) -> Iterator[float | Bound | NoPlan]:
        """Find the group's least delay, and how it is shared out, keeping `near` some paths.

        If `cursory`, a hard group may get more delay than is proven. It then stays stale.
        """
        bare = not group.scopes and self._distances.due[group.agents].min() == NEVER
        chained = group.meetings or any(any(pair.least) for pair in group.pairs)
        work: Iterator[float | GroupDelay | NoPlan]
        if len(group.agents) == 2 and bare and not chained:
            work = self._by_pair_cores(group)
        else:
            hurried, by_cores = cursory and bare, self.incremental
            work = self._by_cores(group, near, hurried) if by_cores else self._by_steps(group)
        group.stale = False
        for found in work:
            if isinstance(found, float | NoPlan):
                yield found
            elif found.delay >= group.delay:
                group.proven = [found]
                yield self.bound

    def _by_pair_cores(self, group: Group) -> Iterator[float | GroupDelay]:
        """No solver is needed: try each delay of the first agent that gets past some core."""
        a, b = group.agents
        limits = [
            core.delays if core.agents == (a, b) else core.delays[::-1] for core in group.pairs
        ]
        options = [
            (own, max((y + 1 for x, y in limits if x >= own), default=0))
            for own in [0, *(x + 1 for x, _ in limits)]
        ]
        group.delays = dict(zip((a, b), min(options, key=sum), strict=True))
        yield GroupDelay((a, b), sum(group.delays.values()), tuple(group.pairs))

    def _by_cores(
        self, group: Group, near: Array, cursory: bool
    ) -> Iterator[float | GroupDelay | NoPlan]:
        search, *others = group.searches or [CoreSearch(self._oracle)]
        group.searches = [search]
        for other in others:
            group.scopes |= {a: s | group.scopes[a] for a, s in other.delays.scopes.items()}
        search.include(group.agents, group.pairs, group.scopes)
        for wanted in crossings(search.delays):
            if wanted not in self._searched:
                self._searched.add(wanted)
                group.mutexes.update(filter(None, [mutexes(self._distances, wanted)]))
                yield estimate(joint_mdds=1)
        search.keep_apart(group.mutexes)
        for other in others:
            search.take_over(other.cores)
            other.close()
        search.take_turns(group.meetings)
        search.stay_near(near)
        known, agents, pairs = -1, tuple(group.agents), tuple(group.pairs)
        for seconds in search.solve(cursory):
            if len(search.cores) > known:
                known, scopes = len(search.cores), tuple(search.delays.scopes.items())
                cores, turns = tuple(search.cores), tuple(group.meetings)
                depths = tuple(search.delays.turns.depths.items())
                apart = tuple(group.mutexes)
                yield GroupDelay(agents, known, pairs, scopes, cores, apart, turns, depths)
            yield seconds
        if search.impossible:
            yield missed(self._distances.instance, agents)
            return
        if search.truth is None:
            group.stale, group.delays = True, shared_out(pairs, group.delays)
            return
        group.stale = not search.truth[search.delays.with_nodes]
        group.scopes = dict(search.delays.scopes)
        group.delays = {agent: search.delays.delay(agent, search.truth) for agent in agents}
        pieces = {agent: search.delays.piece(agent, search.truth) for agent in group.scopes}
        group.pieces = {agent: piece for agent, piece in pieces.items() if piece}

    def _by_steps(self, group: Group) -> Iterator[float | GroupDelay]:
        """Try each total delay in turn. An agent can have only what the other parts leave over."""
        agents, shortest = np.array(group.agents), self._distances.shortest
        own = {agent: part.delay for part in group.proven for agent in part.agents}
        claimed = group.delay - np.array([own.get(agent, 0) for agent in group.agents])
        delay, conflicts, paths = group.delay, _CONFLICTS, None
        while paths is None:
            deadlines = np.minimum(shortest[agents] + delay - claimed, self._distances.due[agents])
            relaxation = Relaxation(agents, deadlines, delay)
            outcome = self._oracle.ask(relaxation, conflicts)
            paths, delay = outcome.paths, delay + (outcome.solvable is False)
            yield GroupDelay(tuple(group.agents), delay)
            if outcome.solvable is None:
                yield estimate(delay_conflicts=conflicts)
                conflicts *= _PATIENCE
            else:
                yield estimate(delay_calls=1)
        delays = costs(self._distances.instance, paths) - shortest[agents]
        group.delays = dict(zip(group.agents, delays.tolist(), strict=True))
        pieces = (Piece(0, path, whole=True) for path in paths.tolist())
        group.pieces = dict(zip(group.agents, pieces, strict=True))
