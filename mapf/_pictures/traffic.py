"""How often agents enter each cell of a grid, or pass along each edge of a roadmap."""

from dataclasses import dataclass

import numpy as np

from mapf._model import Array, Plan
from mapf._pictures.palette import HEAT


@dataclass(frozen=True)
class Traffic:
    places: Array  # (used,) vertices of a grid, or (used, 2) edges of a roadmap
    levels: Array  # (used,) indices into `floors`
    floors: list[int]  # the least count of each level

    @classmethod
    def of(cls, plan: Plan) -> "Traffic":
        graph, before, after = plan.instance.graph, plan.paths[:, :-1], plan.paths[:, 1:]
        moves = (before != after) & (before >= 0) & (after >= 0)
        if graph.free is None:
            edges = np.sort(np.column_stack([before[moves], after[moves]]), axis=1)
            places, counts = np.unique(edges, axis=0, return_counts=True)
        else:
            places, counts = np.unique(after[moves], return_counts=True)
        # Levels widen as squares do: a few busy doors would leave a linear scale blank elsewhere.
        roots = np.linspace(1, np.sqrt(counts.max(initial=1) + 1), len(HEAT), endpoint=False)
        floors = np.unique((roots**2).astype(int))
        return cls(places, np.searchsorted(floors, counts, "right") - 1, floors.tolist())

    @property
    def colours(self) -> list[str]:
        """For each level. With only a few, they span the scale, but for its palest end."""
        first = 0 if len(self.floors) == len(HEAT) else 1
        return [HEAT[round(at)] for at in np.linspace(first, len(HEAT) - 1, len(self.floors))]
