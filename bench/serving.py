"""Drive independent VDA 5050 robots through a real broker, and measure what they do.

    python -m bench.serving depot --jobs 50 --faults server broker robot
    python -m bench.serving floor --robots 50 --jobs 300 --lapse 1 --seconds 60

It needs mosquitto, node, and vda-5050-lib in .venv/node_modules, as .ci/run installs them. The
robots drive through each other, so their distance is measured from the positions that they publish.
VDA_SCHEMAS names a folder with the official schemas of another version than 2.1.0.
"""

import argparse
import json
import math
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from itertools import combinations, product
from pathlib import Path
from random import Random
from typing import Any

import httpx
import jsonschema
import numpy as np
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

import mapf
from bench.suites import DATA
from mapf._model.graph import layout_of
from mapf._model.layout import junctions
from mapf._model.metres import points_of

VDA = DATA.parent / "vda5050"
SCHEMAS = Path(os.environ.get("VDA_SCHEMAS", VDA / "schemas-2.1.0"))
MODULES = Path(sys.prefix, "node_modules")
MOSQUITTO = shutil.which("mosquitto", path=os.environ.get("PATH", "") + ":/usr/sbin") or ""
RADIUS = 0.4
_SITES = {"depot": "depot_graph.geojson", "plant": "Demo-01.xml"}
_FLOOR, _PITCH = 14, 3  # nodes along a side of the made-up floor, and metres between them


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def until(condition: Callable[[], Any], seconds: float = 30) -> Any:
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        with suppress(OSError, httpx.TransportError):
            if found := condition():
                return found
        time.sleep(0.05)
    raise TimeoutError


def validator(topic: str) -> Any:
    schema = json.loads((SCHEMAS / f"{topic}.schema").read_text("utf-8-sig"))
    return jsonschema.Draft202012Validator(schema)


class Observer:
    """A client of the broker that keeps all it hears, with the time."""

    def __init__(self, port: int) -> None:
        self.heard: list[tuple[float, str, bytes]] = []
        self.client = Client(CallbackAPIVersion.VERSION2)
        self.client.on_connect = lambda client, *_: client.subscribe("uagv/#")
        self.client.on_message = self._keep
        self.client.reconnect_delay_set(1, 1)
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()

    def _keep(self, _: Client, __: Any, message: MQTTMessage) -> None:
        self.heard.append((time.monotonic(), message.topic, bytes(message.payload)))

    def on(self, *topics: str) -> list[tuple[float, str, str, Any]]:
        parts = ((at, topic.split("/"), text) for at, topic, text in self.heard[:])
        return [(at, p[3], p[4], json.loads(text)) for at, p, text in parts if p[4] in topics]

    def least_distance(self) -> float:
        """Each robot's reports, joined by straight lines, at every 10 ms."""
        tracks = defaultdict(list)
        for _, who, _, message in self.on("visualization", "state"):
            at = np.datetime64(message["timestamp"][:-1]).astype(float)
            tracks[who].append((at, message["agvPosition"]["x"], message["agvPosition"]["y"]))
        arrays = [np.array(sorted(track)).T for track in tracks.values()]
        times = np.arange(max(t[0, 0] for t in arrays), max(t[0, -1] for t in arrays), 10)
        is_seen = np.ones(len(times), bool)  # which a robot that is moving is not, in an outage
        for at, x, y in arrays:
            after = at.searchsorted(times).clip(1, len(at) - 1)
            is_seen &= np.hypot(x[after] - x[after - 1], y[after] - y[after - 1]) < 1
        places = [np.interp(times[is_seen], t, x + 1j * y) for t, x, y in arrays]
        return min(float(abs(a - b).min()) for a, b in combinations(places, 2))

    def latencies(self) -> dict[bool, list[float]]:
        """For each update that extends a base: the time since the last state that it had to await.

        That is the robot's own, with a new node or the echo of the update before; or that of a
        robot which has cleared the first new node. They are listed by whether that node was next in
        the horizon. If not, the update is no answer to a state, but comes of a new plan.
        """
        found, states = defaultdict[bool, list[float]](list), dict[str, Any]()
        ready, cleared = defaultdict[str, float](float), defaultdict[str, float](float)
        for at, who, topic, message in self.on("state", "order"):
            if topic == "state":
                before, states[who] = states.get(who, message), message
                if any(before[key] != message[key] for key in ("lastNodeId", "orderUpdateId")):
                    ready[who] = at
                cleared |= dict.fromkeys(_held(before) - _held(message), at)
            elif message["orderUpdateId"] and any(n["released"] for n in message["nodes"][1:2]):
                node = message["nodes"][1]["nodeId"]
                horizon = [n["nodeId"] for n in states[who]["nodeStates"] if not n["released"]]
                found[horizon[:1] == [node]].append(at - max(ready[who], cleared[node]))
        return found


