import pytest
from PIL import Image, ImageColor

import mapf
from mapf._pictures.palette import ALARM, OVERLAY
from tests.formats.test_round_trips import NASTY, nasty_roadmap
from tests.pictures.support import SVG, colours, image, svg, words
from tests.support import AWKWARD, awkward


def crash():
    return mapf.Plan(awkward("give-way"), [[0, 1, 2], [2, 1, 0]])


def test_svg_has_each_agent_and_keeps_names_as_text():
    root = svg(mapf.solve(nasty_roadmap()))
    assert {"0", "1", NASTY[0], NASTY[1]} <= set(words(root))
    assert not list(root.iter(f"{SVG}script"))


def test_png_marks_violations_and_the_restricted_graph():
    def shown(thing, **keywords):
        return colours(image(thing, "png", **keywords))

    alarm, overlay = map(ImageColor.getrgb, (ALARM, OVERLAY))
    assert {alarm, overlay} <= shown(crash(), k=0)
    assert not {alarm, overlay} & shown(mapf.solve(awkward("give-way")))


def test_gif_moves(cli):
    cli("solve", AWKWARD / "give-way.scen", "-o", "plan.txt")
    assert cli("show", "plan.txt", "-o", "plan.gif").code == 0
    with Image.open("plan.gif") as picture:
        assert picture.n_frames == 4 * 4 + 1


@pytest.mark.parametrize("format", ["html", "svg", "png", "gif", "txt"])
def test_everything_can_be_drawn(tmp_path, format):
    (tmp_path / "p").write_text("0:(0,1),(2,0),(1,1),\n1:(0,0),(-4,900),(1,0),\n")
    lone = mapf.Instance.build(mapf.Graph.from_edges([], vertices="a"), "a", "a")
    lost = mapf.load_plan(tmp_path / "p", map=AWKWARD / "give-way.map")
    miscounted = mapf.load_plan(tmp_path / "p", awkward("give-way"))
    for thing in (awkward("walled-goal"), nasty_roadmap(), lone, lost, miscounted):
        assert (
            mapf.show(thing, tmp_path / f"x.{format}")
            == (tmp_path / f"x.{format}").read_bytes()
            != b""
        )


def test_the_terminal(cli):
    assert cli("show", AWKWARD / "train.scen").out.startswith(
        " A B C a b c\n3 agents on a 6×1 grid"
    )
    mapf.save(crash(), "crash.txt")
    assert cli("show", "crash.txt").out.startswith(" A ! B\n## .##\n")
    mapf.save(mapf.generate("empty", 100, agents=1), "big.scen")
    assert "too large for a terminal" in cli("show", "big.scen").err
