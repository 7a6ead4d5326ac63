"""Doors and lifts, which a robot enters only once their controllers have confirmed."""

import json
from collections.abc import Collection, Iterable
from math import inf
from secrets import token_hex

from pydantic import BaseModel, ValidationError

from mapf._errors import InputError
from mapf._model.graph import layout_of
from mapf._serving.driver import Driver
from mapf._serving.fleet import ServedFleet
from mapf._serving.messages import Json, Message
from mapf._serving.roster import RESEND, Roster, log
from mapf._serving.site import Leg, Site


class Report(BaseModel):
    name: str
    confirmed: str | None = None
    available: bool = True


class Gates:
    def __init__(
        self, site: Site, fleet: ServedFleet, roster: Roster, automatic: Collection[str]
    ) -> None:
        for name in set(automatic) - {*site.gates, "all"}:
            known = ", ".join(map(repr, site.gates)) or "none"
            raise InputError(f"there is no door or lift {name!r}: the site has {known}")
        self._site, self._fleet, self._roster = site, fleet, roster
        self._run = token_hex(4)  # so that no confirmation from before a restart counts
        self._names = [name for name in site.gates if {name, "all"}.isdisjoint(automatic)]
        self._reports, self._closed = dict[str, Report](), dict[str, bool]()
        self._requests = {name: self._request(name) for name in self._names}
        self._requests |= {n: own for n, own in fleet.notes("gate").items() if n in self._names}
        self._sent, self._legs = dict[str, float](), dict[str, Leg]()

    def hear(self, payload: bytes) -> None:
        try:
            report = Report.model_validate_json(payload)
        except ValidationError as error:
            log.warning("a door's state is malformed, and ignored: %r", error.errors()[0]["msg"])
        else:
            if report.name in self._names:
                self._reports[report.name] = report

    def _request(self, name: str, driver: Driver | None = None, rank: int = 0) -> Json:
        """For this one of a robot's legs. With no robot, it may close."""
        kind = "lift" if name in layout_of(self._site.graph).lifts else "door"
        request: Json = {"name": name, "kind": kind, "id": None, "robot": None, "floor": None}
        if driver:
            before = driver.legs[: rank + 1]
            move = self._fleet.robot(driver.name).made + sum(own.moves for own in before)
            request |= {"id": f"{self._run}:{driver.name}:{move}", "robot": driver.name}
            request["floor"] = str(self._site.floors[before[-1].head])
        return request

    def ask(self, drivers: Iterable[Driver], now: float) -> None:
        """For the next leg through each, so a lift is sent on only once the robot is inside."""
        wanted, self._legs = {name: self._request(name) for name in self._names}, {}
        for driver in drivers if self._names else ():
            here = self._fleet.path(driver.name)[:1]
            for name in self._names:
                if ranks := [n for n, leg in enumerate(driver.legs) if name in leg.gates]:
                    wanted[name] = self._request(name, driver, ranks[0])
                    self._legs[name] = driver.legs[ranks[0]]
                elif here and here[0] in self._site.gates[name]:
                    wanted[name] = self._requests[name]
        for name, request in wanted.items():
            is_answered = name in self._reports and self._reports[name].confirmed == request["id"]
            is_due = now >= self._sent.get(name, -inf) + RESEND and not is_answered
            if is_due or request != self._requests[name]:
                self._requests[name], self._sent[name] = request, now
                self._fleet.note(f"gate {name}", request)
                self._roster.outbox.append(Message("", "request", json.dumps(request).encode()))

    def close_the_unanswered(self) -> None:
        for name, request in self._requests.items():
            is_closed = not (name in self._reports and self._reports[name].available)
            words = f"the {request['kind']} {name!r} has no controller that is available"
            if is_closed != self._closed.get(name, False):
                advice = "so it stays closed; if it needs none, give it as --automatic"
                news = f"{words}, {advice}" if is_closed else f"{name!r} is open to robots"
                log.warning("%s", news)
                self._fleet.keep_clear(words, self._site.gates[name] if is_closed else ())
            self._closed[name] = is_closed

    def hindrance(self, leg: Leg) -> str:
        for name in (name for name in leg.gates if name in self._names):
            request = self._requests[name]
            if self._closed[name]:
                return f"cannot pass the closed {request['kind']} {name!r}"
            if self._legs.get(name) is not leg or self._reports[name].confirmed != request["id"]:
                return f"waits for the {request['kind']} {name!r}"
        return ""
