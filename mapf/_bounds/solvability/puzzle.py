"""Solvability on one undirected component, by the theory of pebble motion.

The cases follow Wilson (1974) for one free vertex, Kornhauser, Miller and Spirakis (1984) for
more, and Yu and Rus (2014) for the rotations that parallel motion adds. Each "no" rests on a
quantity that no move can change.
"""

from mapf._bounds.solvability.corridors import decide_by_corridors
from mapf._bounds.solvability.verdict import SOLVABLE, UNDECIDED, Verdict
from mapf._graphs.components import Component
from mapf._model import Instance
from mapf._model.instance import who
from mapf._model.rules import rules_of

Configuration = dict[int, int]  # vertex -> agent


def decide(instance: Instance, component: Component, agents: list[int]) -> Verdict:
    start = dict(zip(instance.starts[agents].tolist(), agents, strict=True))
    goal = dict(zip(instance.goals[agents].tolist(), agents, strict=True))
    holes = len(component.order) - len(agents)
    pebble = rules_of(instance).gap
    if start == goal:
        return SOLVABLE
    if pebble and holes == 0:
        return Verdict(False, "every vertex is taken, so under pebble motion nobody can move")
    if all(len(component.neighbours[v]) == 2 for v in component.order):
        return _ring(instance, component.order, start, goal)
    verdicts = []
    if pebble and holes == 1:
        start, goal = _hole_at_root(component, start), _hole_at_root(component, goal)
        blocks = component.blocks()
        verdicts = [_sliding(instance, component, block, start, goal) for block in blocks]
    else:
        verdicts = [decide_by_corridors(instance, component, start, goal)]
        if holes == 0 and verdicts[0].solvable:
            rings = component.rings()
            verdicts = [_rotating(instance, component, ring, start, goal) for ring in rings]
    return min(verdicts, key=lambda verdict: (False, None, True).index(verdict.solvable))


def _ring(
    instance: Instance, cycle: list[int], start: Configuration, goal: Configuration
) -> Verdict:
    """Nobody overtakes on a cycle, so the agents' cyclic order is fixed."""
    before = [start[v] for v in cycle if v in start]
    after = [goal[v] for v in cycle if v in goal]
    turn = after.index(before[0])
    if before == after[turn:] + after[:turn]:
        return SOLVABLE
    why = "must change their order on a ring with no way to pass"
    return Verdict(False, f"{who(instance, *sorted(before))} {why}")


def _hole_at_root(component: Component, configuration: Configuration) -> Configuration:
    """Slide agents down the search tree until the free vertex is its root. This can be undone."""
    moved = dict(configuration)
    hole = next(v for v in component.order if v not in moved)
    while (above := component.parent[hole]) >= 0:
        moved[hole] = moved.pop(above)
        hole = above
    return moved


def _sliding(
    instance: Instance,
    component: Component,
    block: list[int],
    start: Configuration,
    goal: Configuration,
) -> Verdict:
    """With one free vertex, each block is a sliding puzzle of its own, and nobody leaves it."""
    strangers = {start[v] for v in block} - {goal[v] for v in block}
    if strangers:
        why = "cannot get past the others: there is only one free vertex"
        return Verdict(False, f"{who(instance, min(strangers))} {why}")
    edges = component.edges_within([component.parent[block[0]], *block])
    if len(edges) <= len(block) + 1:
        return _ring(instance, block, start, goal)
    if all((component.depth[u] + component.depth[v]) % 2 for u, v in edges):
        return _even(instance, block, start, goal)
    return UNDECIDED if (len(block), len(edges)) == (6, 8) else SOLVABLE  # Wilson's exception


def _rotating(
    instance: Instance,
    component: Component,
    ring: list[int],
    start: Configuration,
    goal: Configuration,
) -> Verdict:
    """With no free vertex, all that agents can do is rotate round cycles."""
    edges = component.edges_within(ring)
    if len(edges) <= len(ring):
        return _ring(instance, ring, start, goal)
    depth = component.depth
    cycles = [abs(depth[u] - depth[v]) + 1 for u, v in edges if abs(depth[u] - depth[v]) > 1]
    # Cycles that share no edge are all the cycles there are. An odd one rotates evenly.
    if sum(cycles) == len(edges) and all(length % 2 for length in cycles):
        return _even(instance, ring, start, goal)
    return SOLVABLE


def _even(
    instance: Instance, vertices: list[int], start: Configuration, goal: Configuration
) -> Verdict:
    home = {goal[v]: v for v in vertices}
    target = {v: home[start[v]] for v in vertices}
    swaps = 0
    while target:
        first, v = target.popitem()
        while v != first:
            v = target.pop(v)
            swaps += 1
    if swaps % 2 == 0:
        return SOLVABLE
    why = "need an odd permutation, and in so little space only even ones can be made"
    return Verdict(False, f"{who(instance, *sorted(home))} {why} (as in the 15-puzzle)")
