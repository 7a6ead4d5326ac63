import csv
from dataclasses import replace
from itertools import product
from random import Random

import numpy as np
import psutil
import pytest

import mapf
from bench import suites
from mapf._bounds.cores import CoreSearch
from mapf._bounds.evidence import PairCore
from mapf._bounds.sharing import shared_out
from mapf._encodings.delays import DelayFormula
from mapf._graphs.states import States
from mapf._model.rules import arrivals
from mapf._planning.staging import last_moves
from mapf._strategies import auto
from mapf._strategies.auto import portfolio, race, soc
from mapf._strategies.auto.guided import guided, staged, without_turns
from mapf._strategies.incumbent import Incumbent
from mapf._strategies.search import Search
from mapf._system.limits import Limits
from tests.exhaustive import KINDS, RULES, contested, each_rule, rule_id
from tests.planning.support import finished
from tests.support import AWKWARD, cost, eventually, needs_a_solver, needs_data, two_halls


@pytest.fixture
def bounds(monkeypatch):
    """Every bound that is posted, even one that a better one has overtaken."""
    posted, prove = [], Incumbent.prove

    def recording(incumbent, bound):
        posted.append(getattr(bound, "value", 0))
        prove(incumbent, bound)

    monkeypatch.setattr(Incumbent, "prove", recording)
    return posted


def proven_alone(instance):
    """The cost that the proving task reaches with no first plan, and no other task."""
    search = Search(instance, mapf.Options(), Limits())
    search.measure()
    auto.take_turns(search, portfolio.bounds(search))
    search.close()
    assert mapf.verify(mapf.Plan(instance, search.incumbent.best.paths))
    return search.incumbent.best.cost


@each_rule
@pytest.mark.parametrize(("solver", "count"), [("kissat", 4), ("cadical", 2), ("clingo", 1)])
def test_optimal_with_every_bound_true(rules, solver, count, bounds):
    for kind in KINDS:
        for instance, best in contested(solver, kind, count, most_delay=6, **rules):
            bounds.clear()
            result = mapf.solve(instance, solver=solver, jobs=1)
            assert (result.status, cost(result), max(bounds)) == ("optimal", best, best)


@each_rule
def test_the_proving_task_is_complete_on_its_own(rules, bounds):
    for kind in KINDS:
        for instance, best in contested("alone", kind, 3, most_delay=8, **rules):
            bounds.clear()
            assert proven_alone(instance) == max(bounds) == best


@pytest.mark.parametrize("rules", RULES[:4], ids=rule_id)
def test_cbs_against_exhaustive_search(rules, bounds):
    for kind in KINDS:
        for instance, best in contested("cbs", kind, 3, most_delay=3, **rules):
            bounds.clear()
            result = mapf.solve(instance, strategy="cbs")
            assert (result.status, cost(result), max(bounds)) == ("optimal", best, best)


@pytest.mark.sampled
@pytest.mark.parametrize("strategy", ["auto", "prune-and-cut"])
def test_every_awkward_instance(strategy):
    with open(AWKWARD / "optima.csv") as file:
        for row in csv.DictReader(file):
            instance = mapf.load(
                AWKWARD / row["scenario"], objective=row["objective"], motion=row["motion"]
            )
            result = mapf.solve(instance, strategy=strategy, jobs=1)
            if row["optimum"] == "unsolvable":
                assert result.status == "unsolvable" and result.reason, row
            else:
                assert (result.status, cost(result)) == ("optimal", int(row["optimum"])), row


@pytest.mark.sampled
@needs_data
@pytest.mark.parametrize(
    ("suite", "strategy", "most_agents", "count"),
    [("optima", "auto", 60, 24), ("paper-96", "auto", 50, 8), ("paper-96", "cbs", 10, 4)],
)
def test_a_sample_of_published_optima(suite, strategy, most_agents, count):
    cases = [case for case in suites.SUITES[suite]() if case.agents <= most_agents]
    proven = 0
    for case in Random(0).sample(cases, count):
        instance = mapf.load(
            case.scenario, agents=case.agents, objective=case.objective, motion=case.motion
        )
        result = mapf.solve(instance, strategy=strategy, time_limit=1, jobs=1)
        assert (
            result.lower_bound <= case.optimum <= (cost(result) if result.plan else case.optimum)
        ), case
        proven += result.status == "optimal"
    assert proven > 0


