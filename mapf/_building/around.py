"""Planning around a plan: its agents become moving obstacles."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from mapf._building.agent_checks import check_agents
from mapf._building.obstacles import namesakes, obstacles_from
from mapf._errors import InputError
from mapf._model.graph import Graph, frame_of, layout_of
from mapf._model.instance import Instance, Obstacle, with_provenance
from mapf._model.plan import Plan, annotations
from mapf._model.rules import rules_of


def as_obstacles(plan: object, graph: Graph) -> Iterator[Obstacle]:
    """A plan's obstacles and agents, on a graph that must be its own."""
    if not isinstance(plan, Plan):
        raise InputError(f"expected a Plan, or a Result with one, not {type(plan).__name__}")
    if plan.instance.graph != graph:
        raise InputError(f"the plan to go around is for another map: a {plan.instance.graph}")
    frames = [frame_of(own)[0] for own in (plan.instance.graph, graph) if layout_of(own).frame]
    if len(set(frames)) > 1:
        cause = "the plan to go around is for a map with another origin or cell size"
        raise InputError(f"{cause}: {frames[0]}, not {frames[1]}")
    if faults := annotations(plan).faults:
        raise InputError(f"the plan to go around cannot be trusted: {faults[0]}")
    yield from plan.instance.dynamic_obstacles
    names, end = plan.instance.names, [None] * rules_of(plan.instance).vanishing
    paths = {}
    for agent in range(len(plan.paths)):
        name = names[agent] if agent < len(names) else f"agent{agent}"
        paths[name] = [*(path := plan.path(agent)), *end]
        size = plan.instance.sizes[agent] if plan.instance.sizes else 1
        for dx, dy in list(product(range(size), repeat=2))[1:]:  # an obstacle for each cell
            paths[f"{name}+{dx},{dy}"] = [*((int(p[0]) + dx, int(p[1]) + dy) for p in path), *end]
    yield from obstacles_from(graph, paths)


def going_around(instance: Instance, plan: object) -> tuple[Instance, list[str]]:
    """With warnings. An obstacle that the instance has already is not added again."""
    obstacles, added = list(instance.dynamic_obstacles), []
    taken, known = {o.name for o in obstacles}, {replace(o, name="") for o in obstacles}
    for obstacle in as_obstacles(plan, instance.graph):
        if replace(obstacle, name="") not in known:
            added.append(obstacle.name)
            while obstacle.name in taken:
                obstacle = replace(obstacle, name=obstacle.name + "'")
            taken.add(obstacle.name)
            obstacles.append(obstacle)
    instance = with_provenance(replace(instance, dynamic_obstacles=tuple(obstacles)), altered=True)
    check_agents(instance)
    return instance, list(namesakes(instance.names, added).values())
