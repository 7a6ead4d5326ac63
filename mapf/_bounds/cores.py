"""The least total delay of a group, by core-guided search (OLL) in an incremental solver.

Assume that nobody is late. Each set of assumptions that fails together, a *core*, proves one more
step of delay, and is replaced by the assumption that only one of them fails.

Sound because every clause is true of every plan (see `_encodings/delays.py`), and each core takes
one unit from each of its assumptions, so that no step of delay is counted twice.
"""

from collections.abc import Iterator

import numpy as np

from cnf.cardinality import Counter
from mapf._encodings.delays import DelayFormula
from mapf._model import Array
from mapf._model.plan import padded
from mapf._model.result import ANSWERS, Call
from mapf._solvers.embedded import Verdict
from mapf._solvers.oracle import Oracle
from mapf._system.work import estimate

_CONFLICTS = 5000  # between turns
_SHRINK_CONFLICTS = 300  # more gives smaller cores, more slowly
_HEADROOM = 4  # an agent's cap is raised by one more for every so many steps, to spare rebuilding

#: Two agents and two delays: one of them is later than that.
PairCore = tuple[int, int, int, int]


class CoreSearch:
    def __init__(self, oracle: Oracle) -> None:
        self._oracle, self._solver = oracle, oracle.incremental
        self._handle = self._solver.open()
        self._delays = DelayFormula(oracle.distances)
        self._formula = self._delays.formula
        # Literals assumed false. Each says "more than n" of an agent's delay, or of a counter.
        self._soft: dict[int, tuple[int | Counter, int]] = {}
        self._told: set[PairCore] = set()
        self.delay = 0  # proven
        self.paths: Array | None = None

    def close(self) -> None:
        self._solver.drop(self._handle)

    def solve(self, agents: list[int], known: set[PairCore]) -> Iterator[float]:
        """Take in any new agents, and work until `paths` has exactly `delay`."""
        delays = self._delays
        for agent in agents:
            if agent not in delays.caps:
                self._assume(agent, 0)
        for core in sorted(known - self._told):
            a, late_a, b, late_b = core
            if a in delays.caps and b in delays.caps:
                self._told.add(core)
                self._formula.add(
                    "pair", np.array([[delays.late(a, late_a), delays.late(b, late_b)]])
                )
        waiting: list[list[int]] = []  # cores get their counters late, which keeps them disjoint
        while True:
            verdict = self._ask(list(self._soft), _CONFLICTS, model=not waiting)
            if verdict.satisfiable and not waiting:
                truth = verdict.truth(self._formula.variables)
                self.paths = padded([delays.path(agent, truth) for agent in agents])
                return
            if verdict.satisfiable:
                for failed in waiting:
                    self._assume(Counter(failed, self._formula.variables), 1)
                waiting.clear()
            elif verdict.satisfiable is False:
                failed = self._shrunk([-literal for literal in verdict.literals.tolist()])
                self.delay += 1
                for literal in failed:
                    subject, count = self._soft.pop(literal)
                    self._assume(subject, count + 1)
                waiting += [failed] * (len(failed) > 1)
            spent = _CONFLICTS * (verdict.satisfiable is None)
            yield estimate(
                core_calls=1, core_variables=self._formula.variables, delay_conflicts=spent
            )

    def _assume(self, subject: int | Counter, count: int) -> None:
        if isinstance(subject, int):
            if self._delays.caps.get(subject, -1) < count:
                self._delays.allow(subject, count + count // _HEADROOM)
            self._soft[self._delays.late(subject, count)] = subject, count
        elif count < subject.size:
            literal, top, clauses = subject.more_than(count, self._formula.variables)
            self._formula.new("counter", top - self._formula.variables)
            self._formula.add("counter", clauses)
            self._soft[literal] = subject, count

    def _shrunk(self, core: list[int]) -> list[int]:
        """A core without the literals that it is quick to do without."""
        assert core, "an agent can always be let off, so the clauses alone are satisfiable"
        for literal in list(core) if len(core) > 2 else ():
            if literal in core and len(core) > 1:
                verdict = self._ask([x for x in core if x != literal], _SHRINK_CONFLICTS, False)
                if verdict.satisfiable is False:
                    core = [-failed for failed in verdict.literals.tolist()]
        return core

    def _ask(self, false: list[int], conflicts: int, model: bool) -> Verdict:
        distances, caps, formula = self._oracle.distances, self._delays.caps, self._formula
        call = Call(
            agents=len(caps),
            k=None,
            horizon=max(int(distances.shortest[a]) + cap for a, cap in caps.items()),
            vertices=len(distances.instance.graph),
            variables=formula.variables,
            clauses=formula.clauses,
            delay=self.delay,
        )
        with self._oracle.recording(call) as figures:
            self._solver.add(self._handle, formula.take())
            verdict = self._solver.solve(self._handle, [-x for x in false], conflicts, model)
            figures["answer"] = ANSWERS[verdict.satisfiable]
        return verdict
