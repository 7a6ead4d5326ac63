from random import Random

import numpy as np

import mapf
from mapf._graphs.distances import Distances
from mapf._graphs.states import States
from mapf._model.graph import adjacency
from mapf._model.rules import arrivals
from mapf._planning.post_processing import post_processed
from mapf._planning.temporal_plan_graph import retimed_plan
from mapf._system.limits import Limits
from tests.exhaustive import (
    each_kind,
    each_motion,
    random_instance,
)


def random_walks(random, instance, steps):
    """A valid plan that wanders: random steps, kept when the checker allows them."""
    graph, paths = instance.graph, instance.starts[:, None]
    for _ in range(steps):
        step = [
            random.choice([v for v in adjacency(graph).steps[u] if v >= 0]) for u in paths[:, -1]
        ]
        longer = np.column_stack([paths, step])
        if mapf.verify(
            mapf.Plan(mapf.Instance(graph, instance.starts, step, motion=instance.motion), longer)
        ):
            paths = longer
    instance = mapf.Instance(
        graph, instance.starts, paths[:, -1], (), "makespan", instance.motion, instance.at_goal
    )
    if instance.at_goal == "vanish":
        paths = np.where(
            np.logical_or.accumulate(paths == paths[:, -1:], axis=1), paths[:, -1:], paths
        )
    return instance, paths


@each_kind
@each_motion
def test_retiming_and_routing_keep_plans_valid_and_nobody_later(kind, rules):
    random, gained = Random(4), 0
    for _ in range(15):
        instance, paths = random_walks(random, random_instance(random, kind, 10, 3, **rules), 25)
        sooner = retimed_plan(States(instance), paths)
        assert mapf.verify(mapf.Plan(instance, sooner))
        assert (arrivals(sooner) <= arrivals(paths)).all()
        gained += arrivals(paths).sum() - arrivals(sooner).sum()
        neat = post_processed(Distances(instance, Limits()), random, sooner, None)
        assert mapf.verify(mapf.Plan(instance, neat))
        assert arrivals(neat).sum() <= arrivals(sooner).sum() and neat.shape[1] <= sooner.shape[1]
    assert gained > 30
