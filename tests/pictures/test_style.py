"""Labels, names, and what the user can ask of a picture."""

import networkx as nx
import numpy as np
import pytest
from PIL import Image

import mapf
from mapf._pictures.marks import marks_of, occupied
from mapf._pictures.palette import HEAT, colour_of
from mapf._pictures.scene import Scene
from mapf._pictures.style import Style
from mapf._pictures.traffic import Traffic
from tests.pictures.support import SVG, fleet, hostile, image, march, painted, svg, texts, words
from tests.support import AWKWARD, awkward


def lines_of(root, agent):
    return [
        [float(number) / 100 for number in line.get("points").split()]
        for line in root.iter(f"{SVG}polyline")
        if line.get("stroke") == colour_of(agent) and line.get("stroke-opacity")
    ]


def test_a_goal_under_another_agent_keeps_its_label():
    labels = [(text, x) for text, x, y in texts(svg(awkward("give-way"))) if y < 2]
    assert sorted((text, int(x)) for text, x in labels) == [("0", 0), ("0", 2), ("1", 0), ("1", 2)]
    assert len({x for _, x in labels}) == 4


def test_in_motion_an_uncovered_goal_has_its_label_and_names_keep_clear_of_agents():
    graph = mapf.Graph.from_edges([("a", "b"), ("b", "c"), ("c", "d")])
    train = mapf.Instance.build(graph, ["a", "b"], ["b", "d"])
    plan = mapf.Plan.build(train, [["a", "b"], ["b", "c", "d"]])
    for format, label, passed in (("png", "", False), ("gif", "0", True), ("html", "0", True)):
        scene = Scene.of(plan, Style(format))
        assert marks_of(scene)[0].text == label
        assert (graph.vertex("c") in occupied(scene)) == passed


def test_goal_lines_lead_through_waypoints_to_each_potential_goal():
    assert not lines_of(svg(fleet().instance), 0)
    root = svg(fleet().instance, goal_lines=True)
    assert lines_of(root, 0) == [[0.5, 0.5, 2.5, 0.5], [2.5, 0.5, 2.5, 1.5]]
    assert lines_of(root, 1) == [[4.5, 2.5, 4.5, 1.5], [4.5, 2.5, 4.5, 0.5]]


@pytest.mark.parametrize(
    ("agents", "trails", "paths", "density", "labels"),
    [
        (60, "auto", True, False, True),
        (61, "auto", False, True, False),
        (61, "paths", True, False, True),
        (61, "none", False, False, True),
        (2, "density", False, True, True),
    ],
)
def test_a_crowd_is_drawn_as_density(agents, trails, paths, density, labels):
    root = svg(march(agents), trails=trails)
    assert bool(lines_of(root, 0)) == paths
    assert any(cells.get("fill") in HEAT for cells in root.iter(f"{SVG}path")) == density
    assert ("1" in words(root)) == labels


def test_density_counts_moves_and_not_waits():
    plan = mapf.Plan(awkward("give-way"), [[0, 1, 3, 1, 2, 2], [2, 2, 1, 0, 0, 0]])
    traffic = Traffic.of(plan, "density")
    counts = np.array(traffic.floors)[traffic.levels]
    assert dict(zip(traffic.places[:, 0], counts, strict=True)) == {0: 1, 1: 3, 2: 1, 3: 1}
    assert mapf.show(plan, trails="density").decode().startswith(" A 3 B\n## 1##\n")
    assert "steps held up: 1 is 1+" in mapf.show(plan, trails="waits").decode()


def test_sizes(cli):
    for format in ("png", "gif"):
        assert image(march(3), format, size=(300, 200)).size == (300, 200)
        assert max(image(march(3), format, size=250).size) == 250
    root = svg(march(3), size=(300, 200))
    _, _, width, height = map(float, root.get("viewBox").split())
    assert (root.get("width"), root.get("height")) == ("300", "200")
    assert width / height == pytest.approx(1.5, rel=0.01)
    assert cli("show", AWKWARD / "train.scen", "--size", "320x120", "-o", "x.png").code == 0
    with Image.open("x.png") as picture:
        assert picture.size == (320, 120)


@pytest.mark.parametrize("size", [0, 99, 8001, 500.5, "500", (500,), (500, -1)])
def test_a_bad_size_is_refused(size):
    with pytest.raises(mapf.InputError, match="from 100 to 8,000"):
        mapf.show(march(2), format="png", size=size)


def test_what_a_format_cannot_do_is_not_ignored_in_silence(cli):
    for flags, warning in (
        (["--size", "300", "-o", "x.html"], "the size is ignored"),
        (["--goal-lines"], "goal lines are ignored"),
        (["--trails", "density"], "this is not a plan"),
    ):
        assert warning in cli("show", AWKWARD / "train.scen", *flags).err


def test_a_gif_has_a_white_floor():
    assert image(fleet(), "gif", size=200).convert("RGB").getpixel((0, 0)) == (255, 255, 255)


def test_names_are_listed():
    assert {"picker", "tug", "walker (times 1 to 2)"} <= set(words(svg(fleet())))
    named, nameless = fleet().instance, march(2).instance
    for instance, listed in ((named, True), (nameless, False)):
        picture = image(instance, "png", size=600)
        assert painted(picture, colour_of(0))[-picture.height // 12 :].any() == listed


def test_markup_in_names_stays_text():
    root = svg(hostile())
    shapes = {"svg", "title", "rect", "polyline", "polygon", "circle", "text"}
    assert {element.tag.removeprefix(SVG) for element in root.iter()} == shapes
    assert {"]]><!--&amp;", "</script><script>window.h..."} <= set(words(root))
    assert '"><img src=x onerror=hit=1> (from time 0)' in words(root)


def test_control_characters_reach_neither_xml_nor_the_terminal():
    graph = mapf.Graph.from_edges([("a\0", "b\x1b[2J")])
    instance = mapf.Instance.build(graph, ["a\0"], ["b\x1b[2J"], names=["c\x07\ud800"])
    assert {"a?", "b?[2J", "c??"} <= set(words(svg(instance)))
    assert mapf.show(instance).decode().replace("\n", "").isprintable()


def vertices(instance):
    """Where they are drawn, from the first, with y upwards and in a unit square."""
    discs = [c for c in svg(instance).iter(f"{SVG}circle") if c.get("r") == "16"]
    points = np.array([(float(c.get("cx")), -float(c.get("cy"))) for c in discs])
    return (points - points[0]) / np.ptp(points, axis=0).max()


def test_given_coordinates_are_drawn(tmp_path):
    places = {"a": (0, 0), "b": (1, 0), "c": (10, 0), "d": (3, 7)}
    graph = nx.path_graph(places)
    nx.set_node_attributes(graph, places, "pos")
    instance = mapf.Instance.build(mapf.Graph.from_networkx(graph), "a", "d")
    mapf.save(instance, tmp_path / "roadmap.yaml")
    for source in (instance, mapf.load(tmp_path / "roadmap.yaml")):
        assert vertices(source) == pytest.approx(np.array([*places.values()]) / 10, abs=0.002)


def test_without_coordinates_a_lane_is_as_long_as_its_steps():
    graph = mapf.Graph.from_edges([("a", "b", 2), ("b", "c", 6)])
    a, b, c = vertices(mapf.Instance.build(graph, "a", "c"))
    assert np.linalg.norm(c - b) / np.linalg.norm(b - a) == pytest.approx(3, rel=0.05)
