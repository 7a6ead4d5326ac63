"""Small buildings, each made from a seed and written as a file, as users' are."""

import json
from itertools import permutations
from random import Random

import yaml

import mapf
from tests.exhaustive_fleets import alone, optimum


def open_rmf(random):
    """An exported nav graph: two floors, a lift, a door, and points to pass through."""
    levels = {}
    for floor in ("L1", "L2"):
        spots = [(0, 0), *random.sample([(1, 0), (0, 1), (-1, 0), (0, -1)], random.choice((2, 3)))]
        vertices = [[x, y, {"name": f"{floor}-{n}"}] for n, (x, y) in enumerate(spots)]
        vertices[1][2]["lift"] = "car"
        vertices[0][2]["is_passthrough_point"] = random.random() < 0.5
        lanes = [[0, n, {"is_bidirectional": True}] for n in range(1, len(spots))]
        lanes[-1][2] |= random.choice([{}, {"door_name": f"door {floor}"}, {"speed_limit": 0.5}])
        levels[floor] = {"vertices": vertices, "lanes": lanes}
    return {"building_name": "b", "levels": levels}, {"step": 1, "lift_time": 2, "door_time": 1}


def lif(random):
    """Two vehicle types with their own edges, speeds and turns; and a lift to a second floor."""
    spots = {"a": (0, 0), "b": (1, 0), "c": (1, 1), "d": (0, 1), "e": (2, 0), "up": (2, 0)}
    types = ["tug", "cart"][: random.choice((1, 2, 2))]
    everyone = [{"vehicleTypeId": name} for name in types]
    nodes = [
        {"nodeId": n, "mapId": str(int(n == "up")), "nodePosition": {"x": x, "y": y}}
        | {"vehicleTypeNodeProperties": everyone}
        for n, (x, y) in spots.items()
    ]
    edges = []
    for ends in ("ab", "bc", "cd", "da", "be", ("e", "up")):
        for u, v in permutations(ends):
            rules = [
                {"vehicleTypeId": name, "maxSpeed": random.choice([1] * 7 + [0.5])}
                | {"rotationAtEndNodeAllowed": random.choice(["BOTH"] * 4 + ["NONE"])}
                for name in types
                if random.random() < 0.85
            ]
            edges.append({"startNodeId": u, "endNodeId": v, "vehicleTypeEdgeProperties": rules})
    layout = {"layoutId": "l", "nodes": nodes, "edges": edges}
    return {"metaInformation": {"lifVersion": "1.0.0"}, "layouts": [layout]}, {
        "step": 1,
        "lift_time": 2,
    }


def grid(random):
    walls = random.sample([[x, y] for x in range(3) for y in range(3)], random.choice((1, 2)))
    return {"map": {"dimensions": [3, 3], "obstacles": walls}}, {}


def building(random, folder, jobs=True, kinds=(open_rmf, open_rmf, lif, lif, grid), **rules):
    """Without `jobs`, its robots may end anywhere."""
    while True:
        data, choices = (kind := random.choice(kinds))(random)
        (path := folder / "map.yaml").write_text(
            json.dumps(data) if kind is lif else yaml.safe_dump(data)
        )
        radius = {"radius": 0.1} if choices and random.random() < 0.25 else {}
        graph = mapf.load_map(path, **choices, **radius)
        places = [own for own in map(graph.label, range(len(graph))) if "~" not in own]
        agents, fleets = random.choice((2, 2, 3)), [name for name in graph._layout.fleets if name]
        stops = [{"at": place, "stay": random.choice((0, 0, 1))} for place in places]
        keys = {
            "no_waiting": random.sample(places, random.randint(kind is grid, 2))
            * (kind is not open_rmf),
            "fleets": random.choices(fleets, k=agents) if fleets else (),
            "waypoints": [random.sample(stops, random.choice((0, 0, 1))) for _ in range(agents)],
            "start_times": random.choices((0, 0, 0, 2), k=agents),
        }
        goals = random.sample(places, agents) if jobs else [None] * agents
        if jobs and kind is grid and random.getrandbits(1):
            agents, goals = 2, goals[:2]
            keys = {"no_waiting": keys["no_waiting"], "headings": ["east", "north"]}
        if not jobs or random.random() < 0.2:
            goals[0], keys["potential_goals"] = None, [[]] + [None if jobs else []] * (agents - 1)
        if jobs and random.random() < 0.15:
            keys |= random.choice(
                [{"deadlines": {1: 5}}, {"dynamic_obstacles": {"o": {2: places[0], 3: None}}}]
            )
        try:
            return mapf.Instance.build(graph, random.sample(places, agents), goals, **keys, **rules)
        except mapf.InputError:
            continue


def buildings(seed, folder, **rules):
    """With their optima, or None. In most, the robots are in each other's way."""
    random = Random(f"{seed} {rules}")
    while True:
        instance = building(random, folder, **rules)
        if None not in (costs := alone(instance)):
            best, free = optimum(instance), (sum if instance.objective == "soc" else max)(costs)
            if best is None or 0 < best - free <= 8 or random.random() < 0.1:
                yield instance, best
