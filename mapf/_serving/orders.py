"""A robot's order: how far it has got, and the messages that begin and extend it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from mapf._serving.messages import Json
from mapf._serving.roster import Vehicle
from mapf._serving.site import AT_NODE, Leg, Site

_OF_ACTIONS = ("actionType", "actionDescription", "blockingType", "actionParameters")


@dataclass
class Order:
    """It is stored before it is sent, so a restart carries on with it."""

    id: str = ""
    update: int = 0
    reached: int = 0  # the sequenceId of the node that the robot has reported
    last: Json = field(default_factory=lambda: {"sequenceId": 0})  # the last node of the base
    horizon: list[int] = field(default_factory=list)  # its vertices
    unconfirmed: Json | None = None  # the message that no state has echoed yet
    actions: list[str] | None = None  # the ids of the stop's, once sent and until finished
    is_void: bool = False  # the robot is to be stopped, and then placed again

    @property
    def released(self) -> int:
        """How many legs of the base are still to be driven."""
        return int(self.last["sequenceId"] - self.reached) // 2


class Composer:
    def __init__(self, site: Site, vehicle: Vehicle, kind: str) -> None:
        self._site, self._vehicle, self._kind = site, vehicle, kind

    def begin(self, vertex: int) -> Order:
        """The first node must count as reached, even from inside a lane."""
        here, state = self._vehicle.position, self._vehicle.state
        assert here and state
        node: Json = self._node(vertex) | {"sequenceId": 0, "released": True, "actions": []}
        position = node["nodePosition"]
        position.pop("theta", None)
        deviation = round(math.dist((here.x, here.y), (position["x"], position["y"])) + AT_NODE, 3)
        position["allowedDeviationXY"] = deviation
        if self._vehicle.version.startswith("2.0"):  # as its schema was first spelled
            position["allowedDeviationXy"] = deviation
        while (name := self._vehicle.new_id()) == state.orderId:
            pass
        return Order(name, update=-1, last=node)

    def extend(
        self,
        order: Order,
        base: Sequence[Leg],
        horizon: Sequence[Leg],
        actions: Sequence[Json],
        size: Callable[[Json], int],
    ) -> Json:
        """As much as the robot's factsheet allows. The `actions` are for the end of the base."""
        sheet, nodes, edges = self._vehicle.factsheet, [order.last], list[Json]()
        most = min(filter(None, (sheet.nodes, sheet.edges and sheet.edges + 1)), default=math.inf)
        for n, leg in enumerate([*base, *horizon]):
            place = {"sequenceId": nodes[-1]["sequenceId"] + 1, "released": n < len(base)}
            edges.append(self._with_ids(self._site.edge(leg, self._kind) | place))
            place["sequenceId"] += 1
            nodes.append(self._with_ids(self._node(leg.head) | place))
        own = self._with_ids({"actions": actions})["actions"]
        nodes[len(base)] = nodes[len(base)] | {"actions": nodes[len(base)]["actions"] + own}
        order.update += 1
        body = {"orderId": order.id, "orderUpdateId": order.update, "nodes": nodes, "edges": edges}
        while len(nodes) > 2 and (len(nodes) > most or 0 < sheet.message_length < size(body)):
            del nodes[-1], edges[-1]
        if own and len(nodes) > len(base):
            order.actions = [action["actionId"] for action in own]
        order.last, order.unconfirmed = nodes[: len(base) + 1][-1], body
        order.horizon = [leg.head for leg in horizon]
        return body

    def _node(self, vertex: int) -> Json:
        assert self._vehicle.position
        return self._site.node(vertex, self._kind, self._vehicle.position.mapId)

    def _with_ids(self, part: Json) -> Json:
        actions = [
            {"actionId": self._vehicle.new_id(), "blockingType": "HARD"}
            | {key: own[key] for key in _OF_ACTIONS if key in own}
            for own in part["actions"]
        ]
        return part | {"actions": actions}
