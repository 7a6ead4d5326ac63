"""Maps of every kind, ROS's above all."""

import csv
import math
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mapf
from tests.support import FAULTS, STORED

pytestmark = pytest.mark.filterwarnings("error")
POCKET = mapf.Graph.from_text("....\n@.@@")
LEVELS = np.array([[254, 254, 254, 254], [0, 254, 205, 100]], np.uint8)  # 205 and 100 are unknown


@pytest.fixture(autouse=True)
def files(cli):
    for name in ("floor.yaml", "floor.pgm", "floor-agents.yaml", "pocket.map"):
        shutil.copy(FAULTS / name, ".")


def ros(pixels=LEVELS, image="m.png", mode=None, **keys):
    picture = Image.fromarray(pixels)
    (picture.convert(mode) if mode else picture).save(image)
    keys = {"image": image, "resolution": 0.5} | keys
    Path("m.yaml").write_text("".join(f"{key.rstrip('_')}: {v}\n" for key, v in keys.items()))
    return "m.yaml"


@pytest.mark.parametrize(
    ("image", "mode"), [("m.pgm", None), *(("m.png", m) for m in ("L", "P", "RGB", "RGBA", "LA"))]
)
def test_unknown_cells_are_blocked_in_any_image(image, mode):
    assert mapf.load_map(ros(image=image, mode=mode)) == mapf.load_map(image) == POCKET


def test_thresholds_negation_depth_and_transparency():
    assert mapf.load_map(ros(255 - LEVELS, negate=1)) == POCKET
    assert mapf.load_map(ros(LEVELS.astype(np.uint16) * 257)) == POCKET
    assert mapf.load_map(ros(np.uint8([[0, 0, 0, 10], [100, 0, 255, 50]]), mode_="raw")) == POCKET
    clear = np.dstack([np.full_like(LEVELS, 255), np.uint8(LEVELS == 254) * 255])
    assert mapf.load_map(ros(clear)) == POCKET
    with pytest.warns(UserWarning, match=r"m.yaml:3: free_thresh makes the grey 205 free"):
        assert len(mapf.load_map(ros(free_thresh=0.25, occupied_thresh=0.65))) == 6


def test_a_coarse_cell_is_blocked_if_any_part_is_and_counts_from_the_origin():
    pixels = np.full((5, 7), 254, np.uint8)
    pixels[0], pixels[3, 3] = 0, 0  # the top row and the last column make no whole cell
    name = ros(pixels, resolution=0.05)
    assert mapf.load_map(name, cell_size=0.1) == mapf.Graph.from_text("...\n.@.")
    assert mapf.load_map(name, cell_size=0.075) == mapf.Graph.from_text(["@@@@", "..@.", "..@."])


@pytest.mark.parametrize(("yaw", "point"), [(0, (-0.25, 2.75)), (math.pi / 2, (-2.75, 3.75))])
def test_metres(yaw, point):
    graph = mapf.load_map(ros(origin=[-2, 2, yaw]))
    plan = mapf.Plan.build(mapf.Instance.build(graph, [(3, 0)], [(3, 0)]), [[(3, 0)]])
    assert plan.metres[0, 0] == pytest.approx(point) and graph.cell_at(*point) == (3, 0)


def test_a_table_of_metres_has_yaws_and_keeps_names_as_text(cli):
    graph = mapf.load_map(ros(origin=[1, 0, 0]))
    instance = mapf.Instance.build(graph, [(1, 0)], [(1, 1)], names=["=a,b"], headings=["east"])
    mapf.save(mapf.Plan.build(instance, [[(1, 0), (1, 0), (1, 1)]]), "out.csv", "metres")
    assert list(csv.reader(Path("out.csv").read_text().splitlines())) == [
        ["agent", "t", "x", "y", "yaw"],
        ["'=a,b", "0", "1.75", "0.75", "0.0"],
        ["'=a,b", "1", "1.75", "0.75", "-1.570796"],
        ["'=a,b", "2", "1.75", "0.25", "-1.570796"],
    ]
    assert "only written" in cli("verify", "out.csv").err
    outcome = cli("solve", "floor-agents.yaml", "--map", "pocket.map", "--plan-format", "metres")
    assert outcome.code == 2 and "needs a ROS map" in outcome.err


