"""What a user does with the page, in each browser, on a desktop and on a phone."""

import re
from functools import cache

import pytest

import mapf
from tests.support import STORED, by_effort

SCREENS = {"desktop": (1200, 800), "phone": (390, 780)}
DEVICES = [("chromium", "phone"), ("firefox", "desktop")]
DEVICES += [("chromium", "desktop"), ("firefox", "phone")]


@cache
def site():
    """The lifter waits at the door from 14 to 16, for the cart. The tug stays from 9 to 13."""
    return mapf.load_plan(STORED / "v4" / "shift" / "site-plan.txt")


@cache
def shift():
    return mapf.load_plan(STORED / "v4" / "shift" / "plan.txt")


@cache
def crowd():
    """100 robots drive east, each in a row of its own."""
    graph = mapf.Graph.from_text(["." * 100] * 100)
    rows = range(100)
    instance = mapf.Instance.build(graph, [(0, y) for y in rows], [(99, y) for y in rows])
    return mapf.Plan(instance, [range(100 * y, 100 * y + 100) for y in rows])


class User:
    def __init__(self, page, folder, has_touch):
        self.page, self.folder, self.has_touch = page, folder, has_touch
        self.is_phone = page.viewport_size["width"] < 600

    def open(self, plan, time=0):
        path = self.folder / f"{id(plan)}.html"
        if not path.exists():
            mapf.show(plan, path)
        self.page.goto(path.as_uri())
        self.page.evaluate(f"goTo({time})")
        return self.page

    def options(self):
        if self.is_phone:
            self.page.click("#more")
            self.until("state.size[1] === canvas.clientHeight")

    def until(self, condition):
        """Playwright's own wait needs `eval`, which the page forbids."""
        self.page.evaluate(
            f"""new Promise((done, fail) => {{
                setInterval(() => ({condition}) && done(), 20);
                setTimeout(fail, 10000);
            }})"""
        )

    def on_screen(self, place):
        """`place` is a script that gives a point in cells."""
        return self.page.evaluate(
            f"""{place}.map((at, axis) => {{
                const key = "xy"[axis];
                return canvas.getBoundingClientRect()[key] + state[key] + at * state.scale;
            }})"""
        )

    def press(self, place):
        press = self.page.touchscreen.tap if self.has_touch else self.page.mouse.click
        press(*self.on_screen(place))

    def sees(self, place):
        (x, y), box = self.on_screen(place), self.page.locator("#view").bounding_box()
        return 0 < x - box["x"] < box["width"] and 0 < y - box["y"] < box["height"]

    def reads(self, part="#detail"):
        return self.page.inner_text(part)


@pytest.fixture(scope="module", params=DEVICES[: by_effort(1, 2, 4)])
def screen(request, browsers, tmp_path_factory):
    name, kind = request.param
    has_touch = (name, kind) == ("chromium", "phone")  # Playwright cannot touch Firefox
    size = dict(zip(("width", "height"), SCREENS[kind], strict=True))
    page = browsers(name).new_page(viewport=size, has_touch=has_touch)
    yield User(page, tmp_path_factory.mktemp("pages"), has_touch)
    page.close()


@pytest.fixture
def user(screen):
    screen.page.on("pageerror", note := lambda error: errors.append(error))
    errors = []
    yield screen
    screen.page.remove_listener("pageerror", note)
    assert not errors


def test_a_shift_shows_its_jobs(user):
    page = user.open(shift(), 6)
    user.press("robots.position(0)")
    assert re.search(r"job bolts, with the stops \(4,0\) \(done\), \(4,6\)$", user.reads())
    assert "Waiting: " in user.reads("#jobs") and "Ended: 0" in user.reads("#jobs")
    page.keyboard.press("End")
    assert "Ended: 5" in user.reads("#jobs")
    assert re.search(r"charge: \(12,0\); at \d+, by bee", user.reads("#jobs"))


def test_a_site_is_told_in_metres_and_seconds_with_its_waits_stays_and_doors(user):
    user.open(site(), 15)
    user.press("robots.position(2)")
    assert "between 5 and 6 (x " in user.reads() and "~" not in user.reads()
    assert "waiting for cart until 16 (8 s)" in user.reads()
    assert re.match(r"x -?\d+\.\d\d m, y -?\d+\.\d\d m$", user.reads("#pointer"))
    user.page.evaluate("goTo(10)")
    user.press("robots.position(0)")
    assert "staying at 9 until 13 (6.5 s)" in user.reads()
    user.page.evaluate("goTo(16)")
    user.press("point(scene.vertexNames.indexOf('3~6:1'))")
    assert user.reads().startswith("Zone door: held by cart now. cart from 16 to 20; tug from 24")


