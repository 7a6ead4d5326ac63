"""A plan as the order of its moves, in JSON, for robots that do not keep time."""

import json
from collections.abc import Iterator
from typing import Any

from mapf._formats.common.request import Output
from mapf._model import Plan
from mapf._model.tasks import Move

VERSION, _MENDED_VERSION = 3, 4
_DELAYS = 0, 0.1, 0.3  # the chances that a step fails, for which the costs are stated


def _move(move: Move) -> dict[str, Any]:
    kinds = {"heading": move.heading, "stay": move.stay, "driving": move.driving}
    return {"to": move.to, **{key: own for key, own in kinds.items() if own}, "after": move.after}


def text(plan: Plan, output: Output) -> Iterator[str]:
    from mapf._running.orders import order_of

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
    yield f'{{"mapf_format": {VERSION if order.plan is plan else _MENDED_VERSION},\n'
    if order.plan is not plan:
        costs = {key: [getattr(plan, key), getattr(order.plan, key)] for key in ("makespan", "soc")}
        yield f' "mended": {json.dumps(costs)},\n'
    yield f' "delays": {json.dumps(delays)},\n "agents": [\n  '
    yield ",\n  ".join(entries) + "]}\n"
