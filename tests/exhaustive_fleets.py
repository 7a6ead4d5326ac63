"""The ground truth for fleets, and small random ones. Written from the rules alone."""

import heapq
from functools import cache, partial
from itertools import combinations, repeat
from random import Random

import mapf
from mapf._model.instance import subset
from tests.exhaustive import KINDS, RULES, random_graph

FORWARD = {"east": (1, 0), "south": (0, 1), "west": (-1, 0), "north": (0, -1)}
QUARTER_TURNS = dict.fromkeys(("east", "west"), ("south", "north"))
QUARTER_TURNS |= dict.fromkeys(("south", "north"), ("east", "west"))
FEATURES = ("waypoints", "choices", "headings", "obstacles")
GONE = (-1, "", 0)


def _collide(pebble, one, other):
    """Two steps, each from a vertex to a vertex; -1 is off the graph."""
    (a, a_next), (b, b_next) = one, other
    a_enters, b_enters = a_next == b >= 0, b_next == a >= 0
    return a_next == b_next >= 0 or (a_enters or b_enters if pebble else a_enters and b_enters)


def _obstacle_at(obstacle, time):
    if time < obstacle.first or (obstacle.vanishes and time > obstacle.last):
        return -1
    return obstacle.path[min(time - obstacle.first, len(obstacle.path) - 1)]


@cache
def optimum(instance, deadlines=None):
    """The least cost, or None. A state is each agent's vertex, heading and waypoints to go."""
    graph, agents, pebble = instance.graph, range(instance.agents), instance.motion == "pebble"
    edges, obstacles = graph.edges.tolist(), instance.dynamic_obstacles
    still = max([0, *(o.last + 2 for o in obstacles), *(deadlines or ())])

    collide = cache(partial(_collide, pebble))

    def standing(agent, vertex, heading, to_go):
        while to_go and instance.waypoints[agent][-to_go] == vertex:
            to_go -= 1
        return vertex, heading, to_go

    def is_home(agent, state):
        choice = instance.potential_goals[agent] if instance.potential_goals else None
        goals = [instance.goals[agent]] if choice is None else choice or range(len(graph))
        return state[2] == 0 and state[0] in goals

    @cache
    def options(agent, state, finished, time):
        u, heading, to_go = state
        if finished:
            steps = [GONE if instance.at_goal == "vanish" else state]
        else:
            ahead = [v for tail, v in edges if tail == u]
            if heading:
                (x, y), (dx, dy) = graph.label(u), FORWARD[heading]
                ahead = [v for v in ahead if graph.label(v) == (x + dx, y + dy)]
            steps = [state, *(standing(agent, v, heading, to_go) for v in ahead)]
            steps += [(u, h, to_go) for h in QUARTER_TURNS.get(heading, ())]
        moving = [(_obstacle_at(o, time), _obstacle_at(o, time + 1)) for o in obstacles]
        return [s for s in steps if not any(_collide(pebble, (u, s[0]), m) for m in moving)]

    start = tuple(
        standing(
            a,
            int(instance.starts[a]),
            instance.headings[a] if instance.headings else "",
            len(instance.waypoints[a]) if instance.waypoints else 0,
        )
        for a in agents
    )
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
        if deadlines and any(time >= deadlines[a] and not finished[a] for a in agents):
            continue
        price = finished.count(False) if instance.objective == "soc" else not all(finished)
        later = min(time + 1, still)
        steps = [((), ())]  # of the first agents: their states, and their moves
        for a, state in enumerate(states):
            steps = [
                ((*step, after), (*moves, move))
                for after in options(a, state, finished[a], time)
                for move in [(state[0], after[0])]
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


def random_fleet(random, features, **rules):
    while True:
        size, agents = random.randint(5, 8), 2 if "headings" in features else random.choice((2, 3))
        size -= 2 * (agents == 3 and size > 6)
        graph = random_graph(
            random, "grid" if "headings" in features else random.choice(KINDS), size
        )
        places, keywords = list(map(graph.label, range(size))), {}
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
        try:
            return mapf.Instance.build(graph, starts, goals, **keywords, **rules)
        except mapf.InputError:
            continue


def combinations_of_features():
    return [c for count in range(1, len(FEATURES) + 1) for c in combinations(FEATURES, count)]


def _contested(random, features, rules):
    while True:
        instance = random_fleet(random, features, **rules)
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
        yield _contested(random, features, rules)
