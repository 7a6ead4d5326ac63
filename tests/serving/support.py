"""A master control and virtual robots in this process, with a clock that the test turns."""

import json
import math
from itertools import combinations
from pathlib import Path

import pytest

from bench import serving
from mapf._formats import reading
from mapf._formats.common.request import Request
from mapf._serving.fleet import ServedFleet
from mapf._serving.master import Master
from mapf._serving.messages import CONNECTED, Message
from mapf._serving.roster import Roster
from mapf._serving.site import Site
from mapf._serving.virtual import VirtualFloor

needs_broker = pytest.mark.skipif(not serving.MOSQUITTO, reason="mosquitto is not installed")

#: A ring of eight nodes, 3 m apart, with a spur from each corner.
RING = """
roadmap:
  undirected: true
  step: 1
  radius: 0.4
  speed: 1
  vertices: {a: [0, 0], b: [3, 0], c: [6, 0], d: [6, 3], e: [6, 6], f: [3, 6], g: [0, 6], h: [0, 3],
             A: [-3, 0], C: [9, 0], E: [9, 6], G: [-3, 6]}
  edges: [[a, b, 3], [b, c, 3], [c, d, 3], [d, e, 3], [e, f, 3], [f, g, 3], [g, h, 3], [h, a, 3],
          [a, A, 3], [c, C, 3], [e, E, 3], [g, G, 3]]
"""
PICK = {"actionType": "pick", "actionParameters": [{"key": "loadId", "value": "7"}]}


def ring(*starts, more=""):
    robots = (f"  - {{name: x/{n}, start: {start}}}\n" for n, start in enumerate(starts))
    return f"{RING}{more}\nagents:\n{''.join(robots)}"


class Bench:
    """`edits` change a robot's states; `to_robots` and `from_robots` give a message's copies."""

    def __init__(self, folder, text, automatic=()):
        (path := Path(folder, "robots.yaml")).write_text(text)
        self.site = Site(reading.read_instance(path, Request(lifelong=True, may_lack_starts=True)))
        self._state, self._automatic = Path(folder, "fleet.db"), automatic
        self.now, self.inbox, self.sent, self.edits, self.least = 0.0, [], [], {}, math.inf
        self.to_robots = self.from_robots = lambda message: [message]
        self.floor, self._count, self.fleet = VirtualFloor(self.site, self._report), 0, None
        self.robots = self.floor.robots
        self.restart()

    def restart(self):
        if self.fleet:
            self.fleet.close()
        self.fleet = ServedFleet(self.site, state=self._state, step_time=0.01)
        roster = Roster(self.site.instance.names)
        self.master = Master(self.site, self.fleet, roster, self._automatic)
        self.inbox[:] = [CONNECTED]

    def _report(self, message):
        if message.payload:
            self._count += 1
            header = {"headerId": self._count, "timestamp": 1e9 + self.now}
            state = json.loads(message.payload) | header | self.edits.get(message.name, {})
            self.inbox += self.from_robots(message._replace(payload=json.dumps(state).encode()))

    def tell(self, name, topic, body):
        self.inbox.append(Message(name, topic, json.dumps(body).encode()))

    def tick(self):
        heard, self.inbox, self.now = self.inbox, [], self.now + 0.25
        for message in self.master.tick(heard, self.now):
            self.sent.append((message.name, message.topic, json.loads(message.payload)))
            for copy in self.to_robots(message):
                self.floor.send(copy)
        if thread := self.fleet._thread:
            thread.join()
        self.floor.run(self.now)
        for one, other in combinations(self.robots.values(), 2):
            if one.map_id == other.map_id:
                self.least = min(self.least, math.dist(one.point, other.point))

    def wait(self, seconds):
        for _ in range(round(4 * seconds)):
            self.tick()

    def until(self, condition, seconds=300):
        end = self.now + seconds
        while not condition():
            assert self.now < end, (self.master.robots(), self.fleet.listed(0))
            self.tick()

    def add(self, *stops, **keys):
        stops = [stop if isinstance(stop, dict) else {"at": stop} for stop in stops]
        return self.fleet.submit({"stops": stops, **keys})[0]

    def state(self, job):
        return self.fleet.status(job)["state"]

    def finish(self, *jobs):
        self.until(lambda: all(self.state(job) == "finished" for job in jobs))

    def at(self, name="x/0"):
        return tuple(self.robots[name].point.round(3).tolist())

    def reason(self, name="x/0"):
        return next(own for own in self.master.robots() if own["name"] == name)["reason"]

    def orders(self, name="x/0"):
        return [body for who, topic, body in self.sent if (who, topic) == (name, "order")]
