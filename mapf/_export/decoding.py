"""A plan from the output of someone else's solver."""

import numpy as np

from asp.answer import read_answer as read_clingo
from cnf.answer import read_answer
from cnf.arrays import find, ranges
from mapf._encodings.ledger import node_keys
from mapf._errors import SolverError
from mapf._export.header import Header
from mapf._formats.common.source import Source
from mapf._graphs.footprints import own_paths, with_footprints
from mapf._graphs.states import States
from mapf._model import Array
from mapf._model.instance import who
from mapf._model.rules import rules_of


def true_positions(header: Header, output: Source) -> Array | None:
    """(positions, 3): agent, state and time. None if the answer is "unsatisfiable"."""
    try:
        if header.language in ("asp", "aspif"):
            model = read_clingo(output.text)
            satisfiable, positions = model.satisfiable, model.triples("at")
        else:
            answer = read_answer(output.text.encode(errors="replace"), header.variables)
            agent, state, first, last = header.intervals.T
            lengths = last - first + 1
            times = ranges(first, lengths)
            table = np.column_stack([agent.repeat(lengths), state.repeat(lengths), times])
            satisfiable, positions = answer.satisfiable, table[answer.truth[1 : len(table) + 1]]
    except ValueError as error:
        raise output.error(1, f"this is no answer to that formula: {error}") from None
    if satisfiable is None:
        cause = "the solver gave no verdict: it was stopped, or this is not its output"
        raise output.error(1, cause)
    return positions if satisfiable else None


def follow(header: Header, positions: Array) -> Array:
    """(agents, horizon + 1): from each start, step to any true position; home, or wait, if able."""
    instance, agents = with_footprints(header.instance), np.arange(header.instance.agents)
    states = States(instance)
    true = np.sort(node_keys(states, *positions.T))
    paths = np.empty((instance.agents, header.horizon + 1), np.int32)
    options, gone = states.starts[:, None], np.zeros(instance.agents, bool)
    for time in range(header.horizon + 1):
        keys = node_keys(states, agents[:, None], options, np.array(time))
        usable = (find(true, keys) >= 0) & (options >= 0)
        usable[gone, 0] = True
        if not usable.any(axis=1).all():
            lost = who(instance, int(usable.any(axis=1).argmin()))
            raise SolverError(f"the model is false: {lost} has no position at time {time}")
        here = options[agents, (usable * (1 + states.is_home(agents[:, None], options))).argmax(1)]
        vertex = paths[:, time] = states.vertex(here)
        gone = states.is_home(agents, here) & rules_of(instance).vanishing
        options = states.steps(agents, here)
        if states.obstacles:
            moving = states.vertex(options) != vertex[:, None]
            options[states.obstacles.barred(np.array([time]), vertex) & moving] = -1
    return own_paths(instance, paths)
