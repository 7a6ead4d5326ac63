from random import Random

import mapf
from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._graphs.pruning import shortest_paths
from mapf._system.limits import Limits
from tests.exhaustive import (
    each_kind,
    each_motion,
    random_instance,
)


@each_kind
@each_motion
def test_the_search_and_the_checker_see_the_same_collisions(kind, rules):
    random, seen = Random(5), set()
    for _ in range(100):
        instance = random_instance(random, kind, 9, 2, **rules)
        table = Distances(instance, Limits())
        if table.shortest.max() < FAR:
            paths = shortest_paths(table, 0)
            valid = mapf.verify(mapf.Plan(instance, paths)).valid
            assert valid == (len(table.states.conflicts.among(paths)) == 0)
            seen.add(valid)
    assert seen == {True, False}
