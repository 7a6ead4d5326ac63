from random import Random

import numpy as np
import pytest

import mapf
from mapf._checking import checker
from mapf._model.graph import adjacency
from tests.exhaustive import GONE, KINDS, RULES, _joint_steps, contested, rule_id

OPEN = mapf.Graph.from_text("....\n.@..\n....")


def report(*routes, goals=None, **rules):
    instance = mapf.Instance.build(
        OPEN, [r[0] for r in routes], goals or [r[-1] for r in routes], **rules
    )
    return mapf.verify(
        mapf.Plan(instance, [[OPEN.vertex(cell) for cell in route] for route in routes])
    )


def facts(found):
    return [(v.kind, set(v.agents), v.time, v.cell) for v in found.violations]


def test_each_violation_names_agents_time_and_cell():
    crossing = report([(0, 0), (1, 0), (2, 0)], [(2, 0), (1, 0), (0, 0)])
    assert facts(crossing) == [("vertex", {0, 1}, 1, (1, 0))]
    assert crossing.violations[0].message == "time 1: agents 0 and 1 are both at (1,0)"
    assert facts(report([(0, 0), (1, 0)], [(1, 0), (0, 0)])) == [("swap", {0, 1}, 1, (1, 0))]
    assert facts(report([(0, 0), (2, 0)])) == [("move", {0}, 1, (2, 0))]
    assert facts(report([(0, 0), (1, 0)], goals=[(3, 0)])) == [("goal", {0}, 1, (1, 0))]


def test_following_is_a_violation_only_for_pebbles():
    train = [(0, 0), (1, 0)], [(1, 0), (2, 0)]
    assert report(*train).valid
    assert facts(report(*train, motion="pebble")) == [("following", {0, 1}, 1, (1, 0))]


def test_a_vanished_agent_is_in_nobodys_way():
    routes = [(2, 0), (2, 0), (2, 0), (2, 0)], [(0, 0), (1, 0), (2, 0), (3, 0)]
    assert not report(*routes) and report(*routes, at_goal="vanish")


def test_an_agent_that_leaves_its_goal_pays_until_it_returns():
    found = report(
        [(0, 0), (0, 0), (1, 0), (0, 0), (0, 0)], [(3, 2), (3, 1), (3, 1), (3, 1), (3, 1)]
    )
    assert (found.makespan, found.soc) == (3, 4)


def obeys_the_rules(instance, paths):
    """By the exhaustive search's idea of a step."""
    exits = [[v for v in row if v >= 0] for row in adjacency(instance.graph).steps.tolist()]
    if (paths[:, 0] != instance.starts).any() or (paths[:, -1] != instance.goals).any():
        return False
    places = tuple(paths[:, 0].tolist())
    for time in range(1, paths.shape[1]):
        done = (paths[:, time - 1 :] == paths[:, -1:]).all(axis=1) & (instance.at_goal == "vanish")
        step = tuple(np.where(done, GONE, paths[:, time]).tolist())
        if step not in _joint_steps(instance, exits, places, np.flatnonzero(done).tolist()):
            return False
        places = step
    return True


@pytest.mark.parametrize("rules", RULES[:4], ids=rule_id)
def test_damaged_plans_are_rejected_exactly_when_they_break_a_rule(rules, monkeypatch):
    random, kinds = Random(0), set()
    for kind in KINDS:
        for instance, _ in contested("damage", kind, 5, **rules):
            good = mapf.solve(instance, jobs=1).plan.paths
            for _ in range(40):
                paths, (agent, other) = good.copy(), random.sample(range(len(good)), 2)
                time = random.randrange(good.shape[1])
                damage = random.randrange(3)
                if damage == 0:
                    paths[agent, time] = random.randrange(len(instance.graph))
                elif damage == 1:
                    paths[agent, time:-1] = good[agent, time + 1 :]
                else:
                    paths[[agent, other], time] = good[[other, agent], time - 1]
                monkeypatch.setattr(checker, "_BLOCK", random.choice([1, 40, 1000]))
                found = mapf.verify(mapf.Plan(instance, paths))
                assert found.valid == obeys_the_rules(instance, paths)
                kinds |= {violation.kind for violation in found.violations}
    assert kinds >= {"start", "goal", "move", "vertex", "swap"}
    assert ("following" in kinds) == (rules["motion"] == "pebble")
