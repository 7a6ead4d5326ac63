"""The formula of a version 1 certificate, which came from the search's own encoder.

Its proofs are about exactly these clauses. If the compact encoding ever changes, the old one must
be kept here; the sample certificate in the tests fails otherwise.
"""

import numpy as np

from cnf.dimacs import dimacs
from mapf._encodings import sat
from mapf._encodings.size import sized_expansion
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Relaxation
from mapf._model import Instance
from mapf._model.instance import subset
from mapf._model.options import Options
from mapf._system.limits import Limits


def formula_text(instance: Instance, agents: list[int], horizon: int) -> bytes:
    """Satisfiable if these agents, alone on the whole graph, can all arrive by the horizon."""
    distances = Distances(subset(instance, np.array(agents)), Limits())
    relaxation = Relaxation.of_cost(distances, distances.everyone, horizon)
    options = Options(encoding="compact")
    graph = sized_expansion(distances, relaxation, options)
    return b"".join(dimacs(sat.formula(graph, options, Limits())[0]))
