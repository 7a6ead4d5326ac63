"""Robots in a valid plan never meet, in continuous time. Only their poses are looked at."""

import json
import math
from contextlib import suppress
from itertools import combinations, pairwise
from pathlib import Path
from random import Random

import pytest

import mapf


def closest_approach(plan):
    """Between poses, each robot goes straight and at an even speed."""
    least = math.inf
    for ours, theirs in combinations(plan.metres.tolist(), 2):
        gaps = [complex(*p) - complex(*q) for p, q in zip(ours, theirs, strict=True)]
        for before, after in pairwise(gaps):
            change = after - before
            share = -(before * change.conjugate()).real / abs(change) ** 2 if change else 0
            least = min(least, abs(before + min(max(share, 0), 1) * change))
    return least


def route_graph(random):
    """On a coarse lattice, so that many lanes cross, overlap or run through a node."""
    pitch = random.choice([0.5, 0.7, 1])
    lattice = [(x * pitch, y * pitch) for x in range(4) for y in range(3)]
    nodes = random.sample(lattice, 7)
    features = [
        {"properties": {"id": n}, "geometry": {"type": "Point", "coordinates": point}}
        for n, point in enumerate(nodes)
    ]
    ring = list(pairwise([*range(len(nodes)), 0]))
    for u, v in ring + [random.sample(range(len(nodes)), 2) for _ in range(2)]:
        for start, end in [(u, v), (v, u)][: random.randint(1, 2)]:
            slow = {"speed_limit": 60} if random.random() < 0.2 else {}
            properties = {"startid": start, "endid": end, "metadata": slow}
            features.append({"properties": properties, "geometry": {"type": "LineString"}})
    Path("site.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return "site.json"


def floor_plan(random):
    pixels = " ".join("0" if random.random() < 0.02 else "255" for _ in range(12 * 9))
    Path("floor.pgm").write_text(f"P2 12 9 255 {pixels}\n")
    size, yaw = random.choice([0.2, 0.3, 0.5, 0.8]), random.choice([0, 0.4])
    Path("floor.yaml").write_text(f"image: floor.pgm\nresolution: {size}\norigin: [1, -2, {yaw}]")
    return "floor.yaml"


def plans(draw, radius, count):
    for seed in range(count):
        random = Random(seed)
        graph = mapf.load_map(draw(random), radius=radius, speed=1)
        places = list(map(graph.label, range(len(graph))))
        for robots in (3, 3, 2, 2, 2):
            with suppress(mapf.InputError):  # they begin or end too close
                ends = (random.sample(places, robots) for _ in "sg")
                instance = mapf.Instance.build(graph, *ends)
                if plan := mapf.solve(instance, time_limit=0.1, jobs=1).plan:
                    yield seed, plan
                    break


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("draw", "radius", "least"),
    [
        (route_graph, None, 1e-3),
        (route_graph, 0.1, 0.2),
        (floor_plan, 0.25, 0.5),
        (floor_plan, 0.17, 0.34),
    ],
)
def test_robots_keep_their_distance(cli, draw, radius, least):
    distances = {seed: closest_approach(plan) for seed, plan in plans(draw, radius, 25)}
    assert len(distances) >= 12 and min(distances.values()) < 3 * max(least, 0.1)
    assert {seed: d for seed, d in distances.items() if d < least - 1e-6} == {}


def test_every_pair_of_moves_that_meets_is_refused_by_the_checker(cli):
    """Not only those that a planner happens to choose."""
    met = 0
    for seed in range(8):
        graph = mapf.load_map(route_graph(Random(seed)), speed=1)
        moves = [*graph.edges.tolist(), *([v, v] for v in range(len(graph)))]
        points = [complex(*point) for point in graph.positions.tolist()]
        for (a, b), (c, d) in combinations(moves, 2):
            if a != c and b != d and abs(points[a] - points[c]) <= 1.001:
                plan = mapf.Plan(mapf.Instance(graph, [a, c], [b, d]), [[a, b], [c, d]])
                if closest_approach(plan) < 1e-3:
                    met += 1
                    assert not mapf.verify(plan).valid, (seed, a, b, c, d)
    assert met > 500