@pytest.mark.parametrize("name", ["plan.txt", "plan.yaml"])
def test_a_plan_keeps_its_cell_size_and_metres(cli, name):
    ros(LEVELS.repeat(5, axis=0).repeat(5, axis=1), resolution=0.1, origin=[10, 0, 0])
    flags = "--map", "m.yaml", "--cell-size", 0.5
    assert "makespan 5" in cli("solve", "floor-agents.yaml", *flags, "-o", name).out
    assert cli("verify", name, "--instance", "floor-agents.yaml", *flags).code == 0
    for gone in ("floor-agents.yaml", "m.yaml", "m.png"):
        assert mapf.verify(mapf.load_plan(name))
        assert (
            cli("convert", name, "--format", "metres").out.splitlines()[1].endswith(",0,10.25,0.75")
        )
        Path(gone).unlink()


@pytest.mark.parametrize("name", ["plan.txt", "plan.yaml"])
def test_a_plan_does_not_choose_the_cell_size_of_a_given_map(cli, name):
    ros(LEVELS.repeat(5, axis=0).repeat(5, axis=1), resolution=0.1)
    cli("solve", "floor-agents.yaml", "--map", "m.yaml", "--cell-size", 0.5, "-o", name)
    outcome = cli("verify", name, "--instance", "floor-agents.yaml", "--map", "m.yaml")
    assert "made for cells of 0.5 m, not the map's 0.1 m: give --cell-size 0.5" in outcome.err


def test_stored_version_2():
    plan = mapf.load_plan(STORED / "v2/floor-plan.txt")
    assert mapf.verify(plan) and plan.metres[:, 0].tolist() == [[0.25, 0.75], [1.75, 0.75]]


@pytest.mark.parametrize(
    "value", ["pocket.map", "floor.pgm", "floor.yaml", "{file: m.yaml, cell_size: 1}"]
)
def test_an_instance_names_its_map(cli, value):
    ros(LEVELS.repeat(2, axis=0).repeat(2, axis=1))
    Path("jobs").mkdir()
    Path("jobs/i.yaml").write_text(f"map: {value}\n" + Path("floor-agents.yaml").read_text())
    assert mapf.load("jobs/i.yaml").graph == mapf.load_map("jobs/i.yaml") == POCKET
    assert cli("solve", "jobs/i.yaml", "-o", "plan.txt").code == cli("verify", "plan.txt").code == 0


@pytest.mark.parametrize(
    "name", ["stations.map", "hash-walls.scen", "course.txt", "spreadsheet.csv"]
)
def test_any_file_gives_its_graph(name):
    assert mapf.load_map(FAULTS / name) == POCKET


def test_a_ros_map_converts_alone_or_beside_a_scenario(cli):
    assert cli("convert", "floor.yaml", "-o", "cells.map").code == 0
    outcome = cli("convert", "floor-agents.yaml", "--map", "floor.yaml", "-o", "jobs.scen")
    assert "does not record the map's metres" in outcome.err
    assert mapf.load_map("cells.map") == mapf.load_map("jobs.map") == POCKET


@pytest.mark.parametrize(
    ("keys", "size", "cause"),
    [
        ({"resolution": 0}, None, "m.yaml:2: resolution must be a positive number"),
        ({"free_thresh": 20}, None, "m.yaml:3: free_thresh must be from 0 to 1"),
        ({"origin": [1]}, None, "m.yaml:3: origin must be [x, y, yaw]"),
        ({"negat": 1}, None, "did you mean negate?"),
        ({}, 0.25, "cannot be less than the map's resolution"),
        ({}, 5, "more than the map's 4×2 pixels"),
        ({}, -1, "must be a positive number"),
    ],
)
def test_refused(keys, size, cause):
    with pytest.raises(mapf.InputError, match=re.escape(cause)):
        mapf.load_map(ros(**keys), cell_size=size)


def test_mistakes_with_files(cli):
    def refusal(*words):
        outcome = cli("solve", *words)
        assert outcome.code == 2
        return outcome.err

    agents = "floor-agents.yaml", "--map"
    assert "only for a ROS map" in refusal(*agents, "pocket.map", "--cell-size", 1)
    assert "an input file" in refusal(*agents, ros(), "-o", "m.png")
    assert "give it as --map" in refusal("m.yaml") and "give it as --map" in refusal("m.png")
    Path("m.png").write_bytes(Path("m.png").read_bytes()[:45])
    assert "m.png: cannot read the image" in refusal(*agents, "m.yaml")
    Path("m.png").unlink()
    assert "m.yaml:1: the image 'm.png' is not beside" in refusal(*agents, "m.yaml")
    Path("huge.pgm").write_bytes(b"P5 9000 9000 255\n")
    assert "over the limit" in refusal(*agents, "huge.pgm")
    Path("loop.yaml").write_text("map: loop.yaml\nagents: [{start: a, goal: b}]")
    assert "only names another" in refusal("loop.yaml")
