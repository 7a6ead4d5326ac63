"""A plan as the order of its moves, in JSON, for robots that do not keep time."""

import json
from collections.abc import Iterator
from typing import Any

from mapf._checking import check
from mapf._errors import InputError, warn
from mapf._formats.common.request import Output
from mapf._model import Plan
from mapf._planning.action_dependencies import ActionDependencyGraph, Move

VERSION = 3
_DELAYS = 0, 0.1, 0.3  # the chances that a step fails, for which the costs are stated


def order_of(plan: Plan) -> ActionDependencyGraph:
    if not (report := check(plan)):
        raise InputError(f"an invalid plan has no order: {report.violations[0].message}")
    if plan.instance.dynamic_obstacles:
        warn("the moving obstacles come after the agents in the order, and must keep to it too")
    return ActionDependencyGraph(plan)


def _move(move: Move) -> dict[str, Any]:
    kinds = {"heading": move.heading, "stay": move.stay}
    return {"to": move.to, **{key: own for key, own in kinds.items() if own}, "after": move.after}


def text(plan: Plan, output: Output) -> Iterator[str]:
    order, instance, entries = order_of(plan), plan.instance, []
    for robot, track in enumerate(order.tracks):
        is_agent = robot < instance.agents
        optional = {
            "heading": is_agent and instance.headings and instance.headings[robot],
            "start_time": track.start_time,
            "vanishes": track.vanishes,
            "obstacle": not is_agent,
        }
        start = None if track.appears else instance.graph.label(track.path[0])
        entry = {"name": track.name, "start": start, **{k: v for k, v in optional.items() if v}}
        entries.append(json.dumps(entry | {"moves": list(map(_move, track.moves))}))
    delays = [
        {"chance": chance, "makespan": round(makespan, 1), "soc": round(soc, 1)}
        for chance in _DELAYS
        for makespan, soc in [order.simulated(chance, seed=0)]
    ]
    yield f'{{"mapf_format": {VERSION},\n "delays": {json.dumps(delays)},\n "agents": [\n  '
    yield ",\n  ".join(entries) + "]}\n"