def _spread(seconds: list[float]) -> dict[str, Any]:
    shares = np.percentile(seconds or [0], [50, 90, 99]) * 1000
    return {"count": len(seconds), "ms at 50, 90 and 99%": shares.round().tolist()}


def _held(state: Any) -> set[str]:
    return {state["lastNodeId"], *(n["nodeId"] for n in state["nodeStates"] if n["released"])}


class Rig(ExitStack):
    """A broker, robots and `mapf serve`, each a process on loopback."""

    def __init__(self, folder: Path, lapse: float = 1) -> None:
        super().__init__()
        self.folder, self.lapse, self.port, self.http_port = folder, lapse, free_port(), free_port()
        self.http = self.enter_context(httpx.Client(base_url=f"http://127.0.0.1:{self.http_port}"))
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.callback(lambda: list(map(self.kill, list(self.processes))))

    def _start(self, name: str, *command: object, **variables: str) -> None:
        with open(self.folder / f"{name}.log", "ab") as log:
            self.processes[name] = subprocess.Popen(
                list(map(str, command)), stdout=log, stderr=log, env=os.environ | variables
            )

    def kill(self, name: str) -> None:
        (process := self.processes.pop(name)).kill()
        process.wait()

    def log(self, name: str = "server") -> str:
        return (self.folder / f"{name}.log").read_text()

    def broker(self, settings: str = "allow_anonymous true") -> None:
        text = f"listener {self.port} 127.0.0.1\nset_tcp_nodelay true\n{settings}\n"
        (self.folder / "broker.conf").write_text(text)
        self._start("broker", MOSQUITTO, "-c", self.folder / "broker.conf")
        until(lambda: socket.create_connection(("127.0.0.1", self.port))).close()

    def robots(self, name: str, robots: Sequence[Any], views: int = 50) -> None:
        (listed := self.folder / f"{name}.json").write_text(json.dumps(robots))
        variables = {"TIME_LAPSE": self.lapse, "VIS_MS": views, "NODE_PATH": MODULES}
        variables["TICK_RATE"] = 20 if self.lapse == 1 else 100
        address = f"mqtt://127.0.0.1:{self.port}"
        words = {key: str(value) for key, value in variables.items()}
        self._start(name, "node", VDA / "robots.js", address, listed, **words)

    def server(self, *words: object) -> None:
        self._start(
            "server", sys.executable, "-m", "mapf", "serve", *words, "--http", self.http_port
        )
        until(lambda: self.http.get("/robots"))

    def driving(self, file: Path) -> None:
        broker, state = f"mqtt://127.0.0.1:{self.port}", self.folder / "fleet.db"
        self.server(file, "--broker", broker, "--state", state, "--automatic", "all")


def _site(name: str) -> dict[str, Any]:
    """The "floor" is a grid of lanes."""
    if name in _SITES:
        return {"map": {"file": str(DATA / "lanes" / _SITES[name]), "radius": RADIUS, "speed": 1}}
    cells = list(product(range(_FLOOR), repeat=2))
    ways = [(u, v) for u, v in combinations(cells, 2) if math.dist(u, v) == 1]
    return {
        "roadmap": {
            "vertices": {"{}-{}".format(*u): [_PITCH * at for at in u] for u in cells},
            "edges": [["{}-{}".format(*u), "{}-{}".format(*v), _PITCH] for u, v in ways],
            "undirected": True,
            "step": 1,
            "radius": RADIUS,
        }
    }


