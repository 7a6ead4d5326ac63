"""The parts of VDA 5050's messages that we read. Other keys are passed over."""

import math
from datetime import datetime
from typing import Annotated, Any, NamedTuple

from pydantic import AliasChoices, AliasPath, BaseModel, Field

VERSIONS = ("2.0", "2.1")
#: What we ask of a robot in passing, and do not wait for.
ENQUIRIES = STATE_REQUEST, FACTSHEET_REQUEST = "stateRequest", "factsheetRequest"
_REJECTIONS = ("validationError", "orderError", "orderUpdateError", "noRouteError")

Metres = Annotated[float, Field(gt=-1e8, lt=1e8)]
Json = dict[str, Any]


class Message(NamedTuple):
    """To or from a robot; or, with no name, the controllers of doors and lifts."""

    name: str
    topic: str
    payload: bytes = b""


#: What a link reports of itself.
CONNECTED = Message("", "connected")


def _at(*path: str, default: Any = 0) -> Any:
    return Field(default, validation_alias=AliasPath(*path))


class Point(BaseModel):
    x: Metres
    y: Metres


class Position(Point):
    mapId: str = ""
    theta: Metres = 0
    positionInitialized: bool = True


class Header(BaseModel):
    """With the position, which any version of the protocol gives alike."""

    headerId: int = 0
    timestamp: datetime | None = None
    version: str = ""
    connectionState: str = ""
    position: Position | None = Field(
        None, validation_alias=AliasChoices("agvPosition", "mobileRobotPosition")
    )


class NodeState(BaseModel):
    nodeId: str
    sequenceId: int
    released: bool
    nodePosition: Point | None = None


class ActionState(BaseModel):
    actionId: str
    actionStatus: str
    actionType: str = ""


class Error(BaseModel):
    errorType: str
    errorLevel: str
    errorDescription: str = ""
    errorReferences: list[Json] = []

    def __str__(self) -> str:
        return repr(": ".join(filter(None, (self.errorType, self.errorDescription))))


class State(BaseModel):
    orderId: str
    orderUpdateId: int
    lastNodeId: str
    lastNodeSequenceId: int
    nodeStates: list[NodeState]
    actionStates: list[ActionState]
    errors: list[Error]
    driving: bool
    operatingMode: str
    paused: bool = False
    charging: bool = _at("batteryState", "charging", default=False)
    eStop: str = _at("safetyState", "eStop", default="NONE")
    fieldViolation: bool = _at("safetyState", "fieldViolation", default=False)

    @property
    def takes_orders(self) -> bool:
        return self.operatingMode in ("AUTOMATIC", "SEMIAUTOMATIC")

    @property
    def is_idle(self) -> bool:
        """Whether it may be given a new order."""
        actions = (own for own in self.actionStates if own.actionType not in ENQUIRIES)
        ended = all(own.actionStatus in ("FINISHED", "FAILED") for own in actions)
        return ended and not (self.nodeStates or self.driving)

    @property
    def rejections(self) -> list[Error]:
        return [error for error in self.errors if error.errorType in _REJECTIONS]


class Envelope(BaseModel):
    polygonPoints: list[Point] = []


class Factsheet(BaseModel):
    """A limit of 0 is none."""

    width: Metres = _at("physicalParameters", "width")
    length: Metres = _at("physicalParameters", "length")
    envelopes: list[Envelope] = _at("agvGeometry", "envelopes2d", default=[])
    message_length: int = _at("protocolLimits", "maxStringLens", "msgLen")
    id_length: int = _at("protocolLimits", "maxStringLens", "idLen")
    only_digits: bool = _at("protocolLimits", "maxStringLens", "idNumericalOnly", default=False)
    nodes: int = _at("protocolLimits", "maxArrayLens", "order.nodes")
    edges: int = _at("protocolLimits", "maxArrayLens", "order.edges")
    order_interval: Metres = _at("protocolLimits", "timing", "minOrderInterval")

    @property
    def side(self) -> float:
        return max(self.width, self.length)

    @property
    def radius(self) -> float:
        """Of the disc that it may fill as it turns."""
        corners = (point for own in self.envelopes for point in own.polygonPoints)
        reaches = [math.hypot(point.x, point.y) for point in corners]
        return max([math.hypot(self.width, self.length) / 2, *reaches])
