"""Oversized input is refused early. Files end in bytes that fail any reader that gets there."""

import gzip

import pytest

import mapf
from mapf._formats.common import source
from mapf._formats.facts import scanning as fact_scanning
from mapf._formats.yaml import tree as yaml_tree
from mapf._model.limits import MAX_AGENTS

TRAP = "\0 not text"
MANY = range(MAX_AGENTS + 30_000)
MAP = "height 400\nwidth 400\nmap\n" + ("." * 400 + "\n") * 400
HEAD = "map: {dimensions: [400, 400]}\n"


def each(form, agents=MANY):
    return "".join(form.format(n=n, a=n + 1, x=n % 400, y=n // 400) for n in agents)


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "m.map").write_text(MAP)
        (tmp_path / "input").write_text(text)
        return tmp_path / "input"

    return write


@pytest.fixture
def calls(monkeypatch):
    """Counts the calls of a reader's slow step."""

    def count(owner, name):
        made, step = [], getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given: made.append(1) or step(*given))
        return made

    return count


SCENARIO_ROW = "0 m.map 400 400 {x} {y} {x} {y} 0\n"
BLOCK_AGENT = "- start: [{x}, {y}]\n  goal: [{x}, {y}]\n"
FLOW_AGENT = '{{"start": [{x}, {y}], "goal": [{x}, {y}]}},\n'


@pytest.mark.parametrize(
    ("head", "form", "line"),
    [
        ("version 1\n", SCENARIO_ROW, MAX_AGENTS + 2),
        (HEAD + "agents:\n", BLOCK_AGENT, 2 * MAX_AGENTS + 4),
        (HEAD + "agents: [\n", FLOW_AGENT, MAX_AGENTS + 3),
        ("", "start({a},1,1). goal({a},1,1).\n", MAX_AGENTS + 1),
        ("", "init(object(robot,{a}),value(at,(1,1))).\n", MAX_AGENTS + 1),
    ],
    ids=["scenario", "block", "flow", "facts", "asprilo"],
)
def test_too_many_agents(file, head, form, line):
    with pytest.raises(mapf.InputError, match=f"input:{line}: over the limit of 100,000 agents"):
        mapf.load(file(head + each(form) + TRAP))


@pytest.mark.parametrize(
    ("head", "form", "tail"),
    [
        ("0:", "({x},{y}),", "\n" * 200_000 + TRAP),
        ("", "Agent {n}: ({x},{y})->\n", TRAP),
        ("schedule:\n", "  a{n}: [{{x: {x}, y: {y}, t: 0}}]\n", TRAP),
        ("", "occurs(object(robot,{a}),action(move,(1,0)),1).\n", TRAP),
        ('path\n"', "w\n", '"\n'),
    ],
    ids=["lacam", "paths", "yaml", "asprilo", "tracker"],
)
def test_too_many_paths(file, head, form, tail):
    with pytest.raises(mapf.InputError, match="over the limit of 100,000 agents"):
        mapf.load_plan(file(head + each(form) + tail))


def test_too_many_steps_are_counted_before_any_is_made(file):
    with pytest.raises(mapf.InputError, match="input:3: the plans so far are over the limit"):
        mapf.load_plans(file("path\n" + "60000000w\n" * 50))
    paths = "Agent 0: " + "(0,0)->" * 50_000 + "\n" + each("Agent {a}: (0,0)->\n")
    with pytest.raises(mapf.InputError, match="input:2000: 2,000 agents × 50,000 steps is over"):
        mapf.load_plan(file(paths + TRAP))


@pytest.mark.parametrize(
    "head",
    ["map:\n dimensions: [5000, 5000]\n", "% Grid size X: 5000\n% Grid size Y: 5000\nnode(1,1)."],
)
def test_too_large_a_map(file, head):
    with pytest.raises(mapf.InputError, match="input:2: a map of 5000×5000 cells is over"):
        mapf.load(file(head + "\n" * 500_000 + TRAP))


def test_too_large_a_map_is_refused_at_the_node_that_makes_it_so(file):
    with pytest.raises(mapf.InputError, match="input:3: a map of 5000×5000 cells is over"):
        mapf.load(file("node(1,1).\nnode(1,5000).\nnode(5000,1).\nnode(2,2).\n"))


def test_a_map_file_is_refused_at_its_header(file):
    huge = file("height 5000\nwidth 5000\nmap\n" + ".\n" * 500_000 + TRAP)
    (huge.parent / "s").write_text("0 input 0 0 0 0 0\n")
    with pytest.raises(mapf.InputError, match="input:2: a map of 5000×5000 cells is over"):
        mapf.load(huge.parent / "s")


def test_a_roadmap_is_refused_at_the_edge_that_passes_the_limit(file):
    with pytest.raises(mapf.InputError, match=r"input:1027: .* degree 1,025 is over the limits"):
        mapf.load(file("roadmap:\n edges:\n" + each(" - [hub, v{n}]\n") + "]not YAML"))


def test_a_packed_file_is_refused_by_its_recorded_size(tmp_path, monkeypatch, calls):
    (tmp_path / "input").write_bytes(gzip.compress(b"\n" * (3 << 20)))
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 2 << 20)
    opened = calls(source, "opened")
    with pytest.raises(mapf.InputError, match="over the limit of 2 MB"):
        mapf.load(tmp_path / "input")
    assert not opened


def test_a_scenario_is_read_no_further_than_asked(file):
    path = file("version 1\n" + each(SCENARIO_ROW, range(20_000)) + TRAP)
    assert mapf.load(path, agents=10).starts.tolist() == list(range(10))


@pytest.mark.parametrize(
    ("opening", "form", "closing"), [("\n", BLOCK_AGENT, ""), (" [", FLOW_AGENT, "]\n")]
)
def test_spare_yaml_agents_are_not_parsed_but_what_follows_is(file, calls, opening, form, closing):
    events = calls(yaml_tree._Builder, "take")
    text = f"agents:{opening}{each(form)}{closing}{HEAD}motion: pebble\nowner: me\n"
    instance = mapf.load(file(text), agents=10)
    assert (instance.starts.tolist(), instance.motion) == (list(range(10)), "pebble")
    assert f"input:{text.count(chr(10))}: " in instance.warnings[0] and len(events) < 300


def test_spare_facts_are_not_parsed(file, calls):
    taken = calls(fact_scanning.Facts, "_take")
    nodes = each("node(1,{a}).\n", range(400))
    agents = each("start({a},1,{a}). goal({a},1,{a}).\n", reversed(MANY))
    instance = mapf.load(file(agents + nodes), agents=10)
    assert (instance.starts.tolist(), len(instance.graph)) == (list(range(10)), 400)
    assert len(taken) < 300


def test_lines_and_comments_carry_across_a_long_file(file):
    comment = "%*\n" + "start(9,9,9).\n" * 20_000 + "*%\n"
    with pytest.raises(mapf.InputError, match=r"input:40003: .*not a plain fact"):
        mapf.load(file(comment + "node(1,1).\n" * 20_000 + "node(1..2,1).\n"))
