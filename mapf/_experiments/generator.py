"""Seeded maps and scenarios of the paper's kinds (section 5.1)."""

from random import Random

import numpy as np

from mapf._errors import InputError
from mapf._graphs.breadth_first import FAR, distances
from mapf._model import Array, Graph, Instance
from mapf._model.doubts import warn
from mapf._model.graph import cells_of, check_grid_size
from mapf._model.instance import check_agents, check_choice
from mapf._system.limits import Limits

KINDS = ("empty", "maze", "random", "room")
SCENARIOS = ("random", "condensed")
_OBSTACLES = 0.2  # the default share
_SPREAD = 2  # condensed distances differ by at most this much


def generate(
    kind: str,
    width: int,
    height: int | None = None,
    *,
    agents: int,
    scenario: str = "random",
    seed: int = 0,
    obstacles: float = _OBSTACLES,
    passage: int | None = None,
    distance: int | None = None,
) -> Instance:
    """A connected map, with agents. The same arguments always give the same instance.

    `obstacles` is the blocked share of a random map; `passage` the width of a maze's corridors (2)
    or of a room (3); `distance` what condensed agents travel (by default, from the map's size).
    """
    height = width if height is None else height
    check_choice("the kind of map", kind, KINDS)
    check_choice("the kind of scenario", scenario, SCENARIOS)
    check_grid_size(width, height)
    if (
        not 0 <= obstacles < 1
        or min(agents, 1 if passage is None else passage, 1 if distance is None else distance) < 1
    ):
        raise InputError(
            "obstacles must be from 0 to below 1; agents, passage and distance at least 1"
        )
    unused = {
        "obstacles": kind != "random" and obstacles != _OBSTACLES,
        "passage": kind not in ("maze", "room") and passage is not None,
        "distance": scenario != "condensed" and distance is not None,
    }
    if ignored := [name for name, is_unused in unused.items() if is_unused]:
        warn(f"a {scenario} scenario on a map of the kind {kind} ignores {', '.join(ignored)}")
    random = Random(seed)
    if kind in ("maze", "room"):
        blocked = _chambers(
            width, height, passage or (2 if kind == "maze" else 3), kind == "maze", random
        )
    else:
        blocked = np.zeros((height, width), bool)
        count = round(obstacles * blocked.size) if kind == "random" else 0
        blocked.flat[random.sample(range(blocked.size), min(count, blocked.size - 1))] = True
    graph = Graph.from_array(_largest_region_only(blocked))
    if agents > len(graph):
        raise InputError(f"{agents} agents do not fit on {len(graph)} free cells")
    if scenario == "random":
        starts, goals = (random.sample(range(len(graph)), agents) for _ in "sg")
    else:
        starts, goals = _condensed(
            graph, agents, distance or max(min(width, height) * 2 // 3, 2), random
        )
    instance = Instance(graph, np.array(starts), np.array(goals))
    check_agents(instance)
    return instance


def _chambers(width: int, height: int, side: int, maze: bool, random: Random) -> Array:
    """Square chambers, joined along a random spanning tree.

    A maze opens whole walls. Rooms get doors, and most other walls get one too.
    """
    pitch = side + 1
    blocked = (np.arange(height)[:, None] % pitch == side) | (np.arange(width) % pitch == side)
    rows, columns = -(-height // pitch), -(-width // pitch)

    def connect(a: tuple[int, int], b: tuple[int, int]) -> None:
        y, x = (pitch * part for part in min(a, b))
        wall = blocked[y : y + side, x + side] if a[0] == b[0] else blocked[y + side, x : x + side]
        if wall.all():
            wall[slice(None) if maze else random.randrange(len(wall))] = False

    def around(y: int, x: int) -> list[tuple[int, int]]:
        near = [(y + 1, x), (y, x + 1), (y - 1, x), (y, x - 1)]
        return [(b, a) for b, a in near if 0 <= b < rows and 0 <= a < columns]

    trail, seen = [(0, 0)], {(0, 0)}
    while trail:
        if onward := [room for room in around(*trail[-1]) if room not in seen]:
            trail.append(random.choice(onward))
            seen.add(trail[-1])
            connect(trail[-2], trail[-1])
        else:
            trail.pop()
    for room in sorted(seen) if not maze else ():
        for other in around(*room):
            if other > room and random.random() < 0.6:
                connect(room, other)
    return blocked  # type: ignore[no-any-return]


def _largest_region_only(blocked: Array) -> Array:
    from scipy.ndimage import label

    regions, _ = label(~blocked)
    return regions != np.bincount(regions[~blocked]).argmax()  # type: ignore[no-any-return]


def _condensed(
    graph: Graph, agents: int, distance: int, random: Random
) -> tuple[list[int], list[int]]:
    """Nearly equal distances, and paths that pass as near to the map's middle as they can."""
    limits = Limits()
    middle = np.abs(cells_of(graph) - cells_of(graph).mean(axis=0)).sum(axis=1).argmin()
    from_middle = distances(graph, np.array([middle]), limits)[0]
    jitter = np.array([random.random() for _ in range(len(graph))])
    starts: list[int] = []
    goals: list[int] = []
    for start in np.argsort(np.abs(from_middle - distance / 2) + jitter * distance / 3).tolist():
        away = distances(graph, np.array([start]), limits)[0]
        away[goals] = FAR
        options = np.flatnonzero((away <= distance) & (away >= max(distance - _SPREAD, 1)))
        if len(options):
            nearest = options[np.argsort(from_middle[options] + jitter[options])[:4]]
            starts.append(start)
            goals.append(random.choice(nearest.tolist()))
        if len(starts) == agents:
            return starts, goals
    raise InputError(f"only {len(starts)} agents can travel about {distance} on this map")
