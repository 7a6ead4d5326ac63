"""Both routers, against a search through every vertex at every time."""

from random import Random

import numpy as np
import pytest

import mapf
from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._model.instance import subset
from mapf._model.plan import padded
from mapf._planning.bit_sweep import BitSweep
from mapf._planning.lns import Lns
from mapf._planning.prioritised import prioritised
from mapf._planning.routing import Routes
from mapf._planning.sipp import Sipp
from mapf._system.limits import Limits
from tests.exhaustive import KINDS, RULES, each_motion, random_instance, rule_id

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
CASES += [(BitSweep, "grid", rules) for rules in RULES[:2]]


@pytest.mark.parametrize(
    ("router", "kind", "rules"), CASES, ids=lambda c: rule_id(c) if isinstance(c, dict) else None
)
def test_a_route_is_valid_and_the_earliest(router, kind, rules):
    random, late = Random(6), 0
    for _ in range(60):
        instance = random_instance(random, kind, 16, 5, **rules)
        distances = Distances(instance, Limits())
        routing, paths = router(distances, random), {}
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


@each_motion
def test_a_greedy_router_loses_no_step_where_it_need_not(rules):
    random, on_time = Random(2), 0
    for _ in range(40):
        instance = random_instance(random, "grid", 36, 8, **rules)
        distances = Distances(instance, Limits())
        router, paths = Sipp(distances, random), []
        router.greed = 1000
        for agent, shortest in enumerate(distances.shortest.tolist()):
            path = router.route(agent, DEADLINE)
            if earliest(instance, agent, paths) == shortest:
                assert len(path) - 1 == shortest
                on_time += 1
            if path:
                router.toggle(path)
                paths.append(path)
    assert on_time > 50


def test_an_agent_that_is_left_over_evicts_the_one_in_its_way():
    instance = mapf.Instance.build(
        mapf.Graph.from_text("....\n@.@@"), [(1, 1), (0, 0)], [(1, 0), (3, 0)]
    )
    *_, paths = prioritised(Routes(Distances(instance, Limits()), Random(0)))
    assert mapf.verify(mapf.Plan(instance, paths)) and paths[0, 1] == instance.starts[0]


@each_motion
def test_prioritised_plans_are_valid_and_lns_only_improves_them(rules):
    random, gained = Random(7), 0
    for kind in KINDS * 40:
        instance = random_instance(random, kind, 20, 4, **rules)
        distances = Distances(instance, Limits())
        if distances.shortest.max() < FAR:
            routes = Routes(distances, random)
            *_, paths = prioritised(routes)
            if not isinstance(paths, float):
                first = mapf.verify(mapf.Plan(instance, paths))
                Lns(routes, first.makespan).run(0.004)
                second = mapf.verify(mapf.Plan(instance, routes.table()))
                assert first.valid and second.valid
                assert second.soc <= first.soc and second.makespan <= first.makespan
                gained += first.soc - second.soc
    assert gained > 0
