"""Robots for `--simulate`. They take the same orders as real ones, with no broker between."""

import json
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from mapf._model import Array
from mapf._model.instance import fleet_of, provenance
from mapf._serving.messages import CONNECTED, Json, Message
from mapf._serving.site import Site

_REPORTS = 0.2  # seconds between a robot's states


def _trail(edge: Json, node: Json) -> Array:
    """A curve is driven from one control point to the next."""
    points = [*edge.get("trajectory", {}).get("controlPoints", ())[1:-1], node["nodePosition"]]
    return np.array([(point["x"], point["y"]) for point in points])


@dataclass
class VirtualRobot:
    point: Array
    map_id: str
    speed: float
    order: Json = field(default_factory=lambda: {"orderId": "", "orderUpdateId": 0})
    last: Json = field(default_factory=lambda: {"nodeId": "", "sequenceId": 0})
    nodes: list[Json] = field(default_factory=list)  # that are to come, each with its `trail`
    actions: list[Json] = field(default_factory=list)

    def take(self, topic: str, message: Json) -> None:
        """Actions take no time."""
        if topic == "order":
            nodes = message["nodes"]
            ahead = [
                node | {"trail": _trail(edge, node)}
                for edge, node in zip(message["edges"], nodes[1:], strict=True)
            ]
            if message["orderId"] != self.order["orderId"]:
                self.nodes, self.actions = [], []
                self._reach(nodes[0])
            kept = [node for node in self.nodes if node["sequenceId"] <= nodes[0]["sequenceId"]]
            self.order, self.nodes = message, kept + ahead
        elif any(action["actionType"] == "cancelOrder" for action in message["actions"]):
            self.nodes = []

    def _reach(self, node: Json) -> None:
        self.last = node
        self.actions += [action | {"actionStatus": "FINISHED"} for action in node["actions"]]

    def drive(self, seconds: float) -> None:
        metres = self.speed * seconds
        while self.nodes and (node := self.nodes[0])["released"]:
            offset = node["trail"][0] - self.point
            if (distance := math.hypot(*offset)) > metres:
                self.point = self.point + offset * metres / distance
                return
            self.point, node["trail"] = node["trail"][0], node["trail"][1:]
            metres -= distance
            if not len(node["trail"]):
                self.map_id = node["nodePosition"]["mapId"]
                self._reach(self.nodes.pop(0))

    def state(self) -> Json:
        x, y = self.point.tolist()
        keys = "nodeId", "sequenceId", "released"
        return {
            "version": "2.1.0",
            "orderId": self.order["orderId"],
            "orderUpdateId": self.order["orderUpdateId"],
            "lastNodeId": self.last["nodeId"],
            "lastNodeSequenceId": self.last["sequenceId"],
            "nodeStates": [{key: node[key] for key in keys} for node in self.nodes],
            "actionStates": self.actions,
            "agvPosition": {"x": x, "y": y, "mapId": self.map_id},
            "driving": any(node["released"] for node in self.nodes),
            "operatingMode": "AUTOMATIC",
            "errors": [],
        }


class VirtualFloor:
    """In place of a `Broker`."""

    def __init__(self, site: Site, deliver: Callable[[Message], None]) -> None:
        instance, usual = site.instance, site.step / site.seconds
        speeds = provenance(instance).speeds or [0] * instance.agents
        kinds = [fleet_of(instance, agent) for agent in range(instance.agents)]
        self.robots = {
            name: VirtualRobot(site.points[start], site.map_id(start, kind), speed or usual)
            for name, start, kind, speed in zip(
                instance.names, instance.starts, kinds, speeds, strict=True
            )
        }
        self._deliver, self._time = deliver, math.inf
        deliver(CONNECTED)

    def send(self, message: Message) -> None:
        if robot := self.robots.get(message.name):
            robot.take(message.topic, json.loads(message.payload))
            self._report(message.name)

    def run(self, now: float) -> None:
        if not 0 <= (passed := now - self._time) < _REPORTS:
            self._time = now
            for name, robot in self.robots.items():
                robot.drive(max(passed, 0))
                self._report(name)

    def _report(self, name: str) -> None:
        self._deliver(Message(name, "state", json.dumps(self.robots[name].state()).encode()))
