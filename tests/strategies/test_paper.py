"""The paper's propositions."""

import pytest

import mapf
from bench.suites import DATA
from tests.exhaustive import KINDS, RULES, contested, free_cost, rule_id
from tests.support import awkward, cost, needs_data


def walk(instance, strategy, **options):
    result = mapf.solve(instance, strategy=strategy, **options)
    return result, [(call.k, call.horizon - result.calls[0].horizon) for call in result.calls]


def test_baseline_raises_m_on_the_whole_graph():
    result, steps = walk(awkward("far-pocket"), "b")
    assert steps == [(None, m) for m in range(11)]
    assert (result.status, result.makespan) == ("optimal", 11)


def test_prune_and_cut_doubles_k_until_nothing_usable_is_pruned():
    """The agents start at x = 0 and 1, so with m spare steps they can go m // 2 further."""
    result, steps = walk(awkward("far-pocket"), "p")
    tops = [0, 0, 1, 1, 3, 3, 3, 3, 7, 7, 7]
    assert steps == [(k, m) for m, top in enumerate(tops) for k in (0, 1, 3, 7) if k <= top]
    assert (result.status, result.makespan) == ("optimal", 11)


def test_makespan_add_keeps_k_at_one():
    result, steps = walk(awkward("give-way"), "m")
    assert steps == [(1, 0), (1, 1), (1, 2)]
    assert (result.status, result.makespan) == ("optimal", 4)  # k = 1 is the whole graph here


def test_makespan_add_is_incomplete_and_says_so():
    result = mapf.solve(awkward("far-pocket"), strategy="m")
    assert (result.status, result.plan) == ("unknown", None)
    assert "makespan-add" in result.reason and result.lower_bound <= 11


def test_combined_raises_both_and_is_complete():
    result, steps = walk(awkward("far-pocket"), "c")
    assert steps == [(step, step) for step in range(11)]
    assert result.makespan == 11


@pytest.mark.parametrize("strategy", "cm")
def test_combined_and_makespan_add_can_be_suboptimal_and_then_claim_nothing(strategy):
    """Two ways round a ring are equally short. Given the same one, the agents must use a bay."""
    rows = ["." * 11, ".@@@@@@@.@.", *[".@@@@@@@@@."] * 7, ".@.@@@@@@@.", "." * 11]
    ring = mapf.Graph.from_text("\n".join(rows))
    instance = mapf.Instance.build(ring, [(0, 0), (10, 10)], [(10, 10), (0, 0)])
    outcomes = set()
    for seed in range(10):
        assert mapf.solve(instance, strategy="p", seed=seed).makespan == 20
        result = mapf.solve(instance, strategy=strategy, seed=seed)
        outcomes.add((result.status, result.makespan > 20, result.lower_bound))
    assert outcomes == {("optimal", False, 20), ("feasible", True, 20)}


@pytest.mark.parametrize("rules", RULES, ids=rule_id)
@pytest.mark.parametrize("strategy", "bpmc")
def test_against_exhaustive_search(strategy, rules):
    for kind in KINDS:
        for number, (instance, best) in enumerate(contested(strategy, kind, 2, **rules)):
            solver = "clingo" if (kind, number) == ("directed", 0) else "kissat"
            result = mapf.solve(instance, strategy=strategy, solver=solver)
            assert free_cost(instance) <= result.lower_bound <= best
            if strategy in "bp":
                assert (result.status, cost(result)) == ("optimal", best)
            elif result.plan or strategy == "c":
                assert cost(result) >= best
                assert (result.status == "optimal") == (cost(result) == result.lower_bound)


@pytest.mark.sampled
@needs_data
@pytest.mark.parametrize(
    "options",
    [
        {"solver": "kissat"},
        {"solver": "cadical"},
        {"solver": "clingo"},
        {"conflicts": "lazy"},
        {"multi_shot": True},
    ],
    ids=str,
)
def test_a_real_instance(options):
    instance = mapf.load(DATA / "paper" / "room-32-32-4-condensed-0.scen", agents=20)
    result = mapf.solve(instance, strategy="p", **options)
    assert (result.status, result.makespan) == ("optimal", 36)
    if "multi_shot" in options or options.get("solver") == "clingo":
        last = result.calls[-1]
        assert last.conflicts is not None and last.constraints > 0 and last.ground_seconds > 0
