"""Fleets in SVG, PNG, GIF and text. The page has its own tests."""

from functools import partial

import numpy as np
import pytest

import mapf
from mapf._pictures.palette import ALARM, INK, OVERLAY, colour_of
from mapf._pictures.scene import Scene
from mapf._pictures.sheet import Sheet
from mapf._pictures.style import Style
from tests.pictures.support import SVG, fleet, image, lane, painted, svg, texts
from tests.support import ROOT, SITES

PIXELS = 400


def probe(plan, picture, format):
    """Tells whether a point, in cells, has a colour."""
    sheet = Sheet(Scene.of(plan, Style(format, size=PIXELS)), PIXELS)

    def has(colour, x, y):
        row, column = round((y - sheet.top) * sheet.scale), round((x - sheet.left) * sheet.scale)
        return painted(picture, colour)[row, column]

    return has


def test_svg_labels_everything_in_its_cell():
    labels = {(text, int(x), int(y)) for text, x, y in texts(svg(fleet())) if y < 3}
    assert labels == {
        *[("0", 0, 0), ("0.1", 2, 0), ("0", 2, 1)],
        *[("1", 4, 2), ("1", 4, 1), ("1", 4, 0)],
        *[("A", 0, 2), ("A", 1, 2)],
    }


def test_the_goal_taken_is_solid_and_the_others_are_dashed():
    def dashed(thing):
        lines = svg(thing).iter(f"{SVG}polyline")
        return sum("stroke-dasharray" in n.attrib for n in lines if n.get("stroke") == colour_of(1))

    assert (dashed(fleet().instance), dashed(fleet())) == (2, 1)


def test_png_shows_headings_waypoints_and_obstacles():
    has = probe(fleet(), image(fleet(), "png", size=PIXELS, trails="none"), "png")
    assert has(colour_of(0), 0.92, 0.5) and not has(colour_of(0), 0.5, 0.92)
    assert has(colour_of(1), 4.5, 2.08) and not has(colour_of(1), 4.92, 2.5)
    assert has(colour_of(0), 2.5 + 0.247, 0.5 + 0.247)  # on the diamond
    assert has(INK, 0.22, 2.5)


def test_gif_turns_agents_and_moves_obstacles():
    picture = image(fleet(), "gif", size=PIXELS)
    has, seen = probe(fleet(), picture, "gif"), []
    for time in range(4):
        picture.seek(4 * time)
        seen.append([x for x in (0, 1) if has(INK, x + 0.22, 2.5)])
        if time >= 2:
            assert has(colour_of(0), 2.87, 0.5) == (time == 2)
            assert has(colour_of(0), 2.5, 0.87) == (time == 3)
    assert seen == [[], [0], [1], []]


def test_gif_shows_a_robot_part_way_along_a_lane():
    picture = image(lane(), "gif", size=PIXELS)
    has, points = probe(lane(), picture, "gif"), Scene.of(lane(), Style("gif")).points
    stops = np.linspace(points[0], points[1], 5)[1:4]
    for time in (1, 2, 3):
        picture.seek(4 * time)
        here = [step for step, (x, y) in enumerate(stops, 1) if has(colour_of(0), x - 0.28, y)]
        assert here == [time]


def test_text():
    assert mapf.show(fleet()).decode().splitlines()[:7] == [
        "→A +a1 .b?",
        " . . a . b",
        "%1 : . .↑B",
        "2 agents, makespan 4, sum of costs 5",
        "A: agent 0 ('picker'): (0,0) facing east via (2,0) to (2,1)",
        "B: agent 1 ('tug'): (4,2) facing north to any of (4,1) (4,0); took (4,1)",
        "%1: obstacle 'walker': (0,2) to (1,2), times 1 to 2, then vanishes",
    ]
    assert "'a' -> 'a~b:1' -> 'a~b:2' -> 'a~b:3' -> 'b'" in mapf.show(lane()).decode()


def test_a_missed_waypoint_is_circled():
    short_cut = [(0, 0), (1, 0), (1, 0), (1, 1), (1, 1), (2, 1)]
    plan = mapf.Plan.build(fleet().instance, [short_cut, [(4, 2), (4, 1)]])
    rings = [c for c in svg(plan).iter(f"{SVG}circle") if c.get("stroke") == ALARM]
    assert {(c.get("cx"), c.get("cy")) for c in rings} == {("250", "150"), ("250", "50")}


def test_the_restricted_graph_follows_waypoints():
    has = probe(fleet(), image(fleet(), "png", size=PIXELS, k=0, trails="none"), "png")
    assert has(OVERLAY, 1.5, 0.5) and not has(OVERLAY, 1.5, 1.5)


@pytest.mark.parametrize("format", ["html", "svg", "png", "txt"])
def test_a_fleet_with_no_solution_or_the_wrong_number_of_paths_can_be_drawn(format):
    graph = mapf.Graph.from_text("..@.")
    walled = mapf.Instance.build(
        graph, [(0, 0)], [None], waypoints=[[(3, 0)]], potential_goals=[[]]
    )
    short = mapf.Plan(fleet().instance, fleet().paths[:1])
    size = 100 if format == "png" else None
    assert mapf.show(walled, format=format, size=size) != mapf.show(short, format=format, size=size)
    complaint = pytest.warns if format == "html" else partial(pytest.raises, mapf.InputError)
    with complaint(match="no way to its goal"):
        mapf.show(walled, format=format, k=0)


def test_the_manuals_warehouse_does_what_the_manual_says():
    example, page = ROOT / "examples/warehouse.yaml", (ROOT / "docs/fleets.md").read_text()
    plan = mapf.solve(mapf.load(example)).plan
    assert example.read_text() in page and f"sum of costs {plan.soc}\n" in page
    assert f"sum of costs {plan.soc}<" in (ROOT / "docs/images/warehouse.svg").read_text()
    assert set(plan.goals[:2]) == {(4, 6), (8, 6)}
    assert len(plan.path("tug")) == len(set(plan.path("tug"))) + 1  # it waits once
    assert plan.goals[3] not in plan.path("tug") and plan.path("spare")[0] in plan.path("tug")


@pytest.mark.parametrize("format", ["txt", "svg", "html"])
def test_a_picture_of_a_site_tells_its_zones_sizes_and_times(format):
    instance = mapf.load(SITES / "size-zones-deadline-2.yaml")
    picture = mapf.show(mapf.solve(instance), format=format, k=0).decode()
    assert all(words in picture for words in ("z0", "size 2", "due by 5"))
