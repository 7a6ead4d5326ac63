"""Sweeps over instances that have more than starts and goals."""

import shlex
import shutil

import pytest

import mapf
from mapf._experiments.sweep import Scenario
from mapf._experiments.table import parse
from mapf._formats.common import embedded
from mapf._formats.common.request import Request
from mapf._formats.common.source import Source
from tests.support import STORED, listing

# Each has a row to itself. The last needs 2 steps, or 4 by way of (3, 2).
AGENTS = """agents:
  - {start: [0, 0], goal: [1, 0]}
  - {start: [0, 1], goal: [1, 1]}
  - {start: [0, 2], goal: [2, 2], waypoints: [[%d, 2]]}
"""
MAP = "map: {dimensions: [5, 3]}\n"
EVERYTHING = """map: {dimensions: [5, 3]}
agents:
  - {name: a, start: [0, 0], heading: south, waypoints: [[2, 0]], potentialGoals: [[4, 0], [4, 1]]}
  - {name: b, start: [0, 1], heading: east, potentialGoals: []}
dynamic_obstacles: {cart: [{x: 1, y: 2, t: 1}, {x: 2, y: 2, t: 2}]}
"""
LANES = "roadmap: {undirected: true, edges: [[a, b, 3]]}\nagents: [{start: a, goal: b}]\n"


def rows(path="runs.csv"):
    return parse(Source.read(path))


def test_a_ladder_ends_on_the_whole_fleet_and_names_its_features(cli, tmp_path):
    (tmp_path / "fleet.yaml").write_text(AGENTS % 3)
    (tmp_path / "floor.yaml").write_text(MAP)
    command = "bench", "fleet.yaml", "--map", "floor.yaml", "--step", 2, "-o", "runs.csv"
    assert cli(*command).code == 0
    found = [(run.agents, run.features, run.status, run.makespan) for run in rows()]
    assert found == [(2, "", "optimal", 1), (3, "waypoints", "optimal", 4)]
    assert "Runs on fleets: 1 with waypoints." in cli("report", "runs.csv").out
    assert "(2 from before)" in cli(*command).out and len(rows()) == 2


def test_fleets_that_differ_in_a_late_waypoint_are_different_ladders(tmp_path):
    def fingerprint(waypoint, at_most=None):
        text = MAP + AGENTS % waypoint + "  - {start: [4, 0], goal: [4, 1]}"
        (tmp_path / "fleet.yaml").write_text(text)
        return Scenario.read(str(tmp_path / "fleet.yaml"), Request(at_most=at_most)).fingerprint

    assert fingerprint(3) == fingerprint(3, at_most=3) != fingerprint(4)


@pytest.mark.parametrize(
    ("text", "features"),
    [(EVERYTHING, "waypoints, potential goals, headings, moving obstacles"), (LANES, "lanes")],
    ids=["grid", "roadmap"],
)
def test_a_run_is_handed_every_feature(cli, tmp_path, text, features):
    (tmp_path / "fleet.yaml").write_text(text)
    copy = shlex.join(["sh", "-c", f'cp "$0" {tmp_path}/handed.yaml', "{instance}", "{plan}"])
    assert cli("bench", "fleet.yaml", "--external", f"copy={copy}", "-o", "runs.csv").code == 0
    handed, given = (embedded.instance_to_json(mapf.load(f"{n}.yaml")) for n in ("handed", "fleet"))
    assert handed | {"names": []} == given | {"names": []} and rows()[0].features == features


@pytest.mark.parametrize(
    "flags", ["--strategy cbs", "--encoding action", "--external 'mine=true {scen} {plan}'"]
)
def test_what_would_drop_a_feature_is_refused(cli, tmp_path, flags):
    (tmp_path / "fleet.yaml").write_text(MAP + AGENTS % 3)
    outcome = cli("bench", "fleet.yaml", *shlex.split(flags), "-o", "runs.csv")
    assert outcome.code == 2 and "no place for waypoints" in outcome.err
    assert listing(tmp_path) == ["fleet.yaml"]


def test_a_table_of_version_1_takes_no_fleet(cli, tmp_path):
    (tmp_path / "fleet.yaml").write_text(MAP + AGENTS % 3)
    shutil.copy(STORED / "v1/runs.csv", "runs.csv")
    outcome = cli("bench", "fleet.yaml", "-o", "runs.csv")
    assert outcome.code == 2 and "version 1 has no place for waypoints" in outcome.err
    assert (tmp_path / "runs.csv").read_bytes() == (STORED / "v1/runs.csv").read_bytes()


def test_a_table_of_version_2_opens_only_with_its_features(cli, tmp_path):
    stored = STORED / "v2/runs.csv"
    assert [run.features for run in rows(stored)] == ["", "waypoints"]
    cut = [line.rpartition(",")[0] + "\n" for line in stored.read_text().splitlines()]
    (tmp_path / "cut.csv").write_text("".join(cut))
    assert "cut.csv:2: this row needs the column features" in cli("report", "cut.csv").err
