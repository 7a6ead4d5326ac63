"""The HTML page, in a real browser."""

import os
import shutil

import pytest

import mapf
from tests.formats.test_round_trips import NASTY, nasty_roadmap
from tests.support import awkward

BROWSER = (
    os.environ.get("MAPF_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
)
pytestmark = pytest.mark.skipif(
    not BROWSER, reason="no chromium on PATH, and MAPF_CHROMIUM is not set"
)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=BROWSER, args=["--disable-gpu", "--disable-quic"]
        )


@pytest.fixture
def view(browser, tmp_path):
    page, trouble = browser.new_page(offline=True), []
    page.on("pageerror", trouble.append)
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
    for key, undo in (("+", "0"), ("k", "k"), ("ArrowDown", "Escape")):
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


def test_a_thousand_agents(view):
    page = view(mapf.generate("room", 256, agents=1000))
    page.locator("#agent").fill("999")
    assert page.inner_text("#detail").startswith("Agent 999") and not page.is_visible("#play")
