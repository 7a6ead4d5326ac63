import gzip
import re
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mapf
from mapf._experiments import table
from mapf._formats.common.source import Source
from tests.support import AWKWARD, FAULTS, READ_BACK, STORED, awkward, by_effort

MAP, SCENARIO = ((AWKWARD / f"give-way-three.{ending}").read_text() for ending in ("map", "scen"))
YAML = "map: {dimensions: [3, 2], obstacles: [[0, 1]]}\nagents:\n- {start: [0, 0], goal: [2, 0]}\n"
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "spaces": lambda text: text.replace("\t", "   ").replace("\n", "  \n").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "upper case": lambda text: text.upper().encode(),
    "no last newline": lambda text: text.rstrip().encode(),
    "windows path": lambda text: text.replace("\tgive", "\tC:\\Mes données\\give").encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
}


def summary(instance):
    return instance.graph, instance.starts.tolist(), instance.goals.tolist()


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    """The text of every format that we read."""
    folder = tmp_path_factory.mktemp("samples")
    plan = mapf.solve(awkward("give-way-three")).plan
    for name in ("scen", "yaml", "facts", "asprilo"):
        mapf.save(plan.instance, folder / f"instance-{name}", name)
    for name in READ_BACK:
        with warnings.catch_warnings(action="ignore"):  # some cannot be verified alone
            mapf.save(plan, folder / f"plan-{name}", name)
    return folder, plan


@pytest.mark.parametrize("way", SAVED)
def test_however_a_file_was_saved(tmp_path, samples, way):
    folder, plan = samples
    (tmp_path / "give-way-three.map").write_bytes(SAVED[way](MAP))
    for path in [*folder.glob("instance-*"), *folder.glob("plan-*")]:
        copy = tmp_path / path.name
        if (path.name, way) == ("plan-tracker-json", "upper case"):
            continue  # JSON has no escape \N
        copy.write_bytes(SAVED[way](path.read_text()))
        if path.name.startswith("instance"):
            assert summary(mapf.load(copy)) == summary(plan.instance), path.name
        else:
            back = mapf.load_plan(copy, plan.instance)
            assert back.paths.tolist() == plan.paths.tolist() and mapf.verify(back), path.name


def test_old_scenarios_and_where_maps_are_found(tmp_path):
    for place in ("scen/maps", "maps", "."):
        (tmp_path / place / "m").mkdir(parents=True, exist_ok=True)
        (tmp_path / place / "my map.map").write_text(MAP)
        (tmp_path / "scen/old.scen").write_text("0 old/my map.map 0 0 4 0 4.0\n")
        assert mapf.load(tmp_path / "scen/old.scen").goals.tolist() == [4]
        (tmp_path / place / "my map.map").unlink()


@pytest.mark.parametrize(
    ("name", "place", "cause"),
    [
        ("huge-header", "map:3", "over the limit"),
        ("no-map", "scen:2", "'no-map.map' is not beside"),
        ("rows-for-columns", "scen:2", "row, column"),
        ("same-goal", "scen:3", "same goal (5,0)"),
        ("same-start", "scen:4", "same start (0,0)"),
        ("short-row", "map:6", "5 cells, but the width is 6"),
        ("start-on-wall", "scen:3", "is on a wall"),
    ],
)
def test_refused(cli, name, place, cause):
    outcome = cli("solve", AWKWARD / "refused" / f"{name}.scen", "--json")
    assert (outcome.code, outcome.out) == (2, "")
    assert f"{name}.{place}: " in outcome.err and cause in outcome.err


def test_more_agents_than_the_file_has(cli):
    outcome = cli("solve", AWKWARD / "give-way.scen", "-n", 3)
    assert (
        outcome.code == 2
        and "scen:3: 3 agents were asked for, but the file has only 2" in outcome.err
    )


