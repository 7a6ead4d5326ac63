"""A fresh SAT solver for each relaxation."""

import time

import numpy as np

from cnf.answer import Answer, read_answer
from cnf.dimacs import dimacs
from cnf.formula import Formula
from mapf._encodings import sat
from mapf._graphs.expansion import Expansion
from mapf._solvers.backend import Backend, Reply
from mapf._solvers.embedded import Embedded
from mapf._system.children import Child, Finished

_LOOSE_SLACK = 16  # mean steps to spare, above which mirroring speeds kissat up
_EXIT_CODES = {True: (0, 10), False: (0, 20), None: (0,)}


def checked_answer(name: str, ended: Finished, formula: Formula, may_give_up: bool) -> Answer:
    """A solver's answer, if its words, its exit code and its model all agree."""
    try:
        answer = read_answer(ended.output, formula.variables)
    except ValueError as error:
        raise ended.failure(name, str(error)) from None
    if answer.satisfiable is None and not (may_give_up and ended.code == 0):
        raise ended.failure(name, "it gave no answer")
    if ended.code not in _EXIT_CODES[answer.satisfiable]:
        raise ended.failure(name, "its answer and its exit code disagree")
    if answer.satisfiable and not formula.satisfied_by(answer.truth):
        raise ended.failure(name, "its model does not satisfy the formula")
    return answer


class OneShotSat(Backend):
    _embedded: Embedded | None = None

    def solve(self, graph: Expansion, conflicts: int | None) -> Reply:
        began = time.monotonic()
        formula, _ = sat.formula(graph, self.options, self.limits)
        self.figures.update(variables=formula.variables, clauses=formula.clauses)
        # Where agents have time to spare, kissat is several times faster if positions have the
        # highest numbers, so that it branches on them before the helper variables.
        relaxation = graph.relaxation
        slack = (relaxation.deadlines - graph.shortest[relaxation.agents]).mean()
        loose = self.solver.name == "kissat" and slack > _LOOSE_SLACK
        if loose:
            formula.mirror()
        encoded = time.monotonic()
        run = self._run_executable if self.solver.path else self._run_embedded
        answer = run(formula, conflicts)
        solving = time.monotonic() - encoded
        self.figures.update(ground_seconds=encoded - began, solve_seconds=solving)
        truth = np.roll(answer.truth[::-1], 1) if loose else answer.truth
        return Reply(answer.satisfiable, truth[: len(graph) + 1])

    def _run_executable(self, formula: Formula, conflicts: int | None) -> Answer:
        command = self.solver.command(self.options.solver_args, self.limits, conflicts)
        with Child(command, self.limits) as child:
            child.write(dimacs(formula))
            ended = child.finish()
        limited = conflicts is not None and self.solver.name != "other"
        return checked_answer(str(self.solver), ended, formula, limited)

    def _run_embedded(self, formula: Formula, conflicts: int | None) -> Answer:
        if self._embedded is None:
            self._embedded = Embedded(self.solver.name, self.options.solver_args, self.limits)
        handle = self._embedded.open()
        self._embedded.add(handle, formula.blocks)
        verdict = self._embedded.solve(handle, [], conflicts)
        self._embedded.drop(handle)
        return Answer(verdict.satisfiable, verdict.truth(formula.variables))

    def close(self) -> None:
        if self._embedded:
            self._embedded.close()
