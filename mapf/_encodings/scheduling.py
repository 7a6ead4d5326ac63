"""Clauses that let a solver reason as a scheduler does, about who passes a door or corridor first.

Behind(a, t, d) says that agent a has lost at least d steps by time t. Whoever yields is behind from
then on, wherever it goes, so the solver learns a whole wait in one clause and carries it to the
next door. Without these variables it learns that place by place.

Sound because a plan's own positions, with Behind as described, satisfy every clause: an agent is at
one node at a time, came from another, and never makes up a lost step.
"""

import numpy as np

from cnf.arrays import ranges, rows_by_key
from cnf.formula import Formula
from mapf._graphs.expansion import Expansion
from mapf._model import Array
from mapf._model.rules import rules_of

NARROW = 16  # nodes at one time, to get a clause: longer clauses seldom propagate


def predecessors(graph: Expansion, variables: Array) -> Array:
    """(nodes, slots): the variables of the nodes that lead to each; 0 for none."""
    tail, slot = np.nonzero(graph.successors)
    return rows_by_key(graph.successors[tail, slot] - 1, variables[tail], len(graph))


def schedule(formula: Formula, graph: Expansion) -> None:
    """Node n is variable n."""
    nodes, later = graph.nodes, graph.time > 0
    formula.add("predecessor", -nodes[later], predecessors(graph, nodes)[later])
    # A *moment* is an agent at a time at which it must still be on the graph.
    agents, vanishing = graph.relaxation.agents, rules_of(graph.instance).vanishing
    times = graph.shortest[agents] + 1 if vanishing else np.full(len(agents), graph.horizon + 1)
    row = np.searchsorted(agents, graph.agent)
    kept = graph.time < times[row]
    row, nodes, delay = row[kept], nodes[kept], graph.delay[kept]
    moment = (np.cumsum(times) - times)[row] + graph.time[kept]
    narrow = np.bincount(moment, minlength=times.sum()) <= NARROW
    layers = rows_by_key(moment[narrow[moment]], nodes[narrow[moment]], len(narrow))
    formula.add("layer", layers[narrow])

    slack = int(delay.max())
    behind = np.zeros((len(narrow), slack + 2), np.int32)  # 0 where it is always true, or never
    behind[:, 1:-1] = formula.new("Behind", len(narrow) * slack).reshape(len(narrow), slack)
    formula.add("behind", -behind[:, 2:-1].ravel(), behind[:, 1:-2].ravel())
    earlier = ranges(np.cumsum(times) - times, times - 1)
    formula.add("behind", -behind[earlier, 1:-1].ravel(), behind[earlier + 1, 1:-1].ravel())
    for literal in (behind[moment, delay], -behind[moment, delay + 1]):
        formula.add("behind", -nodes[literal != 0], literal[literal != 0])
    exactly = rows_by_key(moment * (slack + 1) + delay, nodes, len(narrow) * (slack + 1))
    formula.add("behind", -behind[:, :-1].ravel(), behind[:, 1:].ravel(), exactly)
