"""One incremental cadical for all relaxations, told of each collision only when it happens."""

import numpy as np

from cnf.formula import Formula
from mapf._encodings.constraints import bounded_delay
from mapf._encodings.ledger import Entry, Ledger
from mapf._graphs.expansion import Expansion
from mapf._model import Array
from mapf._model.rules import rules_of
from mapf._solvers.backend import Backend, Reply
from mapf._solvers.embedded import Embedded

_CONFLICTS_PER_ROUND = 100  # what a round of collisions counts for against a budget


class LazySat(Backend):
    """Every clause is true of every plan, or is switched off with its relaxation's literal.

    So UNSAT with collisions still missing is UNSAT, and what was learned stays valid.
    """

    _embedded: Embedded | None = None

    def solve(self, graph: Expansion, conflicts: int | None) -> Reply:
        if self._embedded is None:
            self._embedded = Embedded("cadical", self.options.solver_args, self.limits)
            self._handle = self._embedded.open()
            self._formula = Formula(self.options.cardinality)
            self._ledger = Ledger(self._formula)
        formula = self._formula
        entry = self._ledger.enter(graph)
        active = self._paths(graph, entry)
        reply, spent = Reply(None), 0
        while conflicts is None or spent <= conflicts:
            self._embedded.add(self._handle, formula.take())
            self.figures.update(variables=formula.variables, clauses=formula.clauses)
            verdict = self._embedded.solve(self._handle, [active], conflicts)
            if not verdict.satisfiable:
                reply = Reply(verdict.satisfiable)
                break
            truth = np.append(False, verdict.truth(formula.variables)[entry.variables])
            if not self._forbid(graph, entry, graph.trails(truth)):
                reply = Reply(True, truth)
                break
            spent += _CONFLICTS_PER_ROUND
        formula.add("retire", np.array([-active]))
        return reply

    def _paths(self, graph: Expansion, entry: Entry) -> int:
        """Add the clauses that make paths. Returns the literal that switches this relaxation on."""
        formula, at = self._formula, entry.variables
        formula.add("successor", -at[entry.inner], entry.successors[entry.inner])
        active = int(formula.new("active", 1)[0])
        permanent = formula.take()
        formula.add("start", at[graph.starts - 1])
        formula.add("successor", -at[entry.rim], entry.successors[entry.rim])
        bounded_delay(formula, graph, at)
        switched = [np.pad(b, ((0, 0), (0, 1)), constant_values=-active) for b in formula.take()]
        formula.blocks = permanent + switched
        return active

    def _forbid(self, graph: Expansion, entry: Entry, trails: Array) -> bool:
        """Forbid the trails' collisions. Returns whether there were any."""
        instance, formula, paths = graph.instance, self._formula, graph.vertex[trails - 1]

        def at(rows: Array, times: Array) -> Array:
            variables: Array = entry.variables[trails[rows, times] - 1]
            return variables

        found = graph.states.conflicts.among(paths)
        a, b, s, _ = found[found[:, 2] == found[:, 3]].T
        apart = paths[a, s] != paths[b, s]  # they share another resource
        formula.add("vertex", -at(a, s)[apart], -at(b, s)[apart])
        crowded = np.isin(graph.place, s * len(instance.graph) + paths[a, s])
        formula.at_most_one("vertex", graph.place[crowded], entry.variables[crowded])
        a, b, s, t = found[found[:, 2] != found[:, 3]].T
        if rules_of(instance).gap:
            formula.add("following", -at(a, s), -at(b, t))
        else:
            formula.add("swap", -at(a, s), -at(a, t), -at(b, s), -at(b, t))
        return len(found) > 0

    def close(self) -> None:
        if self._embedded:
            self._embedded.close()
