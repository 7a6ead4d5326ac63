"""Collisions among paths, for the search. The checker finds them by its own means."""

import numpy as np

from cnf.arrays import join, sort_order
from mapf._model import Array, Instance
from mapf._model.graph import holdings_of
from mapf._model.rules import present, rules_of


def collisions(instance: Instance, paths: Array) -> Array:
    """(collisions, 4): rows a and b of `paths`, and times s <= t; a at s holds what b does at t.

    If s == t they share it. Otherwise b enters as a leaves, which under parallel motion
    is listed only for a swap.
    """
    size = len(instance.graph)
    row, time = np.nonzero(present(instance, paths))
    held = paths[row, time]
    if holdings := holdings_of(instance.graph):
        (entry, held), size = holdings.of(held), holdings.count
        row, time = row[entry], time[entry]
    place = time * size + held
    order = sort_order(place)
    row, time, place = row[order], time[order], place[order]
    i, j = join(place, place)
    i, j = i[i < j], j[i < j]
    shared = np.column_stack([row[i], row[j], time[i], time[j]])
    i, j = join(place, place - size)
    a, b, s = row[i], row[j], time[i]
    bad = (paths[b, s] != paths[b, s + 1]) & (a != b)
    if not rules_of(instance).gap:
        bad &= (paths[a, s + 1] == paths[b, s]) & (paths[b, s + 1] == paths[a, s]) & (a < b)
    return np.vstack([shared, np.column_stack([a, b, s, s + 1])[bad]])