def test_a_robot_is_found_by_its_name_or_its_label(user):
    page = user.open(site())
    user.press("nameplates()[1].centre")
    assert user.reads().startswith("Agent 1 (cart)")
    user.options()
    page.evaluate("centre([-50, -50], 100)")
    page.fill("#agent", "")
    page.keyboard.type("Lift")
    assert user.reads().startswith("Agent 2 (lifter)") and user.sees("robots.position(2)")


def test_a_robot_is_followed_with_its_route_in_two_parts(user):
    page = user.open(crowd())
    page.evaluate("select(50); centre(robots.position(50), 60); $('speed').value = 60")
    page.click("#play")
    user.until("state.time > 25")
    page.click("#play")
    assert user.sees("robots.position(50)") and not user.sees("[0.5, 50.5]")
    page.evaluate("goTo(50); centre(robots.position(50), 60)")
    shade = """(x) => [...canvas.getContext("2d").getImageData(
        state.x + x * state.scale, state.y + 50.5 * state.scale, 1, 1).data].slice(0, 3)"""
    done, to_come = (sum(page.evaluate(shade, x)) for x in (49.5, 51.5))
    assert to_come + 50 < done < 720


def test_the_busiest_place_has_a_count(user):
    page = user.open(site())
    user.options()
    page.select_option("#trails", "waits")
    assert user.reads("#scale").endswith("Most: 2 between 5 and 6")
    user.press("point(scene.vertexNames.indexOf('5~6:4'))")
    assert user.reads("#pointer").endswith("steps held up: 2 between 5 and 6")


def test_keys_go_to_the_control_that_has_the_focus(user):
    page = user.open(site())
    user.options()
    page.press("#forward", " ")
    page.press("#lines", " ")
    assert page.evaluate("[state.time, state.playing, $('lines').checked]") == [1, False, True]
    for key in ("Enter", "Escape"):
        page.press("#agent", key)
        page.keyboard.press("ArrowRight")
    assert user.reads("#clock").startswith("time 3 ")


def test_the_description_is_whole_and_the_controls_can_be_hit(user):
    page = user.open(site(), 15)
    user.press("robots.position(1)")
    assert user.reads().endswith("arrives at time 31 (15.5 s)")
    overflows = "[$('detail'), document.documentElement].some((e) => e.scrollWidth > e.clientWidth)"
    user.options()
    sides = """[...document.querySelectorAll("footer :is(button, select, label, #time)")]
        .map((e) => e.getBoundingClientRect()).flatMap((box) => [box.width, box.height])"""
    assert not page.evaluate(overflows)
    assert min(filter(None, page.evaluate(sides))) >= (44 if user.is_phone else 15)


def test_two_fingers_or_the_wheel_zoom(user):
    page = user.open(site())
    scale = page.evaluate("state.scale")
    if user.has_touch:
        session = page.context.new_cdp_session(page)
        for kind, gaps in ("touchStart", [40]), ("touchMove", [60, 80]), ("touchEnd", [0]):
            for gap in gaps:
                points = [{"x": 195 + side * gap, "y": 300, "id": side + 1} for side in (-1, 1)]
                touch = {"type": kind, "touchPoints": points if gap else []}
                session.send("Input.dispatchTouchEvent", touch)
    else:
        page.mouse.move(195, 300)
        page.mouse.wheel(0, -350)
    user.until(f"Math.abs(state.scale / {scale} - 2) < 0.1")


def test_the_view_outlives_a_resize_and_a_visit_to_another_page(user):
    page, seen = user.open(site(), 12), "[state.scale, ...placeAt(...viewSize().map((s) => s / 2))]"
    size, _ = page.viewport_size, page.evaluate("select(1); zoom(2)")
    page.keyboard.press("g")
    view = pytest.approx(page.evaluate(seen))
    page.set_viewport_size(size | {"height": 600})
    user.until("innerHeight === 600 && state.size[1] === canvas.clientHeight")
    assert page.evaluate(seen) == view
    page.set_viewport_size(size)
    user.open(shift())
    page.evaluate("setTimeout(() => history.back(), 200)")  # once this call has returned
    page.locator("#clock", has_text="time 12 ").wait_for(timeout=10000)
    assert page.evaluate(seen) == view
    controls = "[$('time').value, $('agent').value, $('lines').checked]"
    assert page.evaluate(controls) == ["12", "cart", True] and "(cart)" in user.reads()