LAUGHS = "a0: &a0 [x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 8)}]\n" for n in range(12)
)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (SCENARIO + "0\tgive-way-three.map\t5\t3\t1\t0\n", 5, "needs 9 fields"),
        (SCENARIO + "0\tgive-way-three.map\t5\t3\t1\t0\t3\t0\t0\t0\n", 5, "needs 9 fields"),
        (SCENARIO + "0\tother.map\t5\t3\t1\t0\t3\t0\t0\n", 5, "this row is for 'other.map'"),
        (SCENARIO.replace("\t2\t2\t", "\t2.5\t2\t"), 4, "whole number"),
        (MAP, 1, "no agents"),
        ("", 1, "empty"),
        (YAML.replace("obstacles", "obstacle"), 1, "unknown key 'obstacle'"),
        (YAML + "agents: []\n", 4, "repeated"),
        (YAML.replace("[3, 2]", "[99999, 99999]"), 1, "over the limit"),
        (YAML + "x: !!python/object/apply:os.getcwd []\n", 4, "tag"),
        (YAML + "x: " + "[" * 100_000, 4, "nesting"),
        (YAML + "x: " + "[" * 20 + "]" * 20, 4, "nesting is over the limit"),
        (YAML + "x: &x [*x]\n", 4, "alias"),
        (YAML + LAUGHS, 10, "aliases are over the limit"),
        (
            "roadmap: {undirected: true, allow_wait_actions: false, edges: []}\nagents: [a]",
            1,
            "allow_wait_actions",
        ),
        ("node(1,1). node(1,2).\nstart(1,1,1).\n", 2, "has no goal"),
        ("node(1,1).\nnode(1..3,2).\n", 2, "not a plain fact"),
        ("node(1,1). goal(1,1,1).\nstart(1,1,1)", 2, "full stop"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_errors_name_file_line_and_cause(tmp_path, text, line, cause):
    (tmp_path / "give-way-three.map").write_text(MAP)
    (tmp_path / "input").write_text(text)
    with pytest.raises(mapf.InputError, match=f"input:{line}: .*{re.escape(cause)}"):
        mapf.load(tmp_path / "input")


PIECES = [
    *(bytes([byte]) for byte in b"0129-.,:()[]{}\"'\n\t %#*&!=@\0\xff"),
    *(
        b"",
        b"99999999999999999999",
        b"999999999",
        b"-1",
        b"null",
        b"[]",
        "²".encode(),
        "٣".encode(),
    ),
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(PIECES)), min_size=1, max_size=3
)


def readers(samples, path):
    folder, plan = samples
    v1 = STORED / "v1"
    yield folder / "give-way-three.map", lambda: mapf.load(folder / "instance-scen", map=path)
    for original in sorted(folder.glob("instance-*")):
        yield original, lambda: mapf.load(path)
    for original in [*sorted(folder.glob("plan-*")), v1 / "roadmap-plan.txt"]:
        yield original, lambda: list(map(mapf.verify, mapf.load_plans(path, plan.instance)))
        yield original, lambda: list(map(mapf.verify, mapf.load_plans(path)))
    for language in ("dimacs", "asp"):
        formula, answer = v1 / f"formula.{language}", v1 / f"answer.{language}"
        yield formula, lambda answer=answer: mapf.decode(path, answer)
        yield answer, lambda formula=formula: mapf.decode(formula, path)
    yield v1 / "runs.csv", lambda: table.parse(Source.read(path))


def fleet_and_table_readers(path):
    for original in sorted((STORED / "v2").glob("*-plan.*")):
        yield original, lambda: mapf.verify(mapf.load_plan(path))
    for name in ("course.txt", "spreadsheet.csv"):
        yield FAULTS / name, lambda: mapf.load(path, map=FAULTS / "pocket.map")


@settings(max_examples=by_effort(20, 50, 120))
@given(EDITS)
def test_a_mutated_file_gives_a_value_or_our_own_error(samples, edits):
    path = samples[0] / "mutant"
    read_mutants(readers(samples, path), path, edits)


@pytest.mark.filterwarnings("ignore:positions are ignored")
@settings(max_examples=80)
@given(EDITS)
def test_so_does_a_mutated_fleet_or_table(samples, edits):
    path = samples[0] / "mutant"
    read_mutants(fleet_and_table_readers(path), path, edits)


def read_mutants(originals, path, edits):
    for original, read in originals:
        data = original.read_bytes()
        for where, length, piece in edits:
            at = int(where * len(data))
            data = data[:at] + piece + data[at + length :]
        path.write_bytes(data)
        try:
            read()
        except mapf.InputError as error:
            assert error.file and error.cause
        except mapf.SolverError:
            assert original.parent.name == "v1"  # a model that no longer fits its formula
