"""Cores that assume that agents are late already, against every pair of ways."""

import json
from contextlib import suppress
from itertools import product
from random import Random

import pytest

import mapf
from mapf._bounds.pairs import joint_mdd
from mapf._checking.evidence.pairs import Pair
from mapf._checking.evidence.problem import Problem, Rejected
from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._system.limits import Limits
from tests.exhaustive import each_kind, each_motion, optimum, random_instance


def escapes(table, delays, span, least):
    """Whether two ways exist that are that late when the span begins, and no later at its end."""
    instance, edges = table.instance, table.instance.graph.edges.tolist()
    pebble, vanish = instance.motion == "pebble", instance.at_goal == "vanish"

    def onward(agent, place, done, time):
        """`done` is the final delay, once the agent has made its last move."""
        if done is not None:
            return [(-1 - agent if vanish else place, done)]
        heads = [place, *(v for u, v in edges if u == place)]
        late = time + 1 - table.shortest[agent]
        return [(v, None) for v in heads] + [(v, late) for v in heads if v == instance.goals[agent]]

    def lateness(agent, place, done, time):
        return (
            time + int(table.to_goal[agent, place]) - table.shortest[agent]
            if done is None
            else done
        )

    firsts = [
        [(s, None)] + [(s, 0)] * int(s == g)
        for s, g in zip(instance.starts, instance.goals, strict=True)
    ]
    layer = set(product(*firsts))
    for time in range(span[1] + 1):
        layer = {
            pair
            for pair in layer
            if all(
                least[k] * (time >= span[0]) <= lateness(k, *pair[k], time) <= delays[k]
                for k in (0, 1)
            )
        }
        if time < span[1]:
            layer = {
                (p, q)
                for a, b in layer
                for p, q in product(onward(0, *a, time), onward(1, *b, time))
                if p[0] != q[0] and not (any if pebble else all)([p[0] == b[0], q[0] == a[0]])
            }
    return bool(layer)


@each_kind
@each_motion
def test_no_two_ways_escape_a_core_and_the_checker_agrees(kind, rules):
    random, needed = Random(5), 0
    for _ in range(80):
        instance = random_instance(random, kind, random.randint(5, 11), 2, **rules)
        table = Distances(instance, Limits())
        if table.shortest.max() >= FAR:
            continue
        least, first = (random.randint(1, 2), random.randrange(2)), random.randint(1, 3)
        slacks, span = (least[0] + random.randrange(2), least[1] + 1), (first, first + 8)
        plain = joint_mdd(table, (0, 1), slacks, span).possible
        for core in joint_mdd(table, (0, 1), slacks, span, least=least).cores():
            assert not escapes(table, core.delays, core.span, least)
            Pair.read(Problem(instance), core._asdict()).check(Problem(instance))
            needed += plain[core.delays]
        with suppress(Rejected):
            Pair(0, 1, *slacks, span, (), least).check(Problem(instance))
            assert not escapes(table, slacks, span, least)
    assert needed >= 1


def corridors(random):
    """A long corridor with a few pockets, and three agents of whom two go the same way."""
    length = random.randint(14, 18)
    edges = [(v, v + 1) for v in range(length - 1)]
    edges += [(v, length + k) for k, v in enumerate(random.sample(range(1, length - 1), 3))]
    graph = mapf.Graph.from_edges(edges, vertices=range(length + 3))
    starts = [0, random.randint(4, 7), length - 1]
    return mapf.Instance(graph, starts, [length - 1, 0, random.randint(1, 8)], objective="soc")


@pytest.mark.sampled
@pytest.mark.parametrize("motion", ["parallel", "pebble"])
def test_a_wait_is_carried_on_to_the_next_meeting_and_certified(motion, tmp_path, monkeypatch):
    monkeypatch.setattr("mapf._graphs.corridors.only_moves", lambda instance: False)
    random, carried = Random(0), 0
    for _ in range(3):
        instance = corridors(random).with_rules(motion=motion)
        result = mapf.solve(instance, jobs=1, certificate=tmp_path)
        assert result.plan.soc == optimum(instance)
        assert mapf.verify(result.plan, certificate=tmp_path).certified
        carried += json.loads((tmp_path / "certificate.json").read_text())["version"] == 3
    assert carried >= 1


def test_a_pair_alone_gets_no_delay_from_a_core_that_assumes_one(tmp_path):
    grid = mapf.Graph.from_text("...\n...")
    instance = mapf.Instance.build(grid, [(0, 0), (0, 1)], [(2, 0), (2, 1)], objective="soc")
    mapf.solve(instance, certificate=tmp_path)
    late = mapf.Plan(instance, [[0, 0, 1, 2], [3, 4, 5, 5]])
    pair = {"agents": [0, 1], "delays": [0, 0], "span": [0, 1], "least": [1, 0]}
    group = {
        "agents": [0, 1],
        "delay": 1,
        "pairs": [pair],
        "scopes": [],
        "mutexes": [],
        "cores": [],
    }
    claim = json.loads((tmp_path / "certificate.json").read_text())
    forged = claim | {"lower_bound": 5, "evidence": [group]}
    (tmp_path / "certificate.json").write_text(json.dumps(forged))
    assert "a group's delay" in mapf.verify(late, certificate=tmp_path).violations[0].message