def test_a_rectangle_conflict_is_settled_by_the_joint_mdd():
    grid = mapf.Graph.from_array(np.zeros((60, 60)))
    result = mapf.solve(mapf.Instance.build(grid, [(0, 1), (1, 0)], [(59, 58), (58, 59)]), jobs=1)
    assert (result.status, result.makespan) == ("optimal", 117) and "joint MDD" in result.reason


@pytest.mark.parametrize("objective", ["makespan", "soc"])
def test_one_job_repeats_itself_and_several_agree_with_it(objective):
    instance = mapf.generate("room", 20, agents=8, scenario="condensed", seed=1).with_rules(
        objective=objective
    )
    first, second, raced = (mapf.solve(instance, seed=5, jobs=jobs) for jobs in (1, 1, 3))
    assert first.status == raced.status == "optimal" and cost(first) == cost(raced)
    assert np.array_equal(first.plan.paths, second.plan.paths)


@pytest.mark.parametrize("objective", ["makespan", "soc"])
def test_anytime_the_gap_only_narrows(objective):
    class Enough(KeyboardInterrupt):
        pass

    def watch(progress):
        if progress.cost is not None:
            seen.append((progress.lower_bound, progress.cost))
            if progress.cost < seen[0][1] and progress.lower_bound > 0 and not stopped:
                stopped.append(True)
                raise Enough

    seen, stopped = [], []
    instance = mapf.generate("maze", 24, agents=150, seed=1).with_rules(objective=objective)
    result = mapf.solve(instance, progress=watch, jobs=2)
    lower, upper = np.array(seen).T
    assert (np.diff(lower) >= 0).all() and (np.diff(upper) <= 0).all()
    assert result.interrupted and result.status == "feasible" and cost(result) < upper[0]
    assert result.gap == cost(result) - result.lower_bound > 0


@pytest.mark.parametrize("strategy", ["auto", "b", "p", "m", "c", "cbs"])
def test_agents_with_time_to_spare_do_not_wander(strategy):
    grid = mapf.Graph.from_array(np.zeros((12, 12)))
    instance = mapf.Instance.build(grid, [(0, 0), (5, 9), (2, 11)], [(11, 5), (7, 9), (2, 11)])
    assert arrivals(mapf.solve(instance, strategy=strategy).plan.paths).tolist() == [16, 2, 0]


@each_rule
def test_a_sparse_map_gets_a_plan_with_little_waste(rules):
    instance = mapf.generate("random", 128, agents=120, obstacles=0.1).with_rules(**rules)
    search = Search(instance, mapf.Options(), Limits())
    search.measure()
    next(portfolio.first_plan(search), None)
    plan = mapf.Plan(instance, search.incumbent.best.paths)
    assert mapf.verify(plan) and plan.soc <= 1.03 * search.distances.shortest.sum()
    assert instance.objective == "soc" or search.incumbent.settled


def test_congestion_gets_a_toll_bound_and_a_plan_near_it():
    def enough(progress):
        if progress.cost and progress.lower_bound > 150 and progress.cost < 230 and not seen:
            seen.append(progress)
            raise KeyboardInterrupt

    seen = []
    result = mapf.solve(two_halls(160), jobs=1, progress=enough)
    assert 160 <= result.lower_bound <= result.makespan < 230


@pytest.mark.parametrize("rules", RULES[4:], ids=rule_id)
def test_short_scopes_and_mutexes_give_true_sums(rules, bounds, monkeypatch):
    """On graphs small enough for exhaustive search, they only come into play with tiny reaches."""
    monkeypatch.setattr(soc, "_REACH", 1)
    monkeypatch.setattr(soc, "_STUBBORN", 1)
    monkeypatch.setattr(soc, "_PLENTY", 1000)
    monkeypatch.setattr("mapf._strategies.auto.pair_tests._REACHES", (1, 2, 3))
    monkeypatch.setattr("mapf._bounds.crossings._STEPS", 0)
    monkeypatch.setattr("mapf._bounds.crossings._PLACES", 0)
    monkeypatch.setattr("mapf._bounds.pairs._MUTEX_EVERY", 1)
    monkeypatch.setattr("mapf._bounds.cores._CONFLICTS", 2)
    scopes, widen = [], DelayFormula.widen
    monkeypatch.setattr(DelayFormula, "widen", lambda *args: (scopes.append(args[2]), widen(*args)))
    for seed, kind in product(("scopes", "scope"), KINDS):
        for instance, best in contested(seed, kind, 5, most_delay=8, **rules):
            bounds.clear()
            assert proven_alone(instance) == max(bounds) == best
    assert any(scope.first > 0 or scope.last < 10 for scope in scopes)


