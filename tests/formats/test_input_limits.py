"""Oversized input is refused before anything of its size is built."""

import gzip

import pytest

import mapf
from mapf._formats.common import request, source

MAX_AGENTS = 1000  # here, as parsing 100,000 takes seconds
MANY = range(MAX_AGENTS + 300)
MAP = "height 400\nwidth 400\nmap\n" + ("." * 400 + "\n") * 400
HEAD = "map: {dimensions: [400, 400]}\n"


def each(form, agents=MANY):
    return "".join(form.format(n=n, a=n + 1, x=n % 400, y=n // 400) for n in agents)


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.setattr(request, "MAX_AGENTS", MAX_AGENTS)

    def write(text):
        (tmp_path / "m.map").write_text(MAP)
        (tmp_path / "input").write_text(text)
        return tmp_path / "input"

    return write


SCENARIO_ROW = "0 m.map 400 400 {x} {y} {x} {y} 0\n"
BLOCK_AGENT = "- start: [{x}, {y}]\n  goal: [{x}, {y}]\n"


@pytest.mark.parametrize(
    ("head", "form", "line"),
    [
        ("version 1\n", SCENARIO_ROW, MAX_AGENTS + 2),
        (HEAD + "agents:\n", BLOCK_AGENT, 2 * MAX_AGENTS + 3),
        ("", "node(1,1). start({a},1,1). goal({a},1,1).\n", MAX_AGENTS + 1),
        ("", "init(object(robot,{a}),value(at,(1,1))).\n", MAX_AGENTS + 1),
    ],
    ids=["scenario", "block", "facts", "asprilo"],
)
def test_too_many_agents(file, head, form, line):
    with pytest.raises(mapf.InputError, match=f"input:{line}: over the limit of 1,000 agents"):
        mapf.load(file(head + each(form)))


@pytest.mark.parametrize(
    ("head", "form", "tail"),
    [
        ("0:", "({x},{y}),", "\n"),
        ("", "Agent {n}: ({x},{y})->\n", ""),
        (HEAD + "schedule:\n", "  a{n}: [{{x: {x}, y: {y}, t: 0}}]\n", ""),
        ('path\n"', "w\n", '"\n'),
    ],
    ids=["lacam", "paths", "yaml", "tracker"],
)
def test_too_many_paths(file, head, form, tail):
    with pytest.raises(mapf.InputError, match="over the limit of 1,000 agents"):
        mapf.load_plan(path := file(head + each(form) + tail), map=path.with_name("m.map"))


def test_too_many_steps_are_counted_before_any_is_made(file):
    with pytest.raises(mapf.InputError, match="input:3: the plans so far are over the limit"):
        mapf.load_plans(file("path\n" + "60000000w\n" * 50))
    paths = "Agent 0: " + "(0,0)->" * 200_000 + "\n" + each("Agent {a}: (0,0)->\n", range(500))
    with pytest.raises(mapf.InputError, match="501 agents × 200,000 steps is over"):
        mapf.load_plan(file(paths), map=file(paths).with_name("m.map"))


@pytest.mark.parametrize(
    "head",
    ["map:\n dimensions: [5000, 5000]\n", "% Grid size X: 5000\n% Grid size Y: 5000\nnode(1,1)."],
)
def test_too_large_a_map(file, head):
    with pytest.raises(mapf.InputError, match="input:2: a map of 5000×5000 cells is over"):
        mapf.load_map(file(head))


def test_too_large_a_map_is_refused_at_the_node_that_makes_it_so(file):
    with pytest.raises(mapf.InputError, match="input:3: a map of 5000×5000 cells is over"):
        mapf.load(file("node(1,1).\nnode(1,5000).\nnode(5000,1).\nnode(2,2).\n"))


def test_a_map_file_is_refused_at_its_header(file):
    huge = file("height 5000\nwidth 5000\nmap\n")
    (huge.parent / "s").write_text("0 input 0 0 0 0 0\n")
    with pytest.raises(mapf.InputError, match="input:2: a map of 5000×5000 cells is over"):
        mapf.load(huge.parent / "s")


def test_too_high_a_degree(file):
    with pytest.raises(mapf.InputError, match=r"input:2: .* degree 1,300 is over the limits"):
        mapf.load_map(file("roadmap:\n undirected: true\n edges:\n" + each(" - [hub, v{n}]\n")))


def test_a_packed_file_is_refused_by_its_unpacked_size(tmp_path, monkeypatch):
    (tmp_path / "input").write_bytes(gzip.compress(b"\n" * (3 << 20)))
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 2 << 20)
    with pytest.raises(mapf.InputError, match="over the limit of 2 MB"):
        mapf.load(tmp_path / "input")


def test_a_scenario_is_parsed_no_further_than_asked(file):
    path = file("version 1\n" + each(SCENARIO_ROW) + "no row")
    assert mapf.load(path, agents=10).starts.tolist() == list(range(10))


def test_what_follows_spare_agents_counts(file):
    text = f"agents:\n{each(BLOCK_AGENT)}{HEAD}motion: pebble\nowner: me\n"
    instance = mapf.load(file(text), agents=10)
    assert (instance.starts.tolist(), instance.motion) == (list(range(10)), "pebble")
    assert f"input:{text.count(chr(10))}: " in instance.warnings[0]


def test_deep_nesting_is_refused(file):
    with pytest.raises(mapf.InputError, match="nesting is over the limit"):
        mapf.load(file("agents:\n" + "- " * 200_000))


def test_lines_and_comments_carry_across_a_long_file(file):
    comment = "%*\n" + "start(9,9,9).\n" * 20_000 + "*%\n"
    with pytest.raises(mapf.InputError, match=r"input:40003: .*not a plain fact"):
        mapf.load(file(comment + "node(1,1).\n" * 20_000 + "node(1..2,1).\n"))
