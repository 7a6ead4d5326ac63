"""Lowering a plan's sum of costs."""

from random import Random

import numpy as np
import pytest

import mapf
from mapf._bounds.evidence import Queues
from mapf._model.rules import arrivals
from mapf._planning.goal_assignment import with_fixed_goals
from mapf._planning.lns import Lns
from mapf._planning.reservation_table import ReservationTable
from mapf._strategies.auto import negotiating, portfolio, soc_plans
from mapf._strategies.search import Search
from mapf._system.limits import Limits
from tests.planning.support import finished
from tests.support import crowd, two_halls


def with_a_first_plan(instance):
    search = Search(instance, mapf.Options(), Limits())
    search.measure()
    next(portfolio.first_plan(search), None)
    return search


def test_negotiation_starts_afresh_and_the_search_notes_when_the_plan_stalls(monkeypatch):
    monkeypatch.setattr(soc_plans, "_PATIENCE", 0.1)
    search = with_a_first_plan(crowd("", 25, objective="soc"))
    first, fresh = search.incumbent.best.cost, finished(negotiating.cheap_plan(search))
    assert mapf.verify(mapf.Plan(search.instance, fresh)).valid and arrivals(fresh).sum() <= first
    for _ in portfolio.better_plans(search):
        if search.stalled:
            break
    assert search.incumbent.best.cost < first


def test_an_ascent_beats_the_first_plan_of_a_crowd():
    search = with_a_first_plan(crowd("", 150, objective="soc"))
    first = search.incumbent.best.cost
    next(
        _
        for _ in portfolio.bounds(search)[0]
        if search.incumbent.best.cost < 0.8 * first
        or search.incumbent.activity.startswith("fitting")
    )
    assert mapf.verify(mapf.Plan(search.instance, search.incumbent.best.paths)).valid
    assert search.incumbent.best.cost < 0.8 * first


def test_lns_goes_on_from_a_negotiated_plan_that_is_dearer_than_the_best(monkeypatch):
    def late_start(_):
        yield 0.0
        return dearer

    search, loaded, load = (
        with_a_first_plan(crowd("", 25, objective="soc")),
        [],
        ReservationTable.load,
    )
    dearer = np.pad(search.incumbent.best.paths, ((0, 0), (1, 0)), "edge")
    monkeypatch.setattr(portfolio, "_negotiates_first", lambda _: True)
    monkeypatch.setattr(negotiating, "cheap_plan", late_start)
    monkeypatch.setattr(
        ReservationTable, "load", lambda *args: (loaded.append(args[1]), load(*args))
    )
    next(_ for _ in portfolio.better_plans(search) if loaded)
    assert loaded[0] is dearer


def test_a_large_crowd_gets_its_queue_bound_before_another_start(monkeypatch):
    monkeypatch.setattr(portfolio, "_SMALL", 0)
    search = with_a_first_plan(two_halls(160, objective="soc"))
    first = search.incumbent.best
    next(
        _
        for _ in portfolio.bounds(search)[0]
        if search.incumbent.bound.value > search.distances.bound
    )
    assert (
        isinstance(search.incumbent.bound, Queues)
        and search.incumbent.best is first
        and search.congested
    )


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
    first = search.incumbent.best.paths
    routes = ReservationTable(with_fixed_goals(search.distances, first[:, -1]), Random(0))
    routes.load(first)
    Lns(routes).run(0.1)
    plan, choosers = mapf.Plan(search.instance, routes.table()), slice(10)
    assert mapf.verify(plan).valid and plan.soc < search.incumbent.best.cost
    assert (plan.paths[choosers, -1] == first[choosers, -1]).all()
