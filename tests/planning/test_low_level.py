"""Both low-level planners, against a search through every vertex at every time."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

import mapf
from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._model.instance import subset
from mapf._model.plan import padded
from mapf._planning.bit_parallel import BitParallel, TurningBitParallel
from mapf._planning.lns import Lns
from mapf._planning.prioritised import prioritised
from mapf._planning.reservation_table import ReservationTable
from mapf._planning.sipp import Sipp
from mapf._system.limits import Limits
from tests.exhaustive import KINDS, RULES, each_motion, random_instance, rule_id
from tests.exhaustive_fleets import FORWARD

DEADLINE = 25


def earliest(instance, agent, others):
    vanish, pebble = instance.at_goal == "vanish", instance.motion == "pebble"

    def at(path, time):
        return path[time] if time < len(path) else None if vanish else path[-1]

    def allowed(u, v, time):
        for path in others:
            enters, entered = at(path, time) == v, at(path, time + 1) == u
            if at(path, time + 1) == v or (enters or entered if pebble else enters and entered):
                return False
        return True

    here, goal = {int(instance.starts[agent])}, instance.goals[agent]
    for time in range(DEADLINE + 1):
        later = [time + 1] * pebble if vanish else range(time, DEADLINE + 2)
        if goal in here and all(at(path, t) != goal for path in others for t in later):
            return time
        steps = [(u, u) for u in here] + [e for e in instance.graph.edges.tolist() if e[0] in here]
        here = {v for u, v in steps if allowed(u, v, time)}
    return None


CASES = [(Sipp, kind, rules) for kind in KINDS for rules in RULES[:4]]
CASES += [(BitParallel, "grid", rules) for rules in RULES[:2]]


@pytest.mark.parametrize(
    ("low_level", "kind", "rules"), CASES, ids=lambda c: rule_id(c) if isinstance(c, dict) else None
)
def test_a_route_is_valid_and_the_earliest(low_level, kind, rules):
    random, late = Random(6), 0
    for _ in range(40):
        instance = random_instance(random, kind, 16, 5, **rules)
        distances = Distances(instance, Limits())
        routing, paths = low_level(distances, random), {}
        for agent in [*range(5), 0, 1]:
            if agent in paths:
                routing.toggle(paths.pop(agent))
            path = routing.route(agent, DEADLINE)
            assert (path and len(path) - 1) == earliest(instance, agent, list(paths.values()))
            if path:
                assert len(path) == 1 or routing.route(agent, len(path) - 2) is None
                routing.toggle(paths.setdefault(agent, path))
                group = subset(instance, np.array(list(paths)))
                assert mapf.verify(mapf.Plan(group, padded(list(paths.values()))))
                late += len(path) - 1 > distances.shortest[agent]
    assert late > 10


@pytest.mark.parametrize("rules", RULES[:2], ids=rule_id)
def test_with_turns_both_arrive_at_the_same_time(rules):
    random, late = Random(3), 0
    for _ in range(60):
        instance = random_instance(random, "grid", 16, 5, **rules)
        instance = replace(instance, headings=tuple(random.choices(list(FORWARD), k=5)))
        distances, paths = Distances(instance, Limits()), {}
        bits, sipp = (kind(distances, random) for kind in (TurningBitParallel, Sipp))
        for agent in range(5):
            path = bits.route(agent, DEADLINE)
            assert len(path or ()) == len(sipp.route(agent, DEADLINE) or ())
            if path:
                bits.toggle(paths.setdefault(agent, path))
                sipp.toggle(path)
                group = subset(instance, np.array(list(paths)))
                assert mapf.verify(mapf.Plan(group, padded(list(paths.values()))))
                late += len(path) - 1 > distances.shortest[agent]
    assert late > 10


@each_motion
def test_a_weighted_search_finds_a_valid_route_whenever_there_is_one(rules):
    random, routed = Random(2), 0
    for _ in range(20):
        instance = random_instance(random, "grid", 36, 8, **rules)
        low_level, paths = Sipp(Distances(instance, Limits()), random), {}
        low_level.heuristic_weight = 1000
        for agent in range(instance.agents):
            path = low_level.route(agent, DEADLINE)
            assert bool(path) == (earliest(instance, agent, list(paths.values())) is not None)
            if path:
                low_level.toggle(paths.setdefault(agent, path))
        group = subset(instance, np.array(list(paths)))
        assert mapf.verify(mapf.Plan(group, padded(list(paths.values()))))
        routed += len(paths)
    assert routed > 50


def test_an_agent_that_is_left_over_evicts_the_one_in_its_way():
    instance = mapf.Instance.build(
        mapf.Graph.from_text("....\n@.@@"), [(1, 1), (0, 0)], [(1, 0), (3, 0)]
    )
    *_, paths = prioritised(ReservationTable(Distances(instance, Limits()), Random(0)))
    assert mapf.verify(mapf.Plan(instance, paths)) and paths[0, 1] == instance.starts[0]


@each_motion
def test_prioritised_plans_are_valid_and_lns_only_improves_them(rules):
    random, gained = Random(7), 0
    for kind in KINDS * 40:
        instance = random_instance(random, kind, 20, 4, **rules)
        distances = Distances(instance, Limits())
        if distances.shortest.max() < FAR:
            routes = ReservationTable(distances, random)
            *_, paths = prioritised(routes)
            if not isinstance(paths, float):
                first = mapf.verify(mapf.Plan(instance, paths))
                Lns(routes, first.makespan).run(0.004)
                second = mapf.verify(mapf.Plan(instance, routes.table()))
                assert first.valid and second.valid
                assert second.soc <= first.soc and second.makespan <= first.makespan
                gained += first.soc - second.soc
    assert gained > 0
