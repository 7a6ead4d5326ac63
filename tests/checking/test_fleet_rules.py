"""The checker on waypoints, goal choice, headings, moving obstacles and lanes."""

from collections import Counter
from dataclasses import replace
from itertools import combinations, pairwise, product
from random import Random

import pytest

import mapf
from tests.exhaustive import each_motion

ROOM = mapf.Graph.from_text("....\n....\n....")
CLOCKWISE = ["east", "south", "west", "north"]
FORWARD = dict(zip(CLOCKWISE, [(1, 0), (0, 1), (-1, 0), (0, -1)], strict=True))
ALONG = [(0, 0), (1, 0), (2, 0)]


def found(path, turns=None, graph=ROOM, **features):
    goal = None if "potential_goals" in features else path[-1]
    instance = mapf.Instance.build(graph, path[:1], [goal], names=["cart"], **features)
    plan = mapf.Plan.build(instance, [path])
    plan = replace(plan, headings=[turns.split()]) if turns else plan
    return [
        (v.kind, v.message.replace("agent 0 ('cart')", "it")) for v in mapf.verify(plan).violations
    ]


def test_it_names_the_missed_waypoint():
    assert not found(ALONG, waypoints=[[(0, 0), (1, 0), (1, 0), (2, 0)]])
    missed = "time 2: it ends at (2,0), and has not visited its waypoint 2, "
    assert found(ALONG, waypoints=[[(1, 0), (3, 2)]]) == [("waypoint", missed + "(3,2)")]
    late = missed + "(0,0) after the one before"
    assert found(ALONG, waypoints=[[(1, 0), (0, 0)]]) == [("waypoint", late)]


def test_it_ends_on_a_potential_goal_or_anywhere():
    assert not found(ALONG, potential_goals=[[(3, 2), (2, 0)]])
    assert not found(ALONG, potential_goals=[[]])
    assert found(ALONG, potential_goals=[[(3, 2), (1, 0)]]) == [
        ("goal", "time 2: it is at (2,0), which is none of its 2 potential goals")
    ]


@pytest.mark.parametrize(
    ("path", "turns", "message"),
    [
        ([(0, 0), (0, 1)], "east east", "1: it reaches (0,1) by a move that is not forward"),
        ([(1, 0), (0, 0)], "east east", "1: it reaches (0,0) by a move that is not forward"),
        ([(0, 0), (1, 0)], "east south", "1: it turns from east to south while it moves"),
        ([(0, 0), (0, 0)], "east west", "1: it turns from east to west at (0,0), which takes two"),
        ([(0, 0), (0, 1)], "south south", "0: it faces south at (0,0), not east"),
        ([(1, 0), (1, 0), (0, 0)], None, "1: it turns from east to west at (1,0)"),
    ],
)
def test_it_names_the_illegal_turn(path, turns, message):
    ((kind, text),) = found(path, turns, headings=["east"])
    assert kind == "turn" and text.startswith(f"time {message}")


@pytest.mark.parametrize(
    ("walk", "rules", "message"),
    [
        ([(1, 1), (1, 0), (1, 1)], {}, "time 1: it is at (1,0) with"),
        ([(1, 0), (0, 0)], {}, "time 1: it reaches (1,0) by swapping places with"),
        ({40: (2, 1), 41: (2, 0), 42: (2, 1)}, {}, "time 41: it is at (2,0) with"),
        ({40: (2, 0)}, {"at_goal": "vanish"}, None),
        ({2: (2, 0)}, {"at_goal": "vanish"}, "time 2: it is at (2,0) with"),
        ([(2, 0)], {}, "time 2: it is at (2,0) with"),
        ([(2, 0), (2, 0), None], {}, None),
        ([(1, 0), (1, 1)], {}, None),
        ([(1, 0), (1, 1)], {"motion": "pebble"}, "time 1: it is at (1,0) only one step after"),
        ([(0, 1), (0, 0)], {"motion": "pebble"}, "time 0: it is at (0,0) only one step before"),
    ],
)
def test_it_names_the_obstacle_hit(walk, rules, message):
    hits = [("obstacle", f"{message} the moving obstacle 'cat {{}}'")] if message else []
    assert found(ALONG, dynamic_obstacles={"cat {}": walk}, **rules) == hits


def test_a_lane_cannot_be_skipped_or_passed_in():
    lane = mapf.Graph.from_edges([("a", "b", 3)])
    assert not found(["a", "a~b:1", "a~b:2", "b"], graph=lane)
    assert [kind for kind, _ in found(["a", "a", "a", "b"], graph=lane)] == ["move"]
    way = ["a", "a~b:1", "a~b:2", "b"]
    both = mapf.Plan.build(mapf.Instance.build(lane, "ab", "ba"), [way, way[::-1]])
    assert [violation.kind for violation in mapf.verify(both).violations] == ["swap"]


