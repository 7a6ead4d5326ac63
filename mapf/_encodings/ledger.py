"""For solvers that are kept running: one lasting variable for each node, across expansions."""

from dataclasses import dataclass

import numpy as np

from cnf.arrays import find, sort_order
from cnf.formula import Formula
from mapf._graphs.expansion import Expansion
from mapf._graphs.states import States
from mapf._model import Array


def node_keys(states: States, agent: Array, state: Array, time: Array) -> Array:
    """One number for an agent in a state at a time."""
    keys: Array = (time.astype(np.int64) * states.count + state) * states.instance.agents + agent
    return keys


class Table:
    """Rows of integers, kept sorted by a key."""

    def __init__(self, width: int) -> None:
        self.keys = np.zeros(0, np.int64)
        self.rows = np.zeros((0, width), np.int32)

    def insert(self, keys: Array, *columns: Array) -> None:
        order = sort_order(keys)
        at = np.searchsorted(self.keys, keys[order])
        merged = np.insert(np.arange(len(self.keys)), at, len(self.keys) + order)
        self.keys = np.append(self.keys, keys).take(merged)
        rows = np.concatenate([self.rows, np.column_stack(columns)], dtype=np.int32)
        self.rows = rows.take(merged, axis=0)


@dataclass(frozen=True)
class Entry:
    """An expansion as the ledger sees it. Arrays are per node."""

    variables: Array
    successors: Array  # the expansion's table, in variables
    fresh: Array  # never seen before
    inner: Array  # has all its successors for the first time, so its clause can be permanent
    rim: Array  # lacks a successor that a later expansion may have, and is not final


class Ledger:
    def __init__(self, formula: Formula) -> None:
        self.formula = formula
        self._nodes = Table(2)  # variable, whether its permanent clause exists

    def enter(self, graph: Expansion) -> Entry:
        keys = node_keys(graph.states, graph.agent, graph.state, graph.time)
        fresh = find(self._nodes.keys, keys) < 0
        added = self.formula.new("At", int(fresh.sum()))
        self._nodes.insert(keys[fresh], added, np.zeros_like(added))
        at = find(self._nodes.keys, keys)
        variables, settled = self._nodes.rows[at].T
        whole = graph.whole
        self._nodes.rows[at[whole], 1] = 1
        successors = np.append(0, variables)[graph.successors]
        return Entry(variables, successors, fresh, whole & (settled == 0), ~whole & ~graph.final)
