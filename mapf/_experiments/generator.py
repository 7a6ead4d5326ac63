"""Seeded maps: the paper's kinds (section 5.1), and warehouses."""

from random import Random

import numpy as np
from scipy.ndimage import label

from mapf._errors import InputError, warn
from mapf._experiments.placement import check_request, place_agents
from mapf._model import Array, Graph, Instance
from mapf._model.instance import check_choice
from mapf._model.limits import check_grid_size

KINDS = ("empty", "maze", "random", "room", "warehouse")
OBSTACLES = 0.2  # the default share
_PASSAGES = {"maze": 2, "room": 3, "warehouse": 2}  # the default widths
_SHELF_LENGTH, _SHELF_DEPTH = 10, 2  # as in MovingAI's warehouses
_DOORS = 0.6  # the chance of a door that rooms do not need: more gives more ways round
_STAGING = 0.15  # of a warehouse's width, left open at each end; theirs have about as much


def generate(
    kind: str | Graph,
    width: int | None = None,
    height: int | None = None,
    *,
    agents: int,
    scenario: str = "random",
    seed: int = 0,
    obstacles: float = OBSTACLES,
    passage: int | None = None,
    distance: int | None = None,
) -> Instance:
    """Agents on a new, connected map, or on a `Graph`. The same arguments give the same instance.

    `obstacles` is the blocked share of a random map; `passage` the width of a maze's corridors
    (2), of a room (3) or of a warehouse's aisles (2); `distance` what condensed agents travel (by
    default, from the map's size).
    """
    check_request(agents, scenario, distance)
    random = Random(seed)
    if isinstance(kind, Graph):
        unused = {
            "size": (width, height) != (None, None),
            "obstacles": obstacles != OBSTACLES,
            "passage": passage is not None,
        }
        _warn_of("placing agents on a given map", unused)
        return place_agents(kind, agents, scenario, distance, random)
    check_choice("the kind of map", kind, KINDS)
    if width is None:
        raise InputError("a new map needs a width")
    graph = _new_map(kind, width, width if height is None else height, obstacles, passage, random)
    return place_agents(graph, agents, scenario, distance, random)


def _warn_of(what: str, unused: dict[str, bool]) -> None:
    if ignored := [name for name, is_unused in unused.items() if is_unused]:
        warn(f"{what} ignores {', '.join(ignored)}")


def _new_map(
    kind: str, width: int, height: int, obstacles: float, passage: int | None, random: Random
) -> Graph:
    check_grid_size(width, height)
    if not 0 <= obstacles < 1 or (passage is not None and passage < 1):
        raise InputError("obstacles must be from 0 to below 1, and passage at least 1")
    unused = {
        "obstacles": kind != "random" and obstacles != OBSTACLES,
        "passage": kind not in _PASSAGES and passage is not None,
    }
    _warn_of(f"a map of the kind {kind}", unused)
    if kind == "warehouse":
        blocked = _shelves(width, height, passage or _PASSAGES[kind])
    elif kind in _PASSAGES:
        blocked = _chambers(width, height, passage or _PASSAGES[kind], kind == "maze", random)
    else:
        blocked = np.zeros((height, width), bool)
        count = round(obstacles * blocked.size) if kind == "random" else 0
        blocked.flat[random.sample(range(blocked.size), min(count, blocked.size - 1))] = True
    return Graph.from_array(_largest_region_only(blocked))


def _shelves(width: int, height: int, aisle: int) -> Array:
    """Rows of shelves with aisles all round, and open floor at both ends."""
    staging = max(round(_STAGING * width), aisle)
    length = min(_SHELF_LENGTH, width - 2 * staging)
    rows = _stripes(height, _SHELF_DEPTH, aisle, aisle)
    blocked = np.outer(rows, _stripes(width, max(length, 1), aisle, staging))
    if not blocked.any():
        warn(f"{width}×{height} cells have no room for a shelf between aisles of {aisle}")
    return blocked


def _stripes(size: int, stripe: int, gap: int, margin: int) -> Array:
    """(size,) booleans: as many stripes as fit between the margins, centred."""
    count = (size - 2 * margin + gap) // (stripe + gap)
    span = count * (stripe + gap) - gap
    place = np.arange(size) - (size - span) // 2
    return (place >= 0) & (place < span) & (place % (stripe + gap) < stripe)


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
            if other > room and random.random() < _DOORS:
                connect(room, other)
    return blocked  # type: ignore[no-any-return]


def _largest_region_only(blocked: Array) -> Array:
    regions, _ = label(~blocked)
    return regions != np.bincount(regions[~blocked]).argmax()  # type: ignore[no-any-return]
