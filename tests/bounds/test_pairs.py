from random import Random

import numpy as np

from mapf._bounds.pairs import pair_is_stuck
from mapf._graphs.distances import FAR, Distances
from mapf._system.limits import Limits
from tests.exhaustive import (
    each_kind,
    each_motion,
    optimum,
    random_instance,
)


@each_kind
@each_motion
def test_the_pair_sweep_is_exact_or_errs_on_the_safe_side(kind, rules):
    random, stuck = Random(2), 0
    for _ in range(120):
        instance = random_instance(random, kind, random.randint(4, 12), 2, **rules)
        table = Distances(instance, Limits())
        if table.shortest.max() < FAR:
            deadlines = table.shortest + np.array([random.choice((0, 0, 1, 3)) for _ in "ab"])
            truth = optimum(instance, deadlines.tolist()) is None
            found = pair_is_stuck(table, table.everyone, deadlines)
            relaxed = (instance.motion, instance.at_goal) == ("pebble", "vanish")
            assert found <= truth if relaxed else found == truth
            stuck += found
    assert stuck > 5
