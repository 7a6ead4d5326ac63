"""A problem: JSON that names a map, a list of robots and a list of tasks."""

import re

import numpy as np

from mapf._formats.common import maps
from mapf._formats.common.keys import Keys
from mapf._formats.common.request import Agent, Request, need_grid
from mapf._formats.common.source import Source, file_at, shown
from mapf._formats.yaml.tree import Node, parse
from mapf._model import Graph, Instance
from mapf._model.instance import provenance, with_provenance
from mapf._model.limits import MAX_AGENTS
from mapf._model.tasks import LeagueTasks

_NEEDED = ("mapFile", "agentFile", "taskFile", "teamSize")
_KEYS = Keys("a League problem", (*_NEEDED, "numTasksReveal", "taskAssignmentStrategy", "version"))
_OF_2026 = ("agentSize", "agentCounter", "delayConfig", "agentMaxCounter")
_STRATEGIES = ("roundrobin", "roundrobin_fixed", "greedy")
_MOST_REVEALED = 10 * MAX_AGENTS


def refuse_2026(source: Source) -> None:
    if found := re.search(rf'"({"|".join(_OF_2026)}|2026 LoRR)"', source.text, re.I):
        cause = f"{found[1]} belongs to the League of 2026, which runs in its own Start-Kit"
        cause += ": examples/start_kit has a planner for that"
        raise source.error(source.line_at(found.start()), cause)


def read(source: Source, request: Request) -> Instance:
    """The robots, which may end anywhere. The tasks are in the provenance."""
    refuse_2026(source)
    if not request.lifelong:
        cause = "this is a problem of the League of Robot Runners: give it to mapf run"
        raise source.error(1, cause)
    top = parse(source).fields(_KEYS, *map(str.lower, _NEEDED))
    where = maps.map_for(source, top["mapfile"].line, top["mapfile"].text("mapFile"), request)
    team = top["teamsize"].integer("teamSize")
    listed, starts = _list(top["agentfile"], "agentFile", where.graph)
    if not 0 < team <= len(starts):
        raise top["teamsize"].error(f"teamSize must be from 1 to the {len(starts)} robots listed")
    agents = []
    for line, own in starts[: request.count(listed, [line for line, _ in starts[:team]])]:
        if len(own) > 1:
            raise listed.error(line, "a robot has one location")
        start = where.graph.label(own[0])
        agents.append(Agent(line, start, None, potential_goals=(), heading="east"))
    instance = request.build(listed, where, agents, {}, len(agents) < team)
    tasks_file, rows = _list(top["taskfile"], "taskFile", where.graph)
    strategy = _strategy(top)
    for line, own in rows if strategy != "pool" else ():
        if len(own) > 1:
            raise tasks_file.error(line, "a task of 2023 has one errand")
    revealed = _revealed(top, strategy, len(agents))
    tasks = LeagueTasks(tuple(own for _, own in rows), strategy, revealed)
    source.adopt(listed.warnings + tasks_file.warnings)
    others = (*provenance(instance).others, str(listed.path), str(tasks_file.path))
    return with_provenance(instance, file=source.path, others=others, tasks=tasks)


def _strategy(top: dict[str, Node]) -> str:
    version, node = top.get("version"), top.get("taskassignmentstrategy")
    if version and version.text("version") not in ("2023 LoRR", "2024 LoRR"):
        raise version.error(f"the version {shown(version.text('version'))} is not supported")
    if node is None or (version and version.value == "2024 LoRR"):
        if node:
            cause = "in 2024 the planner assigns tasks, so the strategy is ignored"
            node.source.warn(node.line, cause)
        return "pool"
    if (name := node.text("taskAssignmentStrategy")) not in _STRATEGIES:
        raise node.error(f"the strategy must be one of {', '.join(_STRATEGIES)}, not {shown(name)}")
    return name


def _revealed(top: dict[str, Node], strategy: str, robots: int) -> int:
    if (node := top.get("numtasksreveal")) is None:
        return robots if strategy == "pool" else 1
    pooled = strategy == "pool"  # the League multiplies in 32 bits
    count = int(np.float32(node.number("numTasksReveal")) * np.float32(robots if pooled else 1))
    if not 0 < count * (1 if pooled else robots) <= _MOST_REVEALED:
        raise node.error(f"numTasksReveal must reveal from 1 to {_MOST_REVEALED:,} tasks")
    return count


def _list(node: Node, key: str, graph: Graph) -> tuple[Source, list[tuple[int, tuple[int, ...]]]]:
    """Each line after the count, with its vertices."""
    if (path := file_at(node.text(key), node.source.folder)) is None:
        raise node.error(f"the {key} {shown(node.text(key))} was not found")
    source, free = Source.read(path), need_grid(graph, "League")
    stripped = ((n, line.partition("#")[0].strip(", \t")) for n, line in source.lines())
    lines = [(n, text) for n, text in stripped if text]
    if len(lines) < 2 or not 0 < (count := source.integer(*lines[0], "the count")) < len(lines):
        cause = f"expected a count, and then that many lines; there are {len(lines[1:])}"
        raise source.error(lines[0][0] if lines else 1, cause)
    if count < len(lines) - 1:  # the Start-Kit reads no further either
        cause = f"the count is {count}, so the lines from here are ignored"
        source.warn(lines[count + 1][0], cause)
    vertices = {str(cell): vertex for vertex, cell in enumerate(np.flatnonzero(free).tolist())}

    def vertex(line: int, word: str) -> int:
        word = word if word in vertices else str(source.integer(line, word, "a location"))
        if word not in vertices:
            y, x = divmod(int(word), free.shape[1])
            raise source.error(line, f"the location {word}, at row {y} and column {x}, is not free")
        return vertices[word]

    rows = ((n, re.split(r"[,\s]+", text)) for n, text in lines[1 : count + 1])
    return source, [(n, tuple(vertex(n, word) for word in words)) for n, words in rows]
