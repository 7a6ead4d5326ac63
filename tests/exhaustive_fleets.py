"""The ground truth for fleets, and small random ones. Written from the rules alone."""

import heapq
import math
from functools import cache, partial
from itertools import combinations, repeat
from random import Random

import mapf
from mapf._model.graph import layout_of
from mapf._model.instance import all_zones, subset
from mapf._model.layout import access_of
from mapf._model.metres import import_options, radius_of
from tests.exhaustive import KINDS, RULES, random_graph

FORWARD = {"east": (1, 0), "south": (0, 1), "west": (-1, 0), "north": (0, -1)}
QUARTER_TURNS = dict.fromkeys(("east", "west"), ("south", "north"))
QUARTER_TURNS |= dict.fromkeys(("south", "north"), ("east", "west"))
FEATURES = ("waypoints", "choices", "headings", "obstacles")
SITE_KEYS = ("zones", "sizes", "radius", "stays", "start_times", "deadlines")
GONE = (-1, "", 0, 0)


def covered(graph, size, vertex):
    """None if an agent of that size does not fit there."""
    if size == 1:
        return {vertex}
    x, y = graph.label(vertex)
    try:
        return {graph.vertex((x + dx, y + dy)) for dx in range(size) for dy in range(size)}
    except mapf.InputError:
        return None


def _floors(graph, vertex):
    """Inside a lane, those of its ends; but none between two floors in a lift."""
    layout = layout_of(graph)
    ends = next(((n.tail, n.head) for n in layout.lanes if vertex in n.inner), [vertex])
    floors = {layout.floors[end] for end in ends} if layout.floors else {""}
    return (
        set() if len(floors) > 1 and any(vertex in own for own in layout.lifts.values()) else floors
    )


def meet(instance, one, other):
    """Each is a size and a vertex; -1 is off the graph."""
    graph, radius = instance.graph, radius_of(instance.graph)
    if min(one[1], other[1]) < 0:
        return False
    if radius and _floors(graph, one[1]) & _floors(graph, other[1]):
        apart = math.dist(graph.positions[one[1]], graph.positions[other[1]])
        if apart < math.sqrt(4 * radius**2 + (import_options(graph).step or 1) ** 2) - 1e-6:
            return True
    ours, theirs = covered(graph, *one), covered(graph, *other)
    zones = map(set, all_zones(instance).values())
    return bool(ours & theirs) or any(zone & ours and zone & theirs for zone in zones)


def _collide(meet, pebble, one, other):
    """Two steps, each a size, a vertex and the next one."""
    (m, a, a_next), (n, b, b_next) = one, other
    if meet((m, a_next), (n, b_next)) or (a_next == b >= 0 and b_next == a >= 0):
        return True
    return pebble and (meet((m, a_next), (n, b)) or meet((m, a), (n, b_next)))


def _obstacle_at(obstacle, time):
    if time < obstacle.first or (obstacle.vanishes and time > obstacle.last):
        return -1
    return obstacle.path[min(time - obstacle.first, len(obstacle.path) - 1)]


def _behind(instance, agent):
    before = instance.came_from[agent] if instance.came_from else None
    return -1 if before is None else before


