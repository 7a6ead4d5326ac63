"""The ground truth: search over joint positions, and small random instances to try it on.

Written from the rules alone. It takes nothing from mapf but an instance's edges and agents.
"""

import heapq
from itertools import combinations, product
from random import Random

import pytest

import mapf

GONE = -1
RULES = [
    {"objective": objective, "motion": motion, "at_goal": at_goal}
    for objective in ("makespan", "soc")
    for motion in ("parallel", "pebble")
    for at_goal in ("stay", "vanish")
]
KINDS = ("grid", "undirected", "directed")


def rule_id(rules):
    return "-".join(rules.values())


each_kind = pytest.mark.parametrize("kind", KINDS)
each_rule = pytest.mark.parametrize("rules", RULES, ids=rule_id)
each_motion = pytest.mark.parametrize("rules", RULES[:4], ids=rule_id)  # makespan only


def _joint_steps(instance, exits, places, fixed):
    """Every collision-free step. Agents in `fixed` have finished: they stay, or they vanish."""
    pebble, vanish = instance.motion == "pebble", instance.at_goal == "vanish"
    steps = [()]
    for agent, u in enumerate(places):
        if agent in fixed or u == GONE:
            steps = [(*step, GONE if vanish else u) for step in steps if vanish or u not in step]
            continue
        steps = [
            (*step, v)
            for step in steps
            for v in exits[u]
            if v not in step
            and not (v != u and v in places and (pebble or step[places.index(v) :][:1] == (u,)))
        ]
    return steps


def optimum(instance, deadlines=None):
    """The least cost, or None if there is no plan (within the agents' deadlines, if given)."""
    exits = [[u] for u in range(len(instance.graph))]
    for u, v in instance.graph.edges.tolist():
        exits[u].append(v)
    goals, everyone = instance.goals.tolist(), frozenset(range(instance.agents))
    vanish, soc = instance.at_goal == "vanish", instance.objective == "soc"
    queue, seen = [(0, 0, tuple(instance.starts.tolist()), ())], set()
    while queue:
        cost, time, places, done = heapq.heappop(queue)
        state = places, done, deadlines and time
        if state in seen:
            continue
        seen.add(state)
        home = [a for a in everyone if a not in done and places[a] == goals[a]]
        if len(done) + len(home) == len(everyone):
            return cost
        if vanish:
            choices = [home]
        elif soc or deadlines:  # any of them may decide that this arrival is its last
            choices = [c for size in range(len(home) + 1) for c in combinations(home, size)]
        else:
            choices = [()]
        for choice in choices:
            fixed = tuple(sorted((*done, *choice)))
            if deadlines and any(time >= deadlines[a] for a in everyone - set(fixed)):
                continue
            price = len(everyone) - len(fixed) if soc else 1
            for step in _joint_steps(instance, exits, places, fixed):
                if (step, fixed, deadlines and time + 1) not in seen:
                    heapq.heappush(queue, (cost + price, time + 1, step, fixed))
    return None


def around(y, x):
    return {(y + 1, x), (y - 1, x), (y, x + 1), (y, x - 1)}


def random_graph(random, kind, size):
    if kind == "grid":
        width = random.choice((2, 3, 3, 4))
        cells = list(product(range(size // width + 2), range(width)))
        free = {random.choice(cells)}
        while len(free) < size:
            y, x = random.choice(sorted(free))
            y, x = random.choice(sorted(around(y, x)))
            if (y, x) in cells and (len(around(y, x) & free) == 1 or random.random() < 0.15):
                free.add((y, x))
        rows = range(size // width + 2)
        return mapf.Graph.from_array([[(y, x) not in free for x in range(width)] for y in rows])
    edges = [(v, random.randrange(max(v - random.choice((1, 3, v)), 0), v)) for v in range(1, size)]
    extra = random.choice((0, 1, 1, 2, 3)) if kind == "undirected" else random.randint(1, 4)
    if kind == "directed":
        edges += [(v, u) for u, v in edges if random.random() < 0.65]
    edges += [(random.randrange(size), random.randrange(size)) for _ in range(extra)]
    return mapf.Graph.from_edges(edges, directed=kind == "directed", vertices=range(size))


def random_instance(random, kind, size, agents, **rules):
    graph = random_graph(random, kind, size)
    starts, goals = (random.sample(range(size), agents) for _ in range(2))
    if rules.get("at_goal") == "vanish" and random.random() < 0.2:
        goals[0] = goals[-1]
    return mapf.Instance(graph, starts, goals, **rules)


def free_cost(instance):
    """The cost if agents could pass through each other."""
    alone = [
        optimum(mapf.Instance(instance.graph, [start], [goal]))
        for start, goal in zip(instance.starts, instance.goals, strict=True)
    ]
    return sum(alone) if instance.objective == "soc" else max(alone)


def contested(seed, kind, count, most_delay=4, **rules):
    """Solvable instances, with their optima, in which agents are in each other's way."""
    random = Random(f"{seed} {kind} {rules}")
    while count:
        instance = random_instance(
            random, kind, random.randint(5, 9), random.choice((2, 3, 3, 4)), **rules
        )
        if instance.agents == 4 and len(instance.graph) > 7:
            continue
        best = optimum(instance)
        if best is not None and 0 < best - free_cost(instance) <= most_delay:
            count -= 1
            yield instance, best
