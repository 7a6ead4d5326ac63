"""What has been heard of each robot on the broker, and the messages that wait to go to them."""

import json
import logging
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from math import inf
from secrets import randbelow

from pydantic import ValidationError

from mapf._serving import messages
from mapf._serving.messages import Factsheet, Header, Json, Message, Position, State

log = logging.getLogger("mapf.serve")

RESEND = 1.0  # seconds for an answer: fewer makes up for a loss sooner, and repeats more in vain
SILENCE = 45.0  # seconds, after which a robot is lost. The protocol allows 30 between states.


@dataclass
class Vehicle:
    name: str
    version: str = ""
    state: State | None = None
    position: Position | None = None  # the last that it was sure of
    is_localised: bool = False
    factsheet: Factsheet = field(default_factory=Factsheet)
    connection: str = ""
    heard: float = -inf  # when its last state came
    is_current: bool = False  # whether that was since it connected, as it may have restarted
    asked: float = -inf  # when it was first asked for its factsheet
    _headers: dict[str, tuple[int, float]] = field(default_factory=dict)
    _said: dict[str, str] = field(default_factory=dict)

    @property
    def is_understood(self) -> bool:
        return ".".join(self.version.split(".")[:2]) in messages.VERSIONS

    @property
    def is_offline(self) -> bool:
        return self.connection not in ("", "ONLINE")

    def trouble(self, now: float) -> str:
        """Why it can be given no order."""
        if self.version and not self.is_understood:
            return f"speaks VDA 5050 {self.version!r}, and mapf only 2.0 and 2.1"
        if self.is_offline:
            return f"is disconnected ({self.connection!r})"
        if (state := self.state) is None or now > self.heard + SILENCE:
            return f"has been silent for {SILENCE:g} s" if state else "has not been heard"
        for error in (error for error in state.errors if error.errorLevel == "FATAL"):
            return f"has the fatal error {error}"
        causes = {
            f"is in the mode {state.operatingMode!r}": not state.takes_orders,
            "has an emergency stop": state.eStop != "NONE",
            "is paused": state.paused,
            "does not know where it is": not self.is_localised,
        }
        return next((cause for cause, holds in causes.items() if holds), "")

    def say(self, subject: str, words: str) -> None:
        """Log it, unless it was the last that was said on this subject."""
        if words and self._said.get(subject) != words:
            log.warning("%r %s", self.name, words[:400])
        self._said[subject] = words

    def hear(self, topic: str, payload: bytes, now: float) -> None:
        header = Header.model_validate_json(payload)
        self.version = header.version or self.version
        if topic == "connection":
            self.connection, self._headers, self.is_current = header.connectionState, {}, False
        elif topic == "factsheet":
            self.factsheet = Factsheet.model_validate_json(payload)
        elif self._is_stale(topic, header):
            self.say("late", "has sent a late or repeated message, and such are passed over")
        else:
            is_localised = bool(header.position and header.position.positionInitialized)
            self.position = header.position if is_localised else self.position
            if topic == "state":
                self.state = State.model_validate_json(payload) if self.is_understood else None
                self.heard, self.connection, self.is_localised = now, "ONLINE", is_localised
                self.is_current = True

    def _is_stale(self, topic: str, header: Header) -> bool:
        """A restart sets the count back, and so may a clock be set. Both at once mean delay."""
        count, time = self._headers.get(topic, (-1, -inf))
        own = header.headerId, header.timestamp.timestamp() if header.timestamp else inf
        if not (is_stale := own[0] <= count and own[1] <= time < inf):
            self._headers[topic] = own
        return is_stale

    def new_id(self) -> str:
        """For an order or an action. Digits suit every robot."""
        return str(randbelow(10 ** min(max(self.factsheet.id_length, 0) or 15, 15)))


class Roster:
    def __init__(self, managed: Iterable[str]) -> None:
        self.managed = list(managed)
        self.vehicles = {name: Vehicle(name) for name in self.managed}
        self.outbox: list[Message] = []
        self._connected, self._asked, self._is_complete = inf, dict[str, float](), False
        self._counts = Counter[tuple[str, str]]()

    def hear(self, message: Message, now: float) -> None:
        name, topic, payload = message
        if message == messages.CONNECTED:
            self._connected, self._is_complete = now, False
            return
        vehicle = self.vehicles.get(name) or Vehicle(name)
        is_driven = name in self.managed and vehicle.state and vehicle.state.takes_orders
        if not payload or (topic == "visualization" and is_driven):  # it might overtake a state
            return
        self.vehicles[name] = vehicle
        try:
            vehicle.hear(topic, payload, now)
        except ValidationError as error:
            first = error.errors()[0]
            cause = ": ".join(filter(None, [".".join(map(str, first["loc"])), first["msg"]]))
            vehicle.say("malformed", f"has sent a malformed {topic}, which is ignored: {cause!r}")

    def unheard(self) -> list[Vehicle]:
        """Since the broker was reached: ours, and others that are online."""
        return [
            own
            for own in self.vehicles.values()
            if own.heard < self._connected and not own.is_offline
            if own.connection or own.name in self.managed
        ]

    def is_complete(self, now: float) -> bool:
        """Whether all have been heard that will be. Retained messages take a moment to come."""
        if not self._is_complete and now >= self._connected + RESEND:
            unheard = self.unheard()
            for own in unheard:
                own.say("unheard", f"is awaited for up to {SILENCE:g} s, before anyone is moved")
            self._is_complete = not unheard or now >= self._connected + SILENCE
        return self._is_complete

    def enquire(self, now: float) -> None:
        """Ask ours for their factsheets once, and for a state until one comes."""
        for own in (self.vehicles[name] for name in self.managed):
            wanted = [messages.FACTSHEET_REQUEST] * (own.asked == -inf)
            is_awaited = own.heard < self._connected or not own.is_current
            wanted += [messages.STATE_REQUEST] * (is_awaited and self._connected < inf)
            is_due = now >= self._asked.get(own.name, -inf) + RESEND
            if wanted and is_due and own.is_understood and not own.is_offline:
                self._asked[own.name], own.asked = now, now if own.asked == -inf else own.asked
                for kind in wanted:
                    self.command(own, kind)

    def command(self, vehicle: Vehicle, kind: str) -> None:
        blocking = "NONE" if kind in messages.ENQUIRIES else "HARD"
        action = {"actionType": kind, "actionId": vehicle.new_id(), "blockingType": blocking}
        self.send(vehicle, "instantActions", {"actions": [action]})

    def send(self, vehicle: Vehicle, topic: str, body: Json) -> None:
        self.outbox.append(Message(vehicle.name, topic, self.encoded(vehicle, topic, body)))
        self._counts[vehicle.name, topic] += 1

    def encoded(self, vehicle: Vehicle, topic: str, body: Json) -> bytes:
        manufacturer, _, serial = vehicle.name.partition("/")
        header = {
            "headerId": self._counts[vehicle.name, topic],
            "timestamp": datetime.now(UTC).isoformat(timespec="milliseconds")[:-6] + "Z",
            "version": vehicle.version,
            "manufacturer": manufacturer,
            "serialNumber": serial,
        }
        return json.dumps(header | body, separators=(",", ":")).encode()