@pytest.mark.parametrize("rules", RULES[4:], ids=rule_id)
def test_delays_that_were_shared_out_in_haste_prove_nothing(rules, bounds, monkeypatch):
    """The solver gives up at once, and the greedy shares are much too generous."""
    solve, guesses = CoreSearch.solve, []

    def giving_up(search, cursory):
        search.truth = None
        return () if cursory else solve(search)

    def generous(cores, earlier):
        guesses.append({agent: delay + 3 for agent, delay in shared_out(cores, earlier).items()})
        return guesses[-1]

    monkeypatch.setattr(CoreSearch, "solve", giving_up)
    monkeypatch.setattr("mapf._bounds.independence.shared_out", generous)
    for name, value in {"_FLOOD": 0, "_REPEATS": 1}.items():
        monkeypatch.setattr(soc, name, value)
    for kind in KINDS:
        for instance, best in contested("haste", kind, 6, most_delay=8, **rules):
            bounds.clear()
            assert proven_alone(instance) == max(bounds) == best
    assert guesses


def test_delays_are_shared_out_as_the_cores_need_and_no_more():
    cores = [
        PairCore((0, 1), (4, 1), None),
        PairCore((2, 1), (0, 1), None),
        PairCore((0, 3), (6, 8), None, parked=((4, 2),)),
        PairCore((0, 3), (9, 9), (5, 9), least=(2, 0)),
    ]
    assert shared_out(cores, {2: 1, 5: 7}) == {0: 0, 1: 2, 2: 0, 3: 0, 4: 3, 5: 0}


@pytest.mark.slow
def test_searches_in_a_row_share_a_solver_process_that_then_leaves():
    instance, ours = needs_a_solver().with_rules(objective="soc"), psutil.Process()
    eventually(lambda: not ours.children())
    assert mapf.solve(instance, jobs=1).calls
    assert mapf.solve(instance, jobs=1).status == "optimal" and len(ours.children()) <= 2
    eventually(lambda: not ours.children())


def test_cores_that_another_process_found_raise_the_bound():
    instance = mapf.generate("room", 24, agents=25, seed=2).with_rules(objective="soc")
    first, second = (Search(instance, mapf.Options(seed=seed), Limits()) for seed in (0, 1))
    for search in (first, second):
        search.measure()
    sum(soc.raise_bound(first))
    here, there = race._Correspondence(first.incumbent), race._Correspondence(second.incumbent)
    for item in here.news():
        if isinstance(item, PairCore):
            there.take(item)
    assert not here.news() and not any(isinstance(item, PairCore) for item in there.news())
    for _ in soc.raise_bound(second):
        if second.incumbent.activity == "fitting the groups together":
            break
    assert first.distances.bound < second.incumbent.bound.value <= first.incumbent.best.cost
    first.close()
    second.close()


@pytest.mark.parametrize(
    ("motion", "backwards"), [("parallel", 0), ("pebble", 0), ("parallel", 1), ("pebble", 1)]
)
def test_a_dead_end_is_filled_last_or_emptied_first(motion, backwards):
    grid = mapf.Graph.from_text(["." * 14 + "@" * 6] * 13 + ["." * 20])
    cells, random = [(x, y) for x in range(10) for y in range(14)], Random(0)
    goals = [(x, 13) for x in range(14, 20)] + random.sample(cells, 34)
    instance = mapf.Instance.build(grid, random.sample(cells, 40), goals, motion=motion)
    last = last_moves(States(instance), Limits())
    assert max(grid.label(vertex)[0] for vertex in last[:, 0]) < 14
    if backwards:
        instance = mapf.Instance(grid, instance.goals, instance.starts, motion=motion)
    search = Search(instance, mapf.Options(), Limits())
    search.measure()
    next(_ for _ in staged(search, finished(guided(search)), backwards) if search.incumbent.best)
    assert mapf.verify(mapf.Plan(instance, search.incumbent.best.paths)).valid


def test_plans_and_bounds_without_turns_hold_for_robots_that_turn(monkeypatch):
    monkeypatch.setattr(portfolio, "_MANY_AGENTS", 40)
    instance = replace(two_halls(40, 6), headings=("east",) * 40)
    search = Search(instance, mapf.Options(), Limits())
    search.measure()
    alone = search.incumbent.bound.value
    for _ in without_turns(search, portfolio._makespan_bound):
        if search.incumbent.best and search.incumbent.bound.value > alone:
            break
    assert mapf.verify(mapf.Plan(instance, search.incumbent.best.paths))
    assert 40 < search.incumbent.bound.value <= search.incumbent.best.cost
