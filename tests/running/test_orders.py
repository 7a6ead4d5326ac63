"""The order of moves, followed at random speeds by a reading of the JSON alone."""

import json
from itertools import product
from pathlib import Path
from random import Random

import networkx as nx
import pytest

import mapf
from tests.exhaustive import each_rule
from tests.exhaustive_fleets import GONE, meet
from tests.running.support import small_plans
from tests.support import EXAMPLE, ROOT, STORED, crowd

pytestmark = pytest.mark.filterwarnings("ignore:the moving obstacles come after")


def exported(plan, folder):
    mapf.save(plan, folder / "order.json", "order")
    return json.loads((folder / "order.json").read_text())


def follow(instance, robots, random):
    """Begins and ends moves in a random order. Gives "collision", "deadlock" or the ends."""

    def vertex(place):
        return GONE[0] if place is None else instance.graph.vertex(place)

    sizes = [*(instance.sizes or [1] * instance.agents), *[1] * len(instance.dynamic_obstacles)]
    held, done = [[vertex(robot["start"])] for robot in robots], [0] * len(robots)
    speeds, last = [10 ** random.uniform(0, 2) for _ in robots], [own[0] for own in held]
    while busy := [r for r, robot in enumerate(robots) if done[r] < len(robot["moves"])]:
        for r in {*range(len(robots))} - {*busy}:
            held[r] = [] if robots[r].get("vanishes") else held[r]
        moves = {r: robots[r]["moves"][done[r]] for r in busy}
        able = [r for r in busy if all(index < done[o] for o, index in moves[r]["after"])]
        if not able:
            return "deadlock"
        (r,) = random.choices(able, [speeds[r] for r in able])
        if len(held[r]) == 2:
            held[r], done[r], last[r] = held[r][1:], done[r] + 1, held[r][1]
            continue
        held[r].append(vertex(moves[r]["to"]))
        for other in range(len(robots) if r < instance.agents else instance.agents):
            pairs = product(held[r], held[other] if other != r else ())
            if any(meet(instance, (sizes[r], u), (sizes[other], v)) for u, v in pairs):
                return "collision"
    return last[: instance.agents]


def is_followed(plan, folder, runs):
    """False if it is refused, which only following can cause."""
    try:
        robots = exported(plan, folder)["agents"]
    except mapf.InputError as error:
        assert plan.instance.motion == "parallel" and "--motion pebble" in str(error)
        return False
    for seed in range(runs):
        assert follow(plan.instance, robots, Random(seed)) == plan.paths[:, -1].tolist()
    return True


@each_rule
def test_small_fleets_and_sites_neither_collide_nor_lock(rules, tmp_path):
    assert sum(is_followed(plan, tmp_path, runs=20) for plan in small_plans(**rules)) >= 3


def busy_site(kind):
    if kind == "lanes":
        graph = mapf.load_map(ROOT / "examples/plant.geojson", step=0.5, radius=0.3)
        return mapf.generate(graph, agents=4, seed=1)
    if kind == "sizes":
        starts = [(0, 0), (5, 0), (0, 5), (6, 6), (3, 0), (0, 3), (3, 3)]
        goals = [(5, 5), (0, 5), (5, 0), (0, 0), (3, 6), (6, 3), (3, 2)]
        keys = {"sizes": [2, 2, 2, 1, 1, 1, 1], "zones": {"door": [(2, 2), (2, 3), (2, 4)]}}
        return mapf.Instance.build(mapf.Graph.from_text(["." * 7] * 7), starts, goals, **keys)
    return crowd([kind], 20)


def some_plan(instance):
    def stop(now):
        if now.cost:
            raise KeyboardInterrupt

    return mapf.solve(instance, jobs=1, progress=stop).plan


@pytest.mark.parametrize("kind", ["grid", "headings", "lanes", "sizes"])
def test_busy_sites_neither_collide_nor_lock(kind, tmp_path):
    assert is_followed(some_plan(busy_site(kind).with_rules(motion="pebble")), tmp_path, runs=3)


def test_no_dependency_is_implied_and_without_them_robots_collide(tmp_path):
    plan = some_plan(crowd([], 20))
    robots, graph = exported(plan, tmp_path)["agents"], nx.DiGraph()
    stated = set()
    for r, robot in enumerate(robots):
        nx.add_path(graph, [(r, index) for index in range(len(robot["moves"]))])
        for index, move in enumerate(robot["moves"]):
            stated |= {(tuple(before), (r, index)) for before in move["after"]}
            move["after"] = []
    graph.add_edges_from(stated)
    assert stated and stated <= set(nx.transitive_reduction(graph).edges)
    assert follow(plan.instance, robots, Random(0)) == "collision"


