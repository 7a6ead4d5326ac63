from contextlib import suppress
from random import Random

import numpy as np

from mapf._bounds.pairs import joint_mdd
from mapf._checking.evidence.pairs import Pair
from mapf._checking.evidence.problem import Problem, Rejected
from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._graphs.layers import KeptLayers
from mapf._system.limits import Limits
from tests.exhaustive import each_kind, each_motion, optimum, random_instance


def pairs(kind, rules, count):
    random = Random(2)
    for _ in range(count):
        instance = random_instance(random, kind, random.randint(4, 12), 2, **rules)
        table = Distances(instance, Limits())
        if table.shortest.max() < FAR:
            yield random, instance, table


def possible(table, delays):
    return optimum(table.instance, (table.shortest + delays).tolist()) is not None


@each_kind
@each_motion
def test_a_whole_sweep_is_exact_and_part_of_one_errs_on_the_safe_side(kind, rules):
    stuck = partly = 0
    for random, _, table in pairs(kind, rules, 50):
        slacks = random.choice((0, 1, 3)), random.choice((0, 2))
        whole = joint_mdd(table, (0, 1), slacks, (0, 99))
        first = random.randrange(4)
        part = joint_mdd(table, (0, 1), slacks, (first, first + random.randrange(5)))
        for delays in np.ndindex(whole.possible.shape):
            assert whole.possible[delays] == possible(table, delays) <= part.possible[delays]
        assert not any(whole.possible[core.delays] for core in whole.cores())
        stuck, partly = stuck + len(whole.cores()), partly + len(part.cores())
    assert stuck > 3 and partly > 0


@each_kind
@each_motion
def test_a_core_that_counts_on_a_parked_agent_holds_and_passes_the_checker(kind, rules):
    random, needed = Random(3), 0
    for _ in range(70):
        instance = random_instance(random, kind, random.randint(6, 10), 3, **rules)
        table, delay = Distances(instance, Limits()), random.randrange(2)
        if table.shortest.max() < FAR:
            span = random.choice([(0, 99), (1, 4)])
            found = joint_mdd(table, (0, 1), (1, 2), span, ((2, delay),))
            for core in found.cores():
                assert not possible(table, (*core.delays, delay))
                Pair.read(Problem(instance), core._asdict()).check(Problem(instance))
            needed += (found.possible != joint_mdd(table, (0, 1), (1, 2), span).possible).any()
            with suppress(Rejected):
                Pair(0, 1, 1, 1, span, ((2, delay),)).check(Problem(instance))
                assert not possible(table, (1, 1, delay))
    assert (needed > 3) == (rules["at_goal"] == "stay")


@each_kind
@each_motion
def test_kept_layers_change_no_sweep(kind, rules, monkeypatch):
    for random, _, table in pairs(kind, rules, 6):
        kept = KeptLayers(table)
        for first in random.sample(range(6), 4):
            question = table, (0, 1), (2, 3), (first, first + random.randrange(6))
            monkeypatch.setattr("mapf._graphs.layers._MARGIN", 2)
            again = joint_mdd(*question, kept=kept)
            monkeypatch.setattr("mapf._graphs.layers._MARGIN", 0)
            assert again.cores() == joint_mdd(*question).cores()
