"""The running service: a master control with its clock, its link and its web server."""

import gc
import math
import sys
import threading
import time
from collections.abc import Collection
from contextlib import ExitStack, closing, suppress
from queue import Empty, SimpleQueue
from typing import Any

import uvicorn

from mapf._errors import InputError
from mapf._model import Instance
from mapf._serving import web
from mapf._serving.broker import Broker
from mapf._serving.fleet import ServedFleet
from mapf._serving.master import Master
from mapf._serving.messages import Message
from mapf._serving.roster import Roster, log
from mapf._serving.site import Site, need_positions
from mapf._serving.virtual import VirtualFloor

_TICK = 0.02  # seconds between rounds if nothing is heard: fewer takes up a new plan sooner
_SWITCH = 0.0002  # seconds for which the planner's thread may keep the broker's waiting
_FACTSHEETS = 10  # seconds for which they are awaited
_NO_RADIUS = "serve needs the robots' radius, to keep them apart: give --radius"


class Service:
    def __init__(self, instance: Instance, address: str) -> None:
        need_positions(instance.graph)
        self._open, self._roster = ExitStack(), Roster(instance.names)
        self._socket = self._open.enter_context(web.listening(address))
        self._inbox = SimpleQueue[Message]()
        self._broker: Broker | None = None

    def close(self) -> None:
        self._open.close()

    def connect(self, address: str, prefix: str) -> None:
        self._broker = self._open.enter_context(closing(Broker(address, prefix, self._inbox.put)))

    def _heard(self) -> list[Message]:
        with suppress(Empty):
            first = self._inbox.get(timeout=_TICK)
            return [first, *(self._inbox.get() for _ in range(self._inbox.qsize()))]
        return []

    def radius(self) -> float:
        """The largest in the robots' factsheets, rounded up to centimetres."""
        if not self._broker:
            raise InputError(_NO_RADIUS)
        roster, until = self._roster, time.monotonic() + _FACTSHEETS
        vehicles = [roster.vehicles[name] for name in roster.managed]
        while unknown := [own.name for own in vehicles if not own.factsheet.radius]:
            if (now := time.monotonic()) > until:
                raise InputError(f"{_NO_RADIUS}, as no factsheet has the size of {unknown[0]!r}")
            for message in (message for message in self._heard() if message.topic != "doors"):
                roster.hear(message, now)
            roster.enquire(now)
            while roster.outbox:
                self._broker.send(roster.outbox.pop(0))
        radius = math.ceil(100 * max(own.factsheet.radius for own in vehicles)) / 100
        log.info("the radius is %g m, by the robots' factsheets", radius)
        return radius

    def run(self, instance: Instance, automatic: Collection[str], options: dict[str, Any]) -> None:
        """Until it is interrupted."""
        fleet = self._open.enter_context(ServedFleet(site := Site(instance), **options))
        link = self._broker or VirtualFloor(site, self._inbox.put)
        master = Master(site, fleet, self._roster, [*automatic, *["all"] * (not self._broker)])
        config = uvicorn.Config(web.application(master), log_level="error", proxy_headers=False)
        server = uvicorn.Server(config)
        threading.Thread(target=server.run, args=([self._socket],), daemon=True).start()
        host, port = self._socket.getsockname()[:2]
        log.info("serving on http://%s:%d", f"[{host}]" if ":" in host else host, port)
        if self._broker and not options["state"]:
            log.warning("there is no --state, so a restart loses the jobs")
        sys.setswitchinterval(_SWITCH)
        gc.freeze()  # a collection that went through all the libraries would hold up the orders
        while True:
            for message in master.tick(self._heard(), now := time.monotonic()):
                link.send(message)
            if isinstance(link, VirtualFloor):
                link.run(now)