def rotating(*rows):
    cells = [(0, 0), (1, 0), (1, 1), (0, 1)]
    return mapf.solve(mapf.Instance.build(mapf.Graph.from_text(rows), cells, cells[1:] + cells[:1]))


def test_a_rotation_is_mended_and_its_cost_is_stated(cli):
    mapf.save(result := rotating("...", "..."), "plan.txt")
    outcome = cli("convert", "plan.txt", "--format", "order", "-o", "order.json")
    order = json.loads(Path("order.json").read_text())
    assert order == json.loads((STORED / "v4" / "mended-order.json").read_text())
    assert outcome.code == 0 and f"makespan 1 to {order['mended']['makespan'][1]}" in outcome.err
    instance = result.plan.instance
    assert follow(instance, order["agents"], Random(0)) == instance.goals.tolist()
    with pytest.warns(UserWarning, match="0, 1, 2 and 3 .* mended"):
        assert mapf.verify(mapf.Executor(result).plan)


def test_a_rotation_is_refused_where_there_is_no_other_plan(cli):
    mapf.save(rotating("..", ".."), "plan.txt")
    outcome = cli("convert", "plan.txt", "--format", "order", "-o", "order.json")
    assert outcome.code == 2 and "0, 1, 2 and 3" in outcome.err and "no plan" in outcome.err


@pytest.mark.sampled
@pytest.mark.filterwarnings("ignore:at time .* mended")
@pytest.mark.parametrize("kind", ["the README's", "a crowd's"])
def test_plans_under_the_default_rules_can_be_followed(kind, tmp_path):
    instance = crowd([], 100) if "crowd" in kind else mapf.load(EXAMPLE)
    assert is_followed(some_plan(instance), tmp_path, runs=1)


def crossing(**keys):
    graph = mapf.Graph.from_text(["@.@", "...", "@.@"])
    instance = mapf.Instance.build(graph, [(0, 1), (1, 0)], [(2, 1), (1, 2)], names="ab", **keys)
    waits = [(1, 0)] * 4 * bool(keys)
    paths = [[(0, 1), *[(1, 1)] * (1 + 2 * bool(keys)), (2, 1)], [*waits, (1, 0), (1, 1), (1, 2)]]
    return mapf.Plan.build(instance, paths if keys else [paths[0], [(1, 0), *paths[1]]])


def test_waits_are_left_out_and_a_stay_is_a_move(tmp_path):
    a, b = exported(crossing(waypoints={"a": [{"at": (1, 1), "stay": 2}]}), tmp_path)["agents"]
    assert [move.get("stay") for move in a["moves"]] == [None, 2, None]
    assert b["moves"] == [{"to": [1, 1], "after": [[0, 2]]}, {"to": [1, 2], "after": []}]


def test_the_executor_hands_out_each_move_once_and_in_turn():
    executor, handed = mapf.Executor(crossing()), []
    while not executor.finished:
        handed += (moves := executor.begin())
        assert len(moves) == 1 and not executor.begin()
        executor.finish("ab"[moves[0].robot])
    assert [(m.robot, m.to) for m in handed] == [(0, (1, 1)), (0, (2, 1)), (1, (1, 1)), (1, (1, 2))]
    with pytest.raises(mapf.InputError, match="no move under way"):
        executor.finish(0)


def test_delays_stretch_a_chain_of_moves():
    executor = mapf.Executor(crossing())
    assert executor.expected(0) == (4, 6)
    assert executor.expected(0.5) == pytest.approx((8, 12), rel=0.15)


def test_an_invalid_plan_has_no_order():
    plan = crossing()
    with pytest.raises(mapf.InputError, match="invalid plan"):
        mapf.Executor(mapf.Plan(plan.instance, plan.paths[:, :2]))


def test_the_stored_order_is_what_is_written_and_is_not_read_back(tmp_path):
    stored = STORED / "v3" / "plant-order.json"
    written = exported(mapf.load_plan(STORED / "v3" / "plant-plan.txt"), tmp_path)
    assert written["agents"] == json.loads(stored.read_text())["agents"]
    with pytest.raises(mapf.InputError, match="an order is only written"):
        mapf.load_plan(stored)