def steps_from(pose):
    (x, y), heading = pose
    (dx, dy), k = FORWARD[heading], CLOCKWISE.index(heading)
    ahead = [((x + dx, y + dy), heading)] if 0 <= x + dx < 4 and 0 <= y + dy < 3 else []
    return [pose, ((x, y), CLOCKWISE[k - 1]), ((x, y), CLOCKWISE[k - 3]), *ahead * 5]


def wander(random, steps):
    poses = [((random.randrange(4), random.randrange(3)), random.choice(CLOCKWISE))]
    for _ in range(steps):
        poses.append(random.choice(steps_from(poses[-1])))
    return poses


def broken_rules(task, walks):
    """Written from the contract alone: who breaks which of the fleet's rules, and who collides."""
    broken, paths = set(), [[cell for cell, _ in walk] for walk in walks]
    for agent, (walk, path) in enumerate(zip(walks, paths, strict=True)):
        todo = list(task["waypoints"][agent])
        for cell in path:
            while todo[:1] == [cell]:
                todo.pop(0)
        turns = all(b in steps_from(a) for a, b in pairwise(walk))
        kept = {
            "waypoint": not todo,
            "goal": path[-1] in (task["potential_goals"][agent] or path),
            "move": all(abs(a - c) + abs(b - d) < 2 for (a, b), (c, d) in pairwise(path)),
            "turn": turns and walk[0][1] == task["headings"][agent],
        }
        broken |= {(kind, agent) for kind, is_kept in kept.items() if not is_kept}

    def retimed(path):
        last = max((t for t in range(1, len(path)) if path[t] != path[t - 1]), default=0)
        return dict(enumerate(path[: last + 1] + [None] * (task["at_goal"] == "vanish")))

    def collide(one, other):
        a, b = (
            [w[min(t, max(w))] if t >= min(w) else None for t in range(20)] for w in (one, other)
        )
        for t in range(1, 20):
            follows = [x[t] is not None and x[t] == y[t - 1] for x, y in ((a, b), (b, a))]
            if (any if task["motion"] == "pebble" else all)(follows):
                return True
        return any(x is not None and x == y for x, y in zip(a, b, strict=True))

    for (agent, path), obstacle in product(enumerate(paths), task["dynamic_obstacles"].values()):
        broken |= {("obstacle", agent)} if collide(retimed(path), obstacle) else set()
    return broken, any(collide(retimed(a), retimed(b)) for a, b in combinations(paths, 2))


def valid_plan(random, rules):
    """Random walks, and a task that they happen to fulfil."""
    while True:
        walks = [wander(random, 6) for _ in range(2)]
        places = [cell for cell, _ in wander(random, random.randrange(8))]
        places += [None] * random.randrange(2)
        task = rules | {
            "waypoints": [[cell for cell, _ in walk if random.random() < 0.3] for walk in walks],
            "potential_goals": [
                [walk[-1][0], wander(random, 0)[0][0]][: random.randrange(3)] for walk in walks
            ],
            "headings": [walk[0][1] for walk in walks],
            "dynamic_obstacles": {"cat": dict(enumerate(places, random.randrange(4)))},
        }
        if broken_rules(task, walks) == (set(), False):
            return task, walks


def damaged(random, walks):
    walks, agent, time = list(map(list, walks)), random.randrange(2), random.randrange(6)
    walk, damage = walks[agent], random.randrange(4)
    if damage == 0:
        walk[time] = walk[time][0], random.choice(CLOCKWISE)
    elif damage == 1:
        walk[time + 1 :] = [*walk[time + 2 :], walk[-1]]
    elif damage == 2:
        walk[time + 1 :] = walk[time:-1]
    else:
        for t in range(time, 6):
            walk[t + 1] = random.choice(steps_from(walk[t]))
    return walks


@each_motion
def test_damaged_plans_are_rejected_for_exactly_the_rules_that_they_break(rules):
    random, seen = Random(0), Counter()
    for _ in range(30):
        task, good = valid_plan(random, rules)
        instance = mapf.Instance.build(ROOM, [w[0][0] for w in good], [None] * 2, **task)
        for walks in [good, *(damaged(random, good) for _ in range(10))]:
            plan = mapf.Plan.build(instance, [[cell for cell, _ in walk] for walk in walks])
            report = mapf.verify(replace(plan, headings=[[h for _, h in walk] for walk in walks]))
            broken, collision = broken_rules(task, walks)
            kinds = [violation.kind for violation in report.violations]
            own = {(v.kind, *v.agents) for v in report.violations if len(v.agents) == 1}
            assert own == broken and report.valid == (not broken and not collision)
            if report.valid:  # so there is time for its turns, which need not be stated
                assert mapf.verify(plan)
            seen.update(kinds or ["valid"])
    assert min(seen[kind] for kind in ("valid", "waypoint", "goal", "turn", "obstacle")) >= 5
