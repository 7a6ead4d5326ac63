import numpy as np

import mapf
from mapf._graphs.footprints import own_paths
from mapf._strategies.auto import soc_plans
from mapf._strategies.auto.first_plan import FirstPlan
from mapf._strategies.search import Search
from mapf._system.limits import Limits
from tests.exhaustive_fleets import contested_sites


def test_a_new_parking_order_replaces_a_dear_plan_with_a_valid_one(monkeypatch):
    monkeypatch.setattr(soc_plans, "_PATIENCE", 0.01)
    gains = 0
    for instance, least in contested_sites("parking again", 12, objective="soc"):
        FirstPlan(first := Search(instance, mapf.Options(), Limits())).in_parking_order()
        if first.incumbent.best is None:
            continue
        paths, search = first.incumbent.best.paths, Search(instance, mapf.Options(), Limits())
        search.offer_if_clear(np.pad(paths, ((0, 0), (5, 0)), "edge"))
        if (late := search.incumbent.best) is None:  # it misses a deadline or meets an obstacle
            continue
        routes = soc_plans.table_for(search, search.distances)
        sum(soc_plans.from_a_new_parking_order(search, routes))
        best = search.incumbent.best
        report = mapf.verify(mapf.Plan(instance, own_paths(search.instance, best.paths)))
        assert report and least <= report.soc <= late.cost
        gains += best.cost < late.cost
    assert gains >= 3
