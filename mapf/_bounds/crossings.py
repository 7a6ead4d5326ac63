"""Which of a group's agents may have to cross in the open, and how late they are when they do.

Two agents are in step wherever their nodes share places, and any delay can put them so. A solver
takes very long to see that they cannot change sides. This only chooses the joint MDDs that tell it.
"""

from collections.abc import Iterator

import numpy as np

from cnf.arrays import join
from mapf._bounds.evidence import Mutex
from mapf._encodings.delays import DelayFormula
from mapf._model.rules import NEVER

_STEPS = 12  # in a row, with shared places: a solver finds its own way through fewer
_PLACES = 30  # in all those steps: with fewer it is a corridor, where nobody crosses


def crossings(formula: DelayFormula) -> Iterator[Mutex]:
    """Each begins just before the two can touch, or once their nodes show how late they are."""
    if not formula.distances.states.plain:  # a mutex names vertices, not states
        return
    keys, (agent, _, delay) = formula.places.keys, formula.places.rows.T
    i, j = join(keys, keys)
    i, j = np.array([i, j]).compress(agent[i] < agent[j], axis=1)
    time = keys[i] // len(formula.distances.instance.graph)
    columns = agent[i], agent[j], delay[i], delay[j], time
    shape = [int(column.max(initial=0)) + 2 for column in columns]
    shared = np.sort(np.ravel_multi_index(columns, shape))
    cuts = np.append(np.flatnonzero(np.diff(shared, prepend=-2) > 1), len(shared))
    first, last = shared[cuts[:-1]], shared[cuts[1:] - 1]
    long = first[(last - first >= _STEPS) & (np.diff(cuts) >= _PLACES)]
    for a, b, x, y, touch in np.transpose(np.unravel_index(long, shape)).tolist():
        shown = [formula.scopes[c].first for c, late in ((a, x), (b, y)) if late]
        yield Mutex((a, b), (max(touch - 1, *shown) if shown else 0, NEVER), (x, y))
