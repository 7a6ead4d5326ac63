"""A relaxation as a logic program: facts for the .lp files, or a ground program."""

from collections.abc import Iterator

import numpy as np

from asp.aspif import GroundProgram
from asp.text import lines
from cnf.arrays import groups_by_size, without_padding
from mapf._encodings import constraints
from mapf._graphs.expansion import Expansion
from mapf._model import Array
from mapf._model.graph import adjacency
from mapf._model.options import Options


def facts(graph: Expansion, options: Options) -> Iterator[bytes]:
    """The input of reach.lp, or of action.lp, as those files describe it."""
    instance, relaxation = graph.instance, graph.relaxation
    agents, roads = relaxation.agents, instance.graph
    yield f"motion({instance.motion}). at_goal({instance.at_goal}).\n".encode()
    yield b"horizon(%d).\n" % graph.horizon
    yield from lines(b"start(%d,%d).", agents, instance.starts[agents])
    yield from lines(b"goal(%d,%d).", agents, instance.goals[agents])
    if relaxation.delay is not None:
        yield b"max_delay(%d).\n" % relaxation.delay
        yield from lines(b"due(%d,%d).", agents, graph.shortest[agents])

    kept = np.zeros(len(roads) + 1, bool)  # the spare entry is vertex -1
    if options.encoding == "action":
        kept[:-1] = True if relaxation.allowed is None else relaxation.allowed
    else:
        kept[graph.vertex] = True
    tail, slot = np.nonzero(kept[:-1, None] & kept[adjacency(roads).successors])
    head = adjacency(roads).successors[tail, slot]
    if options.encoding != "action":
        yield from lines(b"edge(%d,%d).", tail, head)
    else:
        yield from lines(b"exit(%d,%d,%d).", tail, slot, head)
        if not options.preprocessing:
            return
        yield b"preprocessed.\n"
    yield from lines(b"can(%d,%d,%d..%d).", graph.windows())


class _Rules:
    """Takes clauses as integrity constraints, and cardinality as clingo's own aggregates."""

    def __init__(self) -> None:
        self.program = GroundProgram()

    def new(self, name: str, count: int) -> Array:
        return self.program.choose(name, count)

    def add(self, name: str, *columns: Array) -> None:
        for clauses in without_padding(np.column_stack(columns)):
            self.program.forbid(name, -clauses)

    def at_most_one(self, name: str, keys: Array, literals: Array) -> None:
        for groups in groups_by_size(keys, literals):
            self.program.at_most(name, groups, 1)

    def at_most(self, name: str, literals: Array, bound: int) -> None:
        self.program.at_most(name, literals[None], bound)


def ground_program(graph: Expansion) -> GroundProgram:
    """The compact encoding, already ground."""
    rules = _Rules()
    constraints.compact(rules, graph)
    rules.program.show(b"at", graph.nodes, graph.agent, graph.vertex, graph.time)
    return rules.program
