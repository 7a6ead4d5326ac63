"""The least total delay of a group, by core-guided search (OLL) in an incremental solver.

Assume that nobody is late. Each set of assumptions that fails together, a *core*, proves one more
step of delay, and is replaced by the assumption that only one of them fails.

Sound because every clause is true of every plan (see `_encodings/delays.py`), and no assumption is
in two cores, so that no step of delay is counted twice.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil

import numpy as np

from cnf.cardinality import Counter
from mapf._bounds.evidence import Core, Mutex, PairCore, Term
from mapf._encodings.delays import DelayFormula
from mapf._graphs.corridors import Meeting
from mapf._graphs.expansion import Scope, scope_size
from mapf._model import Array
from mapf._model.result import ANSWERS, Call
from mapf._solvers.embedded import Verdict
from mapf._solvers.oracle import Oracle
from mapf._system.work import estimate

_CONFLICTS = 3000  # in one call: more gives up the turn, and the nodes, later
_SHRINK_CONFLICTS = 100  # for trying a core without one literal: more gives smaller cores, slowly
_CURSORY_SHARE = 0.03  # of both budgets, in a cursory call: more finds a few more cores, later
_DECISIONS = 500  # where only a core is wanted: a call would else go on to assign every variable
# Up to this delay and size, a cap follows the cores. Beyond, only collisions raise it.
_EAGER_CAP = 4
_EAGER_NODES = 12_000


class CoreSearch:
    def __init__(self, oracle: Oracle) -> None:
        self._oracle, self._solver = oracle, oracle.start_incremental()
        self._handle = self._solver.open(focused=True)
        self.delays = DelayFormula(oracle.distances)
        self._formula = self.delays.formula
        self._soft: dict[Term, int] = {}  # the literal of each term that is assumed false
        self._agents: set[int] = set()
        self._counters: dict[int, Counter] = {}
        self._waiting: list[int] = []  # cores get counters late, which keeps them disjoint
        self._told: set[PairCore | tuple[int, int]] = set()  # and the pairs whose turns it has
        self._pending: dict[Mutex, Array] = {}  # the rows that have no clause yet
        self._preferred: dict[int, tuple[object, set[int]]] = {}  # for what, and which nodes
        self._large: set[int] = set()  # agents whose caps no longer follow the cores
        self.cores: list[Core] = []
        self._literals: list[list[int]] = []  # of each core
        self._patience = 1  # calls without an answer, before the nodes are left out
        self.truth: Array | None = None
        self.impossible = False  # the deadlines leave no model

    def close(self) -> None:
        self._solver.drop(self._handle)

    def include(self, agents: list[int], pairs: list[PairCore], scopes: dict[int, Scope]) -> None:
        for agent in agents:
            if agent not in self._agents:
                self._agents.add(agent)
                self._assume((agent, 0))
        for pair in pairs:
            if pair not in self._told:
                self._told.add(pair)
                time = pair.span[1] if pair.span else None
                unless = [self.delays.late(agent, delay) for agent, delay in pair.parked]
                if pair.span:
                    unless += self.delays.unless_late(pair.agents, pair.least, pair.span[0])
                self.delays.either_is_late(pair.agents, pair.delays, time, unless)
        counts = {subject: count for subject, count in self._soft if subject in scopes}
        for agent, scope in scopes.items():
            self.delays.widen(agent, self._roomier(agent, scope, counts[agent]))

    def take_turns(self, meetings: dict[tuple[int, int], Meeting]) -> None:
        """A delay that no order can spare needs no solver: each of its steps is a core."""
        for pair, meeting in meetings.items():
            if pair not in self._told:
                self._told.add(pair)
                self.delays.take_turns(meeting)
                self.delays.require_room()
        turns = self.delays.turns
        for agent, count in [term for term in self._soft if term[0] in turns]:
            turns.deepen(agent, max(count, turns.least[agent]))
            self.delays.require_room()
            for delay in range(count, turns.least[agent]):
                self._relax(((agent, delay),))

    def keep_apart(self, mutexes: dict[Mutex, Array]) -> None:
        for mutex, rows in mutexes.items():
            if len(rows := self._pending.get(mutex, rows)):
                unless = self.delays.unless_late(mutex.agents, mutex.least, mutex.span[0])
                self._pending[mutex] = self.delays.never_together(*mutex.agents, rows, unless)

    def stay_near(self, paths: Array) -> None:
        """Prefer models with these paths, a row for each agent: they fit in with other groups."""
        phases = []
        for agent, scope in self.delays.scopes.items():
            key = scope, paths[agent].tobytes()
            known, old = self._preferred.get(agent, (None, set()))
            if known != key:
                new = set(self.delays.on_path(agent, paths[agent]).tolist())
                phases += [*(new - old), *(-x for x in old - new)]
                self._preferred[agent] = key, new
        self._solver.add(self._handle, self._formula.take())
        self._solver.prefer(self._handle, phases)

    def take_over(self, cores: list[Core]) -> None:
        """The cores of a search on other agents, which have been included. They still hold."""
        offset = len(self.cores)
        for core in cores:
            terms = tuple((s if s >= 0 else s - offset, count) for s, count in core)
            if any(term not in self._soft for term in terms):
                self._count_waiting()
            self._relax(terms)

    def solve(self, cursory: bool = False) -> Iterator[float]:
        """Work until `truth` is a model whose total delay is the number of cores.

        A solver can get lost among paths that negotiation finds at once. So after a while the model
        may leave the nodes out; it then has more patience the next time. `truth` stays None if the
        search is `impossible`, and if `cursory`, once a short call has had no answer.
        """
        self.truth, fruitless = None, 0  # calls without an answer since the last core
        share = _CURSORY_SHARE if cursory else 1
        while self.truth is None and not (cursory and fruitless):
            verdict, spent = self._ask(share, with_nodes=fruitless < self._patience), 0.0
            if verdict.satisfiable is False:
                fruitless = 0
                if not (core := self._core_in(verdict)):
                    assert self._oracle.distances.instance.deadlines, "else all can be let off"
                    self.impossible = True
                    return
                self._relax(core)
            elif self._waiting:
                self._count_waiting()
            elif verdict.satisfiable is None:
                fruitless, spent = fruitless + 1, share * _CONFLICTS
            else:
                self.truth = verdict.truth(self._formula.variables)
                if not self.truth[self.delays.with_nodes]:
                    self._patience *= 2
            variables = self._formula.variables
            yield estimate(core_calls=1, core_variables=variables, delay_conflicts=spent)

    def _core_in(self, verdict: Verdict) -> Core:
        failed = set((-verdict.literals).tolist())
        return tuple(term for term, literal in self._soft.items() if literal in failed)

    def _relax(self, core: Core) -> None:
        self._literals.append([self._soft.pop(term) for term in core])
        self._formula.add("core", np.array(self._literals[-1:]))
        self.cores.append(core)
        for subject, count in core:
            self._assume((subject, count + 1))
        if len(core) > 1:
            self._waiting.append(len(self.cores) - 1)

    def _count_waiting(self) -> None:
        for number in self._waiting:
            self._counters[~number] = Counter(self._literals[number], self._formula.variables)
            self._assume((~number, 1))
        self._waiting.clear()

    def _assume(self, term: Term) -> None:
        subject, count = term
        if subject >= 0:
            self._soft[term] = self.delays.late(subject, count)
            self.delays.turns.deepen(subject, count)
            if scope := self.delays.scopes.get(subject):
                self.delays.widen(subject, self._roomier(subject, scope, count))
        elif count < (counter := self._counters[subject]).size:
            self._soft[term], top, clauses = counter.more_than(count, self._formula.variables)
            self._formula.new("counter", top - self._formula.variables)
            self._formula.add("counter", clauses)

    def _roomier(self, agent: int, scope: Scope, count: int) -> Scope:
        """A scope in which the agent is not let off while it is at most `count` late, if cheap."""
        known = scope | self.delays.scopes.get(agent, scope)
        if known.cap >= count or count > _EAGER_CAP or agent in self._large:
            return scope
        wider = replace(known, cap=count)
        if scope_size(self._oracle.distances, agent, wider) > _EAGER_NODES:
            self._large.add(agent)
            return scope
        return wider

    def _ask(self, share: float, with_nodes: bool) -> Verdict:
        distances, formula = self._oracle.distances, self._formula
        call = Call(
            agents=len(self._agents),
            k=None,
            horizon=max(int(distances.shortest[a]) + count for a, count in self._soft if a >= 0),
            vertices=len(distances.instance.graph),
            variables=formula.variables,
            clauses=formula.clauses,
            delay=len(self.cores),
        )
        switch = self.delays.with_nodes
        assumptions = [switch if with_nodes else -switch, *(-x for x in self._soft.values())]
        with self._oracle.recording(call) as figures:
            self._solver.add(self._handle, formula.take())
            decisions = _DECISIONS if self._waiting else None
            conflicts = ceil(share * _CONFLICTS)
            verdict = self._solver.solve(self._handle, assumptions, conflicts, decisions)
            figures["answer"] = ANSWERS[verdict.satisfiable]
            if verdict.satisfiable is False and np.count_nonzero(verdict.literals != switch) > 2:
                core = verdict.literals.tolist()
                budgets = ceil(share * _SHRINK_CONFLICTS), _DECISIONS
                verdict = self._solver.shrink(self._handle, core, *budgets)
        return verdict
