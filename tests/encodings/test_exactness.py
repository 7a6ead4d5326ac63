"""Every encoding and mode says yes at the optimum and no just below it."""

import numpy as np
import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import mapf
from mapf._graphs.expansion import Relaxation
from mapf._model.options import CARDINALITIES
from mapf._solvers.oracle import Oracle
from mapf._system.limits import Limits
from tests.exhaustive import KINDS, RULES, contested, free_cost, rule_id
from tests.support import awkward

MODES = {
    "compact": ({}, 3),
    "pass": ({"encoding": "pass"}, 2),
    "lazy": ({"conflicts": "lazy"}, 1),
    "aspif": ({"encoding": "aspif"}, 1),
    "reach": ({"encoding": "reach"}, 1),
    "action": ({"encoding": "action"}, 1),
    "action-bare": ({"encoding": "action", "preprocessing": False}, 1),
    "multi-shot": ({"multi_shot": True}, 1),
}


def assert_exact(instance, best, costs=None, **options):
    oracle = Oracle(instance, mapf.Options(**options), Limits())
    table = oracle.distances
    try:
        for cost in costs or (best - 1, best):
            outcome = oracle.ask(Relaxation.of_cost(table, table.everyone, cost))
            assert outcome.solvable == (cost >= best)
            if outcome.solvable:
                report = mapf.verify(mapf.Plan(instance, outcome.paths))
                assert report.valid and getattr(report, instance.objective) <= cost
    finally:
        oracle.close()


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("rules", RULES, ids=rule_id)
def test_against_exhaustive_search(mode, rules):
    options, count = MODES[mode]
    for kind in KINDS:
        for instance, best in contested(mode, kind, count, **rules):
            kept = mode in ("lazy", "multi-shot")  # these must also bear any order of questions
            costs = (free_cost(instance), best + 1, best - 1, best) if kept else None
            assert_exact(instance, best, costs, **options)


@pytest.mark.parametrize("solver", ["kissat", "cadical"])
def test_a_loose_formula_is_renumbered_and_read_back(solver):
    assert_exact(awkward("give-way-three"), 6, [40], solver=solver)


@pytest.mark.parametrize("cardinality", CARDINALITIES)
def test_each_cardinality_encoding(cardinality):
    assert_exact(awkward("give-way-three"), 6, encoding="pass", cardinality=cardinality)


@pytest.mark.parametrize("rules", RULES[4:], ids=rule_id)
def test_wcnf_weighs_the_sum_of_costs(rules, tmp_path):
    for kind in KINDS:
        for instance, best in contested("wcnf", kind, 3, **rules):
            mapf.encode(instance, "wcnf", horizon=best).save(tmp_path / "f.wcnf")
            with RC2(WCNF(from_file=str(tmp_path / "f.wcnf"))) as solver:
                model = solver.compute()
                assert free_cost(instance) + solver.cost == best
            (tmp_path / "answer").write_text(f"s OPTIMUM FOUND\nv {' '.join(map(str, model))}\n")
            assert mapf.decode(tmp_path / "f.wcnf", tmp_path / "answer").soc == best


def test_the_best_sum_of_costs_may_need_a_longer_makespan():
    """The long agent can cut through a queue of three, or lose one step and delay nobody."""
    grid = mapf.Graph.from_text("@.@.@.@\n@.@.@.@\n@.@.@.@\n.......\n@.@.@.@")
    starts, goals = [(0, 3), (1, 2), (3, 0)], [(6, 3), (1, 4), (3, 4)]
    instance = mapf.Instance.build(grid, starts, goals)
    fastest, cheapest = mapf.solve(instance), mapf.solve(instance.with_rules(objective="soc"))
    assert (fastest.makespan, fastest.soc, cheapest.makespan, cheapest.soc) == (6, 14, 7, 13)


def test_size_follows_the_variables_not_the_map():
    def stats(side):
        grid = mapf.Graph.from_array(np.zeros((side, side)))
        return mapf.encode(
            mapf.Instance.build(grid, [(0, 0), (3, 0)], [(3, 0), (0, 0)]), horizon=5
        ).stats

    assert stats(10) == stats(300)
