"""Mutexes of agents that are late, against every pair of ways."""

import json
from itertools import product
from random import Random

import numpy as np
import pytest

import mapf
from mapf._bounds.crossings import crossings
from mapf._bounds.evidence import Mutex
from mapf._bounds.pairs import mutexes
from mapf._encodings.delays import DelayFormula
from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Scope
from mapf._model.rules import NEVER
from mapf._system.limits import Limits
from tests.exhaustive import each_kind, each_motion, optimum, random_instance


def together(table, mutex):
    """Every time and two vertices of two ways that are exactly that late throughout the span."""
    instance, edges = table.instance, table.instance.graph.edges.tolist()
    clash = any if instance.motion == "pebble" else all

    def onward(agent, place, time):
        for head in [place, *(v for u, v in edges if u == place)]:
            late = time + int(table.to_goal[agent, head]) - table.shortest[agent]
            if mutex.least[agent] * (time >= mutex.span[0]) <= late <= mutex.least[agent]:
                yield head

    found, layer = set(), {tuple(instance.starts.tolist())}
    if mutex.span[0] == 0 and any(mutex.least):
        return found
    for time in range(1, mutex.span[1] + 1):
        layer = {
            (p, q)
            for a, b in layer
            for p, q in product(onward(0, a, time), onward(1, b, time))
            if p != q and not clash([p == b, q == a])
        }
        found |= {(time, *pair) for pair in layer}
    return found


@each_kind
@each_motion
def test_no_two_ways_pass_through_a_mutex(kind, rules, monkeypatch):
    monkeypatch.setattr("mapf._bounds.pairs._MUTEX_EVERY", 1)
    random, late_rows = Random(3), 0
    for _ in range(150):
        instance = random_instance(random, kind, random.randint(8, 20), 2, **rules)
        table, least = Distances(instance, Limits()), (random.randrange(3), random.randrange(2))
        wanted = Mutex((0, 1), (random.randint(1, 3) * any(least), NEVER), least)
        if table.shortest.max() < FAR and (found := mutexes(table, wanted)):
            assert together(table, found[0]).isdisjoint(map(tuple, found[1].tolist()))
            late_rows += any(least)
    assert late_rows >= 1


@pytest.mark.sampled
@pytest.mark.parametrize("motion", ["parallel", "pebble"])
def test_mutexes_are_the_places_that_no_two_shortest_paths_reach_together(motion, monkeypatch):
    monkeypatch.setattr("mapf._bounds.pairs._MUTEX_EVERY", 1)
    grid = mapf.Graph.from_array(np.zeros((6, 6)))
    instance = mapf.Instance.build(grid, [(0, 1), (1, 0)], [(5, 4), (4, 5)], motion=motion)
    _, rows = mutexes(Distances(instance, Limits()), Mutex((0, 1), (0, NEVER)))
    assert len(rows) > 10
    for time, u, v in rows.tolist():
        meeting = mapf.Instance(grid, instance.starts, [u, v], motion=motion)
        assert optimum(meeting, [time, time]) is None


def test_a_delay_puts_two_agents_in_step_so_that_they_cannot_change_sides():
    grid = mapf.Graph.from_array(np.zeros((20, 20)))
    table = Distances(mapf.Instance.build(grid, [(0, 4), (3, 0)], [(19, 9), (14, 19)]), Limits())
    formula = DelayFormula(table)
    formula.widen(0, Scope(1, 2, 99))
    formula.widen(1, Scope(0, 0, 99))
    (wanted,) = crossings(formula)
    assert wanted == Mutex((0, 1), (3, NEVER), (1, 0))
    mutex, rows = mutexes(table, wanted)
    assert len(rows) > 100 and together(table, mutex).isdisjoint(map(tuple, rows.tolist()))


@pytest.mark.parametrize("motion", ["parallel", "pebble"])
def test_sums_that_rest_on_late_crossings_are_certified(motion, tmp_path, monkeypatch):
    monkeypatch.setattr("mapf._bounds.crossings._STEPS", 0)
    monkeypatch.setattr("mapf._bounds.crossings._PLACES", 0)
    grid, random, late = mapf.Graph.from_array(np.zeros((7, 7))), Random(1), 0
    for _ in range(20):
        agents = 16 if motion == "parallel" else 10
        starts, goals = (random.sample(range(len(grid)), agents) for _ in range(2))
        instance = mapf.Instance(grid, starts, goals, objective="soc", motion=motion)
        result = mapf.solve(instance, jobs=1, certificate=tmp_path)
        assert result.lower_bound == result.soc
        assert mapf.verify(result.plan, certificate=tmp_path).certified
        claim = json.loads((tmp_path / "certificate.json").read_text())
        if any("least" in m for group in claim.get("evidence") or () for m in group["mutexes"]):
            assert claim["version"] == 3
            late += 1
            break
    assert late >= 1
