"""A long plan by rule, where corridors are too narrow for anything else.

First each agent makes its trip while the others give way. They go in the order of their goals
along a spanning tree, so that one follows another and a corridor seldom changes direction. Then
the tree is settled from its leaves: a goal gets its agent, and any other vertex is emptied.

An agent that cannot push another aside swaps with it at the nearest junction that has room. On a
tree, with agents that stay on their goals, that finds a plan whenever there is one. It may miss
one that needs agents to go round a cycle, and it is blind to moving obstacles.
"""

from collections import Counter
from collections.abc import Container
from itertools import pairwise
from random import Random

import numpy as np

from mapf._graphs.distances import Distances
from mapf._graphs.pruning import a_shortest_path
from mapf._model.instance import is_restricted
from mapf._planning import Planning
from mapf._planning.pebbles import Pebbles
from mapf._planning.temporal_plan_graph import retimed
from mapf._system.work import estimate


def push_and_swap(distances: Distances, random: Random) -> Planning:
    instance, plain = distances.instance, distances.without_turns
    if instance.graph.directed or plain.states.conflicts.footprints or is_restricted(instance):
        return
    pebbles, vanishing = Pebbles(instance, distances.limits), not plain.states.conflicts.parks
    order, goals = _depth_first(pebbles.exits), instance.goals.tolist()
    rank = {vertex: index for index, vertex in enumerate(order)}
    for agent in sorted(range(instance.agents), key=lambda agent: -rank.get(goals[agent], 0)):
        distances.limits.check()
        before, stage = len(pebbles.moves), plain.states.starts[agent] - instance.starts[agent]
        # It may have been pushed onto its first waypoint, which a wait then takes note of.
        start = plain.states.steps(np.array([agent]), np.array([stage + pebbles.place[agent]]))
        trip = a_shortest_path(plain, agent, random, int(start[0, 0])).tolist()
        if _walk(pebbles, trip, ()) and vanishing:
            pebbles.remove(trip[-1])
        yield estimate(pebble_moves=len(pebbles.moves) - before)
    if pebbles.holder and (vanishing or not _settle(pebbles, order, goals, distances)):
        return
    paths = retimed(distances.states, pebbles.paths())
    if distances.states.homecomings(distances.everyone, paths)[:, -1].all():
        yield paths


def _depth_first(exits: list[list[int]]) -> list[int]:
    """Every vertex after its parent in a spanning forest, and each branch in one piece."""
    order, seen = [], set[int]()
    for root in range(len(exits)):
        stack = [] if root in seen else [root]
        seen.add(root)
        while stack:
            order.append(stack.pop())
            stack += [v for v in exits[order[-1]] if v not in seen]
            seen.update(exits[order[-1]])
    return order


def _walk(pebbles: Pebbles, way: list[int], settled: Container[int]) -> bool:
    """Take the agent at the start of a way along it. False if it gets stuck."""
    ahead = Counter(way)
    for here, there in pairwise(way):
        if ahead[here] == 1:
            del ahead[here]
        else:
            ahead[here] -= 1

        def barred(vertex: int, here: int = here) -> bool:
            return vertex == here or vertex in settled

        if not pebbles.push(there, barred, ahead):
            if pebbles.swap(here, there):
                continue
            if not pebbles.push(there, barred):
                return False
        pebbles.move(here, there)
    return True


def _settle(pebbles: Pebbles, order: list[int], goals: list[int], distances: Distances) -> bool:
    owner, settled = {goal: agent for agent, goal in enumerate(goals)}, set[int]()
    for agent, goal in enumerate(goals):
        if goal < 0:  # it may end anywhere
            way = pebbles.nearest(pebbles.place[agent], lambda v: v not in owner, lambda _: False)
            owner.update(dict.fromkeys(way[-1:], agent))
    for vertex in reversed(order):
        distances.limits.check()
        if vertex in owner:
            way = pebbles.nearest(pebbles.place[owner[vertex]], vertex.__eq__, settled.__contains__)
            if not (way and _walk(pebbles, way, settled)):
                return False
        elif not pebbles.push(vertex, settled.__contains__):
            return False
        settled.add(vertex)
    return True
