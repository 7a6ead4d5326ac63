"""The suites. Their instances are third-party data, read from MAPF_DATA or ../shared/data."""

import csv
import json
import os
import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.sparse import coo_array, csgraph

import mapf

DATA = Path(os.environ.get("MAPF_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")
_SCRATCH = Path(tempfile.gettempdir(), "mapf-bench")
_RUNGS = (10, 20, 30, 40, 60, 80, 100, 130, 160, 200, 250, 300, 400, 500)
_SITE_RUNGS = (2, 3, 4, 6, 8, 10, 13, 16, 20)
_SITES = ("plant", "depot", "warehouse", "office", "airport")


@dataclass(frozen=True)
class Case:
    scenario: Path
    agents: int
    objective: str = "makespan"
    motion: str = "parallel"
    optimum: int | None = None  # where it is published
    map_file: Path | None = None  # for an instance that names none

    @property
    def map(self) -> Path:
        """Of a MovingAI scenario."""
        return self.scenario.with_name(self.scenario.read_text().split("\n")[1].split()[1])

    def __str__(self) -> str:
        return f"{self.scenario.stem} {self.agents} {self.objective} {self.motion}"


def _table(
    folder: str, name: str, needed: str = "agents", objective: str = "makespan"
) -> list[Case]:
    with open(DATA / folder / name, newline="") as file:
        return [
            Case(
                DATA / folder / row["scenario"],
                int(row["agents"]),
                row.get("objective", objective),
                row.get("motion", "parallel"),
                int(row["optimum"]) if row.get("optimum") else None,
            )
            for row in csv.DictReader(file)
            if row[needed]
        ]


def paper_96() -> list[Case]:
    """Each of the paper's maps, with one scenario of each kind, at 10, 20, 50 and 100 agents."""
    return _table("paper", "peers.csv")


def paper_39() -> list[Case]:
    """Those of paper-96 that the paper's own system solves."""
    return _table("paper", "peers.csv", needed="paper_system_s")


def paper_8() -> list[Case]:
    """The 32×32 maps at 20 agents: a quick cut through paper-96 for choosing between variants."""
    return [case for case in paper_96() if "-32-32-" in case.scenario.name and case.agents == 20]


def paper_others() -> list[Case]:
    """The other 48 scenarios, at 50 and 100 agents."""
    used = {case.scenario for case in paper_96()}
    others = sorted(set((DATA / "paper").glob("*.scen")) - used)
    return [Case(scenario, agents) for scenario in others for agents in (50, 100)]


def full_33() -> list[Case]:
    """Every agent of one scenario on each MovingAI map."""
    return _table("movingai", "full-33.csv")


def soc_anytime() -> list[Case]:
    """Too large to prove: what counts is the best sum of costs after 10 s."""
    return _table("movingai", "soc-anytime.csv", objective="soc")


def soc_anytime_as_makespan() -> list[Case]:
    """The three largest of those, to see how much a makespan plan wastes."""
    return _table("movingai", "soc-anytime.csv")[-3:]


def soc_ladder() -> list[Case]:
    """To be run with --ladder and 10 s, so that a map stops at its first miss."""
    rungs = _table("movingai", "soc-ladder.csv")
    known = {(case.scenario, case.agents): case.optimum for case in rungs}
    return [
        Case(case.scenario, agents, "soc", optimum=known.get((case.scenario, agents)))
        for case in full_33()
        for agents in _RUNGS
        if agents <= case.agents
    ]


def soc_dense() -> list[Case]:
    """The same on ten crowds."""
    return _table("movingai", "soc-dense.csv", objective="soc")


def whole_sites() -> list[Case]:
    """Every robot of five lane graphs, each with something to fetch. Doors take no time."""
    files = [_SCRATCH / f"{name}.yaml" for name in _SITES]
    _SCRATCH.mkdir(exist_ok=True)
    for file in files:
        text = (DATA / "site-ladder" / file.name).read_text()
        file.write_text(text.replace("{file: ..", f"{{door_time: 0, file: {DATA}"))
    return [Case(file, mapf.load(file).agents, "soc") for file in files]


def site_ladder() -> list[Case]:
    """The first robots of each. To be run with --ladder and 10 s."""
    return [replace(c, agents=n) for c in whole_sites() for n in _SITE_RUNGS if n <= c.agents]


def _written(instance: mapf.Instance, name: str, like: Case) -> Case:
    """A case of our own making, in a scratch folder."""
    path = _SCRATCH / f"{name}.scen"
    path.parent.mkdir(exist_ok=True)
    if instance.headings or instance.waypoints or instance.at_goal == "vanish":
        # A site names its map, which is read much faster than a list of a million walls.
        mapf.save(mapf.Instance(instance.graph, instance.starts[:1], instance.starts[:1]), path)
        mapf.save(instance, path := path.with_suffix(".yaml"))
        path.write_text(re.sub(r"\nmap:(\n  .*)+", f"\nmap: {name}.map", path.read_text()))
    else:
        mapf.save(instance, path)
    return Case(path, instance.agents, like.objective, like.motion)


def _facing_east(case: Case) -> Case:
    instance = mapf.load(case.scenario, agents=case.agents)
    turning = replace(instance, headings=("east",) * instance.agents)
    return _written(turning, f"{case.scenario.stem}-east", case)


def turning_33() -> list[Case]:
    """full-33, with every agent facing east."""
    return list(map(_facing_east, full_33()))


def _errands(problem: Path, robots: int, errands: int) -> Case:
    files = json.loads(problem.read_text())
    graph = mapf.load_map(problem.parent / files["mapFile"])
    assert graph.free is not None
    width = graph.free.shape[1]

    def cells(key: str) -> list[tuple[int, int]]:
        numbers = re.findall(r"(?m)^\d+", (problem.parent / files[key]).read_text())[1:]
        return [(int(number) % width, int(number) // width) for number in numbers]

    tasks = cells("taskFile")
    stops = [[tasks[(j * robots + k) % len(tasks)] for j in range(errands)] for k in range(robots)]
    instance = mapf.Instance.build(
        graph,
        cells("agentFile")[:robots],
        [own[-1] for own in stops],
        waypoints=[own[:-1] for own in stops],
        headings=["east"] * robots,
        at_goal="vanish",
    )
    return _written(instance, f"{problem.stem}-{errands}", Case(problem, robots, "soc"))


def errands() -> list[Case]:
    """Each robot of a League of Robot Runners problem does its first errands, and vanishes."""
    with open(DATA / "runners" / "errands.csv", newline="") as file:
        return [
            _errands(DATA / "runners" / row["problem"], int(row["robots"]), int(row["errands"]))
            for row in csv.DictReader(file)
        ]


def crowded_errands() -> list[Case]:
    """400 robots with two errands each, which vanish; and two draws that stay. For --first-plan."""
    given = _errands(DATA / "runners" / "2023" / "MR23-I-05.json", 400, 2)
    drawn = (mapf.load(redrawn(given, seed).scenario, at_goal="stay") for seed in range(2))
    return [given, *(_written(each, f"staying-{k}", given) for k, each in enumerate(drawn))]


def mazes() -> list[Case]:
    """Ten draws of a jam in which convoys may lock, and a crowd in corridors one cell wide."""
    cases = {case.scenario.stem.removesuffix("-random-1"): case for case in full_33()}
    return [*(redrawn(cases["maze-32-32-4"], seed) for seed in range(10)), cases["maze-128-128-1"]]


def crowded() -> list[Case]:
    with open(DATA / "crowded" / "optima.csv", newline="") as file:
        rows = [
            (DATA / "crowded" / r["instance"], int(r["makespan"])) for r in csv.DictReader(file)
        ]
    instances = [(path, mapf.load(path), optimum) for path, optimum in rows]
    return [Case(path, i.agents, motion=i.motion, optimum=best) for path, i, best in instances]


def _redrawn_on_lanes(case: Case, seed: int) -> Case:
    """Starts, waypoints and goals are drawn from the site's own places."""
    old = mapf.load(case.scenario, agents=case.agents)
    new, stops = (mapf.generate(old.graph, agents=old.agents, seed=2 * seed + k) for k in (0, 1))
    waypoints = tuple((stop,) for stop in stops.starts.tolist()) if old.waypoints else ()
    path = _SCRATCH / f"{case.scenario.stem}-{seed}.yaml"
    path.parent.mkdir(exist_ok=True)
    mapf.save(replace(old, starts=new.starts, goals=new.goals, waypoints=waypoints), path)
    return replace(case, scenario=path)


def redrawn(case: Case, seed: int, agents: int | None = None) -> Case:
    """The same map with new random agents, on the part that the first one can reach.

    They keep the first one's heading, and its number of waypoints.
    """
    old, random, agents = mapf.load(case.scenario, agents=1), Random(seed), agents or case.agents
    if old.graph.free is None:
        return _redrawn_on_lanes(case, seed)
    links = coo_array(([1] * len(old.graph.edges), old.graph.edges.T), (len(old.graph),) * 2)
    region = sorted(csgraph.breadth_first_order(links.tocsr(), old.starts[0])[0].tolist())
    starts, goals = random.sample(region, agents), random.sample(region, agents)
    stops = [tuple(random.sample(region, len(own))) for own in old.waypoints * agents]
    new = mapf.Instance(
        old.graph,
        np.array(starts),
        np.array(goals),
        at_goal=old.at_goal,
        headings=old.headings * agents,
        waypoints=tuple(stops),
    )
    return _written(new, f"{case.scenario.stem}-{seed}-{agents}", case)


def redrawn_suite(cases: list[Case], seed: int) -> list[Case]:
    """One new scenario for each old one, so that the rungs of a ladder still share theirs."""
    largest = {case.scenario: case for case in sorted(cases, key=lambda case: case.agents)}
    new = {old: redrawn(case, seed).scenario for old, case in largest.items()}
    return [Case(new[c.scenario], c.agents, c.objective, c.motion) for c in cases]


def ten_thousand() -> list[Case]:
    case = next(case for case in full_33() if "warehouse-20-40-10-2-2" in case.scenario.name)
    return [redrawn(case, 0, 10_000)]


def tiny(folder: str) -> list[Case]:
    """Instances of every key of a fleet, or of a site, with optima from exhaustive search."""
    with open(DATA / folder / "optima.csv", newline="") as file:
        rows = [(DATA / folder / row["instance"], row) for row in csv.DictReader(file)]
    return [
        Case(path, mapf.load(path).agents, row["objective"], row["motion"], int(row["optimum"]))
        for path, row in rows
    ]


def depots(objective: str = "makespan") -> list[Case]:
    """The same features at working size."""
    folder = DATA / "fleets" / "depots"
    with open(folder / "depots.csv", newline="") as file:
        return [
            Case(
                folder / row["instance"],
                int(row["agents"]),
                objective,
                map_file=DATA / "movingai" / row["map"] if row["map"] else None,
            )
            for row in csv.DictReader(file)
        ]


def _wide_warehouse(seed: int) -> mapf.Instance:
    """100 robots that turn and stay at two waypoints. Ten have size 2."""
    graph, random = mapf.load_map(DATA / "movingai" / "warehouse-10-20-10-2-2.map"), Random(seed)
    assert graph.free is not None
    sizes = [2] * 10 + [1] * 90

    def places(free: np.ndarray) -> list[tuple[int, int]]:
        found = []
        for size in sizes:
            y, x = random.choice(np.argwhere(sliding_window_view(free, (size, size)).all((2, 3))))
            free[y : y + size, x : x + size] = False
            found.append((int(x), int(y)))
        return found

    starts, goals, *stops = (places(graph.free.copy()) for _ in range(4))
    waypoints = [[{"at": at, "stay": 5} for at in own] for own in zip(*stops, strict=True)]
    return mapf.Instance.build(
        graph, starts, goals, sizes=sizes, waypoints=waypoints, headings=["east"] * len(sizes)
    )


def real_sites() -> list[Case]:
    """Three draws each of 20 robots on two lane graphs, and of a warehouse with large robots."""
    choices: dict[str, dict[str, Any]] = {
        "warehouse_graph.geojson": {},
        "airport_terminal.building.yaml": {"level": "L1", "fleet": 2},
    }
    instances = {}
    for name, own in choices.items():
        graph = mapf.load_map(DATA / "lanes" / name, step=0.5, radius=0.3, **own)
        for seed in range(3):
            instances[f"{name.split('_')[0]}-{seed}"] = mapf.generate(graph, agents=20, seed=seed)
    instances |= {f"wide-{seed}": _wide_warehouse(seed) for seed in range(3)}
    _SCRATCH.mkdir(exist_ok=True)
    for name, instance in instances.items():
        mapf.save(instance, _SCRATCH / f"{name}.yaml")
    return [
        Case(_SCRATCH / f"{name}.yaml", instance.agents, objective)
        for name, instance in instances.items()
        for objective in ("makespan", "soc")
    ]


def optima() -> list[Case]:
    return _table("optima", "optima.csv")


def furthest_60() -> list[Case]:
    """For each first scenario, objective and motion, the published row with the most agents."""
    rows = sorted((c for c in optima() if c.scenario.stem.endswith("_0")), key=lambda c: c.agents)
    return sorted({(c.scenario, c.objective, c.motion): c for c in rows}.values(), key=str)


SUITES: dict[str, Callable[[], list[Case]]] = {
    "paper-96": paper_96,
    "paper-39": paper_39,
    "paper-8": paper_8,
    "paper-others": paper_others,
    "full-33": full_33,
    "soc-anytime": soc_anytime,
    "soc-dense": soc_dense,
    "turning-33": turning_33,
    "errands": errands,
    "crowded-errands": crowded_errands,
    "mazes": mazes,
    "waste-3": soc_anytime_as_makespan,
    "soc-ladder": soc_ladder,
    "crowded": crowded,
    "ten-thousand": ten_thousand,
    "fleets": lambda: tiny("fleets"),
    "sites": lambda: tiny("sites"),
    "real-sites": real_sites,
    "site-ladder": site_ladder,
    "whole-sites": whole_sites,
    "depots": depots,
    "depots-soc": lambda: depots("soc"),
    "furthest-60": furthest_60,
    "optima": optima,
}