def _upset(rig: Rig, fault: str, file: Path, observer: Observer) -> None:
    rig.kill(fault)
    time.sleep(1)
    if fault == "server":
        rig.driving(file)
    elif fault == "broker":
        rig.broker()
    else:  # it has forgotten its order, and is where it was last seen
        *_, last = (m for _, who, _, m in observer.on("visualization", "state") if who == "r0")
        rig.robots(fault, [{"serial": "r0", **last["agvPosition"]}])


def measure(
    rig: Rig,
    site: str,
    robots: int,
    jobs: int,
    faults: Sequence[str],
    seconds: float,
    seed: int = 0,
) -> dict[str, Any]:
    """The faults come at even intervals. "robot" is the first robot's own process."""
    file, random = rig.folder / "robots.yaml", Random(seed)
    file.write_text(json.dumps(_site(site)))
    graph = mapf.load_map(file)
    nodes = sorted(set(range(junctions(graph))) - set(layout_of(graph).no_waiting))
    starts = list[Any]()
    for point in points_of(graph)[random.sample(nodes, len(nodes))].tolist():
        starts += [point] * all(math.dist(point, other) > 2 for other in starts)
    fleet = [
        {"serial": f"r{n}", "x": x, "y": y, "speed": 0.8 + n % 5 * 0.3}
        for n, (x, y) in enumerate(starts[:robots])
    ]
    file.write_text(
        json.dumps(_site(site) | {"agents": [{"name": f"sim/r{n}"} for n in range(robots)]})
    )
    rig.broker()
    rig.callback((observer := Observer(rig.port)).client.disconnect)
    for name, own in ("robot", fleet[:1]), ("others", fleet[1:]):
        rig.robots(name, own, views=100 if rig.lapse == 1 else 10)
    rig.driving(file)
    for number in range(jobs):
        stops = [graph.names[v] for v in random.sample(nodes, 2)]
        rig.http.post("/jobs", json={"id": number, "stops": stops}).raise_for_status()

    def left() -> int:
        return sum(job["state"] != "finished" for job in rig.http.get("/jobs").json())

    began = time.monotonic()
    for n, fault in enumerate([*faults, ""], 1):
        while left() > jobs - jobs * n / (len(faults) + 1) and time.monotonic() < began + seconds:
            time.sleep(0.25)
        if fault:
            _upset(rig, fault, file, observer)
    sent, latencies = observer.on("order", "instantActions"), observer.latencies()
    validators = {topic: validator(topic) for topic in ("order", "instantActions")}
    errors = (error for *_, state in observer.on("state") for error in state["errors"])
    return {
        "seconds": round(time.monotonic() - began),
        "finished": sum(
            rig.http.get(f"/jobs/{n}").json()["state"] == "finished" for n in range(jobs)
        ),
        "least distance": round(observer.least_distance(), 3),
        "errors": dict(Counter(error["errorDescription"] for error in errors)),
        "messages": len(sent),
        "invalid": sum(not validators[topic].is_valid(message) for *_, topic, message in sent),
        "updates along the horizon": _spread(latencies[True]),
        "all updates": _spread(latencies[True] + latencies[False]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("site", choices=[*_SITES, "floor"])
    parser.add_argument("--robots", type=int, default=5)
    parser.add_argument("--jobs", type=int, default=50)
    parser.add_argument(
        "--lapse", type=float, default=20, help="the robots' seconds in one of ours"
    )
    parser.add_argument("--faults", nargs="*", default=[], choices=["server", "broker", "robot"])
    parser.add_argument("--seconds", type=float, default=600, help="at most")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, Rig(Path(folder), args.lapse) as rig:
        try:
            print(
                measure(
                    rig, args.site, args.robots, args.jobs, args.faults, args.seconds, args.seed
                )
            )
        finally:
            print(rig.log(), file=sys.stderr)


if __name__ == "__main__":
    main()
