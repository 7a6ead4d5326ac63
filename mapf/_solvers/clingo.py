"""clingo: a fresh run for each relaxation, or one kept for all of them."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from asp.answer import Answer, read_answer
from asp.text import lines, program
from cnf.arrays import find
from cnf.formula import Formula
from mapf._encodings import logic
from mapf._encodings.ledger import Ledger, node_keys
from mapf._graphs.expansion import Expansion
from mapf._solvers.arguments import CLASP_MODE
from mapf._solvers.backend import Backend, Reply
from mapf._system.children import Child, Finished
from mapf._system.workers import Worker

_EXIT_CODES = {True: (10, 30), False: (20,), None: (0, 1)}


class _Clingo(Backend):
    _worker: Worker | None = None

    def close(self) -> None:
        if self._worker:
            self._worker.close()

    def _reply(self, graph: Expansion, answer: Answer) -> Reply:
        self.figures.update(answer.statistics, clauses=answer.statistics.get("constraints", 0))
        held = np.sort(node_keys(graph.states, *answer.triples("at").T))
        nodes = node_keys(graph.states, graph.agent, graph.state, graph.time)
        return Reply(answer.satisfiable, np.append(False, find(held, nodes) >= 0))


class OneShotClingo(_Clingo):
    def __post_init__(self) -> None:
        if self.solver.path is None:
            self._worker = Worker("mapf._solvers.clingo_server", "clingo", self.limits)

    def _run(self, command: list[str], text: Iterator[bytes]) -> Finished:
        if self._worker is None:
            with Child(command, self.limits) as child:
                child.write(text)
                return child.finish()
        for message in chain([command[1:]], text, [None]):
            self._worker.send(message)
        return Finished(*self._worker.receive())

    def solve(self, graph: Expansion, conflicts: int | None) -> Reply:
        command = self.solver.command(self.options.solver_args, self.limits, conflicts)
        if self.options.encoding in (None, "aspif"):
            command += [CLASP_MODE.words] * (not CLASP_MODE.replaced_by(command))
            ended = self._run(command, logic.ground_program(graph).text())
        else:
            rules = logic.program_for(graph, self.options)
            ended = self._run(command, chain([rules], logic.facts(graph, self.options)))
        try:
            answer = read_answer(ended.output.decode(errors="replace"))
        except ValueError as error:
            raise ended.failure("clingo", f"its output cannot be read, as {error}") from None
        if answer.satisfiable is None and conflicts is None:
            raise ended.failure("clingo", "it gave no answer")
        if ended.code not in _EXIT_CODES[answer.satisfiable]:
            raise ended.failure("clingo", "its answer and its exit code disagree")
        return self._reply(graph, answer)


class MultiShotClingo(_Clingo):
    """Runs multishot.lp in the wheel's clingo, since an executable cannot be extended."""

    _shots = 0

    def solve(self, graph: Expansion, conflicts: int | None) -> Reply:
        if self._worker is None:
            self._worker = Worker("mapf._solvers.clingo_worker", "clingo", self.limits)
            self._ledger = Ledger(Formula())
            base = [program("multishot"), f"motion({graph.instance.motion}).".encode()]
            base += lines(b"edge(%d,%d).", graph.instance.graph.edges)
            every = np.arange(graph.states.count)
            base += lines(b"on(%d,%d).", every, graph.states.vertex(every))
            base += logic.footprint_facts(graph.states, every)
            self._worker.send((self.options.solver_args, b"".join(base).decode()))
        self._shots += 1
        self._worker.send((self._shots, b"".join(self._facts(graph)).decode(), conflicts))
        return self._reply(graph, Answer(*self._worker.receive()))

    def _facts(self, graph: Expansion) -> Iterator[bytes]:
        states, agents, n = graph.states, graph.relaxation.agents, b"(%d," % self._shots
        entry = self._ledger.enter(graph)
        nodes = np.column_stack([graph.agent, graph.state, graph.time])
        inner, rim = entry.inner & states.plain, entry.rim if states.plain else ~graph.final
        yield from lines(b"fresh" + n + b"%d,%d,%d).", nodes[entry.fresh])
        yield from lines(b"inner" + n + b"%d,%d,%d).", nodes[inner])
        yield from lines(b"rim" + n + b"%d,%d,%d).", nodes[rim])
        tail, slot = np.nonzero(graph.successors * rim[:, None])
        heads = graph.state[graph.successors[tail, slot] - 1]
        yield from lines(b"onward" + n + b"%d,%d,%d,%d).", nodes[tail], heads)
        yield from lines(b"start" + n + b"%d,%d).", agents, states.starts[agents])
        homes = np.unique(nodes[graph.remaining == 0, :2], axis=0)
        yield from lines(b"home" + n + b"%d,%d).", homes)
        if graph.relaxation.delay is not None:
            yield b"max_delay" + n + b"%d)." % graph.relaxation.delay
            yield from lines(b"due" + n + b"%d,%d).", agents, graph.shortest[agents])
