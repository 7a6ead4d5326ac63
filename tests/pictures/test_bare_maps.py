"""A map alone is drawn with axes."""

import math
import re
from pathlib import Path

import pytest

import mapf
from mapf._pictures.axes import axes_of
from mapf._pictures.scene import Scene
from mapf._pictures.style import Style
from tests.support import FAULTS, ROOT

FILES = FAULTS / "ed995e3"


def ticks(graph):
    return {a.side: (a.title, a.ticks) for a in axes_of(Scene.of(graph, Style("svg")), 1)}


def test_text(cli):
    assert cli("show", FILES / "walls.map").out.splitlines()[:2] == [
        "y\\x 0 1 2 3 4",
        " 0  . .## . .",
    ]
    lines = cli("show", FILES / "site/map.yaml").out.splitlines()
    assert lines[1] == " 0  . . . .  -0.25" and lines[4].split() == ["-0.75", "x", "(m)"]


@pytest.mark.parametrize("ending", ["txt", "svg", "png", "gif", "html"])
def test_every_kind_of_map_in_every_format(cli, ending):
    Path("roads.yaml").write_text((ROOT / "examples/depot.yaml").read_text().split("agents:")[0])
    Path("grid.yaml").write_text("map: {dimensions: [2, 1]}\nagents: []")
    Path("course.txt").write_text("1 2\n. @\n")
    given = [FILES / name for name in ("hall.map", "site/map.yaml", "site/map.pgm.gz")]
    for file in [*given, "roads.yaml", "grid.yaml", "course.txt"]:
        outcome = cli("show", file, "--size", 200, "-o", f"map.{ending}")
        assert outcome.code == 0 and Path(f"map.{ending}").stat().st_size > 20


def test_ticks_are_where_their_cells_and_metres_are():
    graph = mapf.load_map(FILES / "site/map.yaml")
    found = ticks(graph)
    assert found["left"] == ("y (cells)", [(0.5, "0"), (1.5, "1")])
    assert found["bottom"] == ("x (m)", [(0, "-1"), (1, "-0.5"), (2, "0"), (3, "0.5"), (4, "1")])
    assert found["right"] == ("y (m)", [(2, "-1"), (1, "-0.5"), (0, "0")])
    assert {"x (cells)", "y (m)"} <= set(
        re.findall(">(.*?)</text", mapf.show(graph, format="svg").decode())
    )


def test_a_turned_map_and_a_roadmap(cli):
    Path("m.yaml").write_text(
        f"map: {{dimensions: [4, 2], cell_size: 2, origin: [0, 0, {math.pi / 2}]}}"
    )
    title, along = ticks(mapf.load_map("m.yaml"))["bottom"]
    assert title == "y (m)" and along[-1] == (pytest.approx(4), "8")
    roads = mapf.Graph.from_edges(["ab"], positions={"a": (10, 0), "b": (20, 0)})
    where = {label: offset for offset, label in ticks(roads)["bottom"][1]}
    assert [where["10"], where["20"]] == pytest.approx(Scene.of(roads, Style("svg")).points[:, 0])