@cache
def optimum(instance, deadlines=None):
    """The least cost, or None. A state is a vertex, a heading, stops to go and a stay so far.

    Where turns are forbidden, the vertex before takes the place of the heading.
    """
    graph, agents, pebble = instance.graph, range(instance.agents), instance.motion == "pebble"
    edges, obstacles = graph.edges.tolist(), instance.dynamic_obstacles
    sizes, releases = instance.sizes or [1] * len(agents), instance.start_times or [0] * len(agents)
    due = [
        (a, time)
        for times in (deadlines or (), instance.deadlines)
        for a, time in enumerate(times)
        if time is not None
    ]
    still = max([*releases, *(o.last + 2 for o in obstacles), *(time for _, time in due)])
    collide = cache(partial(_collide, cache(partial(meet, instance)), pebble))

    def standing(agent, vertex, heading, to_go, waited=0):
        while to_go and instance.waypoints[agent][-to_go] == vertex:
            stays = instance.stays and instance.stays[agent]
            if stays and waited < stays[-to_go]:
                return vertex, heading, to_go, waited
            to_go, waited = to_go - 1, 0
        return vertex, heading, to_go, 0

    def is_home(agent, state):
        choice = instance.potential_goals[agent] if instance.potential_goals else None
        goals = [instance.goals[agent]] if choice is None else choice or range(len(graph))
        return state[2] == 0 and state[0] in goals and state[0] not in instance.no_waiting

    @cache
    def options(agent, state, finished, time):
        u, heading, to_go, waited = state
        if finished:
            steps = [GONE if instance.at_goal == "vanish" else state]
        elif time < releases[agent]:
            steps = [state]
        else:
            ahead = [v for tail, v in edges if tail == u and covered(graph, sizes[agent], v)]
            access = access_of(graph, instance.fleets[agent] if instance.fleets else "")
            ahead = [v for v in ahead if access.arcs is None or (u, v) in access.arcs]
            ahead = [v for v in ahead if (heading, u, v) not in access.no_turns]
            if instance.headings:
                (x, y), (dx, dy) = graph.label(u), FORWARD[heading]
                ahead = [v for v in ahead if graph.label(v) == (x + dx, y + dy)]
            steps = [standing(agent, u, heading, to_go, waited + 1)]
            steps += [(u, h, to_go, 0) for h in QUARTER_TURNS.get(heading, ())]
            steps *= u not in instance.no_waiting
            guided = {turn[:2] for turn in access.no_turns}
            for v in ahead:
                facing = heading if instance.headings else u if (u, v) in guided else -1
                steps.append(standing(agent, v, facing, to_go))
        moving = [(1, _obstacle_at(o, time), _obstacle_at(o, time + 1)) for o in obstacles]
        return [s for s in steps if not any(collide((sizes[agent], u, s[0]), m) for m in moving)]

    start = tuple(
        standing(
            a,
            int(instance.starts[a]),
            instance.headings[a] if instance.headings else _behind(instance, a),
            len(instance.waypoints[a]) if instance.waypoints else 0,
        )
        for a in agents
    )
    there = [(sizes[a], start[a][0]) for a in agents]
    others = [(1, _obstacle_at(o, 0)) for o in obstacles]
    if any(meet(instance, x, y) for k, x in enumerate(there) for y in there[:k] + others):
        return None
    queue, seen = [(0, 0, start, (False,) * len(agents))], set()
    while queue:
        cost, time, states, finished = heapq.heappop(queue)
        if (time, states, finished) in seen:
            continue
        seen.add((time, states, finished))
        if all(finished) and time == still:
            return cost
        for a in agents:  # it may decide that it has made its last move
            if not finished[a] and is_home(a, states[a]):
                heapq.heappush(
                    queue, (cost, time, states, (*finished[:a], True, *finished[a + 1 :]))
                )
        if any(time >= deadline and not finished[a] for a, deadline in due):
            continue
        price = finished.count(False) if instance.objective == "soc" else not all(finished)
        later = min(time + 1, still)
        steps = [((), ())]  # of the first agents: their states, and their moves
        for a, state in enumerate(states):
            steps = [
                ((*step, after), (*moves, move))
                for after in options(a, state, finished[a], time)
                for move in [(sizes[a], state[0], after[0])]
                for step, moves in steps
                if not any(map(collide, moves, repeat(move)))
            ]
        for step, _ in steps:
            if (later, step, finished) not in seen:
                heapq.heappush(queue, (cost + price, later, step, finished))
    return None


def alone(instance):
    return [optimum(subset(instance, [agent])) for agent in range(instance.agents)]


def _random_obstacle(random, graph):
    edges, first = graph.edges.tolist(), random.choice((0, 0, 1, 3))
    path = [random.randrange(len(graph))]
    for _ in range(random.randint(1, 5)):
        path.append(random.choice([path[-1], *[v for u, v in edges if u == path[-1]] * 3]))
    return dict(enumerate([*map(graph.label, path), *[None] * random.getrandbits(1)], first))


def random_lanes(random, size):
    """With one-way edges, long lanes, and places near enough to exclude each other."""
    points = {n: (random.uniform(0, 5), random.uniform(0, 4)) for n in range(size - 1)}
    tree = {(random.randrange(n), n) for n in range(1, size - 1)}
    others = random.sample(sorted(set(combinations(points, 2)) - tree), 2)

    def measured(pairs):
        return [(u, v, math.dist(points[u], points[v])) for u, v in pairs]

    keys = {"positions": points, "radius": 0.2, "step": 1.5}
    return mapf.Graph.from_edges(measured(sorted(tree)), one_way=measured(others), **keys)


