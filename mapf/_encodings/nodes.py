"""One agent's variables in a delay formula: finding them, and reading its path off a model."""

from dataclasses import dataclass

import numpy as np

from cnf.arrays import find
from mapf._graphs.expansion import Expansion, Piece, Scope
from mapf._model import Array
from mapf._model.rules import rules_of


def keys_of(states: Array, times: Array) -> Array:
    keys: Array = states.astype(np.int64) << 32 | times
    return keys


@dataclass(frozen=True)
class Nodes:
    graph: Expansion
    keys: Array  # ascending
    variables: Array
    whole: Array  # whether the node has all its successors

    def variables_at(self, states: Array, times: Array) -> Array:
        """0 where there is no such node."""
        at = find(self.keys, keys_of(states, times))
        variables = np.zeros(len(at), self.variables.dtype)
        variables[at >= 0] = self.variables[at[at >= 0]]
        return variables

    def piece(self, truth: Array, scope: Scope, arrival: int) -> Piece | None:
        """None if the agent is done before its scope begins."""
        graph, vanishing = self.graph, rules_of(self.graph.instance).vanishing
        held = np.append(False, truth[self.variables])
        entries = np.flatnonzero(held[1:] & (graph.time == scope.first))
        if not len(entries):
            return None
        successors, left, is_held = graph.successors.data, graph.remaining.data, held.data
        nodes, slots = [int(entries[0])], range(graph.successors.shape[1])
        for time in range(scope.first, scope.last):
            node = nodes[-1]
            if not left[node] and (vanishing or time >= arrival):
                break
            onward = (successors[node, k] for k in slots if is_held[successors[node, k]])
            nodes.append(next(onward) - 1)
        # Only a clause for the step after tells that no obstacle is still to come.
        whole = scope.first == 0 and scope.last >= arrival + bool(graph.states.obstacles)
        return Piece(scope.first, graph.vertex[nodes].tolist(), whole)
