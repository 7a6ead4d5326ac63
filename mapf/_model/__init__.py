"""The vocabulary: graphs, instances, plans and results."""

from mapf._model.graph import Array, Graph, Label
from mapf._model.instance import Instance
from mapf._model.plan import Plan

__all__ = ["Array", "Graph", "Instance", "Label", "Plan"]
