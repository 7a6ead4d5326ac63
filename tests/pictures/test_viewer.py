"""The HTML page, in a real browser."""

import pytest

import mapf
from mapf._pictures.palette import INK, colour_of
from tests.formats.test_round_trips import NASTY, nasty_roadmap
from tests.pictures.support import HOSTILE, fleet, hostile, lane
from tests.support import awkward


@pytest.fixture
def view(browsers, tmp_path):
    page, trouble = browsers("chromium").new_page(offline=True), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on(
        "request", lambda request: request.url.startswith("file:") or trouble.append(request.url)
    )

    def show(thing):
        mapf.show(thing, tmp_path / "page.html")
        page.goto((tmp_path / "page.html").as_uri())
        return page

    yield show
    page.close()
    assert not trouble


def pixels(page):
    return page.evaluate("canvas.toDataURL()")


@pytest.mark.slow
def test_play_step_and_slider(view):
    page = view(mapf.solve(awkward("give-way")))
    first = pixels(page)
    page.click("#forward")
    page.keyboard.press("ArrowRight")
    assert page.inner_text("#clock") == "time 2 / 4" and pixels(page) != first
    page.locator("#time").fill("0")
    assert pixels(page) == first
    page.keyboard.press(" ")
    page.locator("#clock", has_text="time 4 / 4").wait_for()
    page.locator("#play", has_text="Play").wait_for()
    page.select_option("#speed", "1")
    page.click("#play")
    page.click("#play")
    assert page.evaluate("state.playing") is False


def test_zoom_selection_and_overlay_each_change_the_picture(view):
    page = view(mapf.solve(awkward("far-pocket")))
    first = pixels(page)
    for key, undo in (("+", "0"), ("k", "k"), ("g", "g"), ("ArrowDown", "Escape")):
        page.keyboard.press(key)
        assert pixels(page) != first
        page.keyboard.press(undo)
        assert pixels(page) == first
    x, y = page.evaluate("[state.x + 1.5 * state.scale, state.y + 1.5 * state.scale]")
    page.click("#view", position={"x": x, "y": y})
    assert page.inner_text("#detail").startswith("Agent 1: at (1,1), goal (0,1)")


def test_an_invalid_plan_jumps_to_each_violation(view):
    page = view(mapf.Plan(awkward("give-way"), [[0, 1, 2, 2, 2], [2, 1, 0, 3, 0]]))
    assert page.inner_text("#verdict") == "invalid: 3 violations"
    assert page.inner_text("#clock") == "time 1 / 4"
    page.keyboard.press("n")
    assert page.inner_text("#clock") == "time 3 / 4"
    page.click("#violations button:last-child")
    assert page.inner_text("#clock") == "time 4 / 4"


def test_names_stay_text(view):
    page = view(mapf.solve(nasty_roadmap()))
    page.keyboard.press("ArrowDown")
    assert page.inner_text("#detail").startswith(f"Agent 0 ({NASTY[1]}): at {NASTY[0]}")
    assert page.locator("script").count() == 2


def test_markup_in_names_and_messages_runs_nothing(view):
    page = view(hostile())
    assert HOSTILE[1] in page.inner_text("#violations button")
    assert page.inner_text("#detail").startswith(f"Agent 0 ({HOSTILE[0]}): at {HOSTILE[1]}")
    page.evaluate("select(null, 0)")
    assert page.inner_text("#detail").startswith(f"Moving obstacle A ({HOSTILE[1]})")
    assert page.evaluate("[window.hit, document.scripts.length, document.images.length]") == [
        None, 2, 0,
    ]  # fmt: skip


def shade(page, x, y):
    """The colour at a point, in cells."""
    read = """([x, y]) => [...canvas.getContext("2d").getImageData(
        state.x + x * state.scale, state.y + y * state.scale, 1, 1).data]"""
    return "#" + bytes(page.evaluate(read, [x, y])[:3]).hex()


def test_a_fleet(view):
    page = view(fleet())
    assert shade(page, 0.92, 0.5) == colour_of(0) and shade(page, 0.22, 2.5) != INK
    assert shade(page, 2.747, 0.747) == colour_of(0)  # the waypoint
    page.locator("#time").fill("2")
    assert shade(page, 1.22, 2.5) == INK
    page.locator("#time").fill("3")
    assert shade(page, 2.5, 0.87) == colour_of(0) and shade(page, 1.22, 2.5) != INK
    page.evaluate("select(0)")
    assert "facing south, waypoints visited 1 of 1" in page.inner_text("#detail")
    page.evaluate("select(1)")
    assert "goal (4,1), one of 2 potential goals" in page.inner_text("#detail")


def test_names_and_density_can_be_switched(view):
    page = view(fleet())
    named = pixels(page)
    page.uncheck("#names")
    bare = pixels(page)
    page.select_option("#trails", "density")
    assert len({named, bare, pixels(page)}) == 3 and page.is_visible("#scale")


def test_a_robot_part_way_along_a_lane(view):
    page = view(lane())
    (left, y), (right, _) = page.evaluate("[point(0), point(1)]")
    page.locator("#time").fill("1")
    assert shade(page, left + (right - left) / 4 - 0.28, y) == colour_of(0)


@pytest.mark.slow
def test_a_thousand_agents(view):
    page = view(mapf.generate("room", 96, agents=1000))
    page.locator("#agent").fill("999")
    assert page.inner_text("#detail").startswith("Agent 999") and not page.is_visible("#play")
