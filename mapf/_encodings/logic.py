"""A relaxation as a logic program: facts for the .lp files, or a ground program."""

from collections.abc import Iterator

import numpy as np

from asp.aspif import GroundProgram
from asp.text import lines, program
from cnf.arrays import distinct, groups_by_size, run_starts, without_padding
from mapf._encodings import constraints
from mapf._graphs.expansion import Expansion
from mapf._graphs.states import States
from mapf._model import Array
from mapf._model.graph import adjacency, footprints_of
from mapf._model.options import Options


def program_for(graph: Expansion, options: Options) -> bytes:
    return program(options.encoding or "reach" if graph.states.plain else "fleet")


def facts(graph: Expansion, options: Options) -> Iterator[bytes]:
    """The input of that program, as its file describes it."""
    return _plain_facts(graph, options) if graph.states.plain else _fleet_facts(graph)


def footprint_facts(states: States, used: Array) -> Iterator[bytes]:
    """What these states hold, if that is more than their vertices."""
    if footprints := footprints_of(states.instance.graph):
        index, resource = footprints.of(states.vertex(used))
        yield from lines(b"holds(%d,%d).", used[index], resource)


def _fleet_facts(graph: Expansion) -> Iterator[bytes]:
    states, relaxation, agents = graph.states, graph.relaxation, graph.relaxation.agents
    yield f"motion({graph.instance.motion}).\n".encode()
    yield from lines(b"start(%d,%d).", agents, states.starts[agents])
    yield from lines(b"deadline(%d,%d).", agents, relaxation.deadlines)
    if relaxation.delay is not None:
        yield b"max_delay(%d).\n" % relaxation.delay
        yield from lines(b"due(%d,%d).", agents, graph.shortest[agents])
    used = distinct(graph.state)
    yield from lines(b"on(%d,%d).", used, states.vertex(used))
    yield from footprint_facts(states, used)
    first = run_starts(graph.agent.astype(np.int64) * states.count + graph.state)
    agent, state, home = graph.agent[first], graph.state[first], graph.remaining[first] == 0
    steps = states.steps(agent, state)
    row, slot = np.nonzero(steps >= 0)
    yield from lines(b"step(%d,%d,%d).", agent[row], state[row], steps[row, slot])
    yield from lines(b"home(%d,%d).", agent[home], state[home])
    yield from lines(b"last(%d,%d,%d..%d).", graph.only(graph.final).intervals())
    if states.obstacles:
        node, slot = np.nonzero(states.obstacles.barred(graph.time, graph.vertex))
        heads = adjacency(graph.instance.graph).steps[graph.vertex[node], slot]
        barred = np.column_stack([graph.vertex[node], heads, graph.time[node]])
        yield from lines(b"barred(%d,%d,%d).", np.unique(barred, axis=0))
    yield from lines(b"can(%d,%d,%d..%d).", graph.intervals())


def _plain_facts(graph: Expansion, options: Options) -> Iterator[bytes]:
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
    yield from lines(b"can(%d,%d,%d..%d).", graph.intervals())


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
    rules.program.show(b"at", graph.nodes, graph.agent, graph.state, graph.time)
    return rules.program
