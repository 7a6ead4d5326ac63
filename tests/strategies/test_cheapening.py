"""Lowering a plan's sum of costs."""

from random import Random

import numpy as np
import pytest

import mapf
from mapf._bounds.evidence import Queues
from mapf._model.rules import arrivals
from mapf._planning.goal_assignment import with_fixed_goals
from mapf._planning.lns import Lns
from mapf._planning.routing import Routes
from mapf._strategies.auto import cheapening, soc_bounds
from mapf._strategies.auto.first_plan import find_first_plan
from mapf._strategies.auto.negotiating import negotiated
from mapf._strategies.search import Search
from mapf._system.limits import Limits
from tests.planning.support import finished
from tests.support import crowd, two_halls


def with_a_first_plan(instance):
    search = Search(instance, mapf.Options(), Limits())
    search.measure()
    next(find_first_plan(search), None)
    return search


def test_negotiation_starts_afresh_and_the_search_notes_when_the_plan_stalls(monkeypatch):
    monkeypatch.setattr(cheapening, "_PATIENCE", 0.1)
    search = with_a_first_plan(crowd("", 25, objective="soc"))
    first, fresh = search.board.best.cost, finished(negotiated(search))
    assert mapf.verify(mapf.Plan(search.instance, fresh)).valid and arrivals(fresh).sum() <= first
    for _ in cheapening.improve_plan(search):
        if search.stalled:
            break
    assert search.board.best.cost < first


def test_an_ascent_beats_the_first_plan_of_a_jam():
    search = with_a_first_plan(crowd("", 150, objective="soc"))
    first = search.board.best.cost
    sum(cheapening.another_start(search))
    assert mapf.verify(mapf.Plan(search.instance, search.board.best.paths)).valid
    assert search.board.best.cost < 0.8 * first


def test_lns_goes_on_from_a_negotiated_plan_that_is_dearer_than_the_best(monkeypatch):
    def late_start(_):
        yield 0.0
        return dearer

    search, loaded, load = with_a_first_plan(crowd("", 25, objective="soc")), [], Routes.load
    dearer = np.pad(search.board.best.paths, ((0, 0), (1, 0)), "edge")
    monkeypatch.setattr(cheapening, "_negotiates_first", lambda _: True)
    monkeypatch.setattr(cheapening, "negotiated", late_start)
    monkeypatch.setattr(Routes, "load", lambda *args: (loaded.append(args[1]), load(*args)))
    next(_ for _ in cheapening.improve_plan(search) if loaded)
    assert loaded[0] is dearer


def test_a_large_crowd_gets_its_queue_bound_before_another_start(monkeypatch):
    monkeypatch.setattr(cheapening, "_SMALL_SHARE", 0)
    search = with_a_first_plan(two_halls(160, objective="soc"))
    first = search.board.best
    next(_ for _ in soc_bounds.prove(search) if search.board.bound.value > search.distances.bound)
    assert isinstance(search.board.bound, Queues) and search.board.best is first and search.crowded


@pytest.mark.parametrize(
    ("features", "keys"),
    [
        ("choices", {}),
        ("choices waypoints headings obstacles", {}),
        ("choices", {"motion": "pebble"}),
        ("choices waypoints", {"start_times": [0, 3] * 10}),
    ],
)
def test_lns_with_the_goals_of_a_plan_keeps_it_valid(features, keys):
    search = with_a_first_plan(crowd(features, 20, objective="soc", **keys))
    first = search.board.best.paths
    routes = Routes(with_fixed_goals(search.distances, first[:, -1]), Random(0))
    routes.load(first)
    Lns(routes).run(0.1)
    plan, choosers = mapf.Plan(search.instance, routes.table()), slice(10)
    assert mapf.verify(plan).valid and plan.soc < search.board.best.cost
    assert (plan.paths[choosers, -1] == first[choosers, -1]).all()