def _random_site(random, features, size):
    if "sizes" in features:
        walls = random.sample(range(16), random.choice((1, 2, 3)))
        return mapf.Graph.from_array([[4 * y + x in walls for x in range(4)] for y in range(4)])
    if "radius" in features:
        return random_lanes(random, size)
    return random_graph(random, "grid" if "headings" in features else random.choice(KINDS), size)


def _site_keys(random, features, places, agents):
    keywords = {}
    if "stays" in features:
        keywords["waypoints"] = [
            [{"at": at, "stay": random.choice((0, 1, 2))} for at in random.choices(places, k=k)]
            for k in (2, 1, 0)[:agents]
        ]
    if "zones" in features:
        keywords["zones"] = {name: random.sample(places, random.choice((2, 3))) for name in "yz"}
    if "sizes" in features:
        keywords["sizes"] = [2, random.choice((1, 1, 2))]
    if "start_times" in features:
        keywords["start_times"] = [random.randint(1, 3), *random.choices((0, 2), k=agents - 1)]
    if "deadlines" in features:
        times = random.choices((None, 3, 5, 8), k=agents - 1)
        keywords["deadlines"] = [*times, random.randint(2, 7)]
    return keywords


def random_fleet(random, features, **rules):
    while True:
        few = {"headings", "sizes", "stays"} & set(features)
        size, agents = random.randint(5, 8), 2 if few else random.choice((2, 3))
        graph = _random_site(random, features, size - 2 * (agents == 3 and size > 6))
        places, keywords = list(map(graph.label, range(len(graph)))), {}
        starts, goals = random.sample(places, agents), random.sample(places, agents)
        if "waypoints" in features:
            keywords["waypoints"] = [random.choices(places, k=max(2 - a, 0)) for a in range(agents)]
        if "choices" in features:
            shared = random.sample(places, agents)
            lists = (shared, shared, shared[1:], random.sample(places, 2), [], None)
            keywords["potential_goals"] = choices = [shared, *random.choices(lists, k=agents - 1)]
            goals = [g if c is None else None for g, c in zip(goals, choices, strict=True)]
        if "headings" in features:
            keywords["headings"] = random.choices(list(FORWARD), k=agents)
        if "obstacles" in features:
            names = "ab"[: random.choice((1, 1, 2))]
            keywords["dynamic_obstacles"] = {n: _random_obstacle(random, graph) for n in names}
        keywords |= _site_keys(random, features, places, agents)
        try:
            return mapf.Instance.build(graph, starts, goals, **keywords, **rules)
        except mapf.InputError:
            continue


def combinations_of_features():
    return [c for count in range(1, len(FEATURES) + 1) for c in combinations(FEATURES, count)]


def site_features(random):
    """One to three keys of a site and some of a fleet, as far as they fit on one kind of map."""
    while True:
        keys = {*random.sample(SITE_KEYS, random.randint(1, 3))}
        keys |= {*random.sample(FEATURES, random.randint(0, 2))}
        if "radius" not in keys or not keys & {"sizes", "headings"}:
            return sorted(keys)


def contested_sites(seed, count, **rules):
    random = Random(f"{seed} {rules}")
    for _ in range(count):
        yield contested_with(random, partial(site_features, random), rules)


def contested_with(random, features, rules):
    while True:
        instance = random_fleet(random, features(), **rules)
        costs = alone(instance)
        best = None if None in costs else optimum(instance)
        if best and 0 < best - (sum if instance.objective == "soc" else max)(costs) <= 6:
            return instance, best


def contested_fleets(seed, count, **rules):
    """Fleets whose agents are in each other's way, with their optima.

    Each rule goes on through the combinations of features from where the one before stopped.
    """
    random, combined = Random(f"{seed} {rules}"), combinations_of_features()
    Random(seed).shuffle(combined)
    for number in range(count):
        features = combined[(RULES.index(rules) * count + number) % len(combined)]
        yield contested_with(random, partial(tuple, features), rules)
