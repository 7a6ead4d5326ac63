"""Other tools' files, course files and what spreadsheets save."""

import json
import re
import shutil
from pathlib import Path

import pytest

import mapf
from tests.support import FAULTS

COURSE = (FAULTS / "course.txt").read_text()
ROWS = "0,pocket.map,4,2,0,0,3,0,3\n0,pocket.map,4,2,3,0,1,1,3\n"
HEADER = "Bucket,Map,Width,Height,Start X,Start Y,Goal X,Goal Y,Optimal length\n"


@pytest.fixture(autouse=True)
def files(cli):
    for path in FAULTS.glob("*.*"):
        shutil.copy(path, ".")


def load(text, **keywords):
    Path("input").write_text(text)
    return mapf.load("input", **keywords)


def ends(instance):
    return [list(map(instance.graph.label, own)) for own in (instance.starts, instance.goals)]


@pytest.mark.parametrize(
    ("command", "costs"),
    [
        ("solve stations.scen", (3, 3)),
        ("solve hash-walls.scen", (3, 3)),
        ("solve spreadsheet.csv", (5, 8)),
        ("solve course.txt --objective soc", (5, 8)),
        ("solve floor-agents.yaml --map floor.yaml", (5, 8)),
        ("verify headed-plan.txt --map pocket.map", (3, 3)),
    ],
)
def test_costs(cli, command, costs):
    outcome = cli(*command.split(), "--json")
    found = json.loads(outcome.out)
    assert (outcome.code, outcome.err, found["makespan"], found["soc"]) == (0, "", *costs)


def test_a_headed_plan_is_held_to_its_turns(cli):
    Path("p").write_text(Path("headed-plan.txt").read_text().replace("1,0,Y_PLUS", "1,0,X_PLUS"))
    assert "not forward: it faced east" in cli("verify", "p", "--map", "pocket.map").out


@pytest.mark.parametrize("words", [["convert"], ["solve"], ["solve", "--plan-format", "lacam"]])
def test_a_roadmaps_coordinates_survive(cli, words):
    drawn = mapf.show(mapf.load("laid-out-roadmap.yaml"), format="svg")
    assert cli(*words, "laid-out-roadmap.yaml", "-o", "out.yaml").code == 0
    Path("laid-out-roadmap.yaml").unlink()
    back = mapf.load("out.yaml") if words == ["convert"] else mapf.load_plan("out.yaml").instance
    assert back.graph.positions.tolist() == [[0, 0], [1, 0], [9, 0], [9, 1], [5, 8]]
    assert re.search("^mapf_format(=|: )1$", Path("out.yaml").read_text(), re.M)
    assert words != ["convert"] or mapf.show(back, format="svg") == drawn


SHEETS = {
    "commas": "version 1,,,,,,,,\n" + ROWS,
    "no version": ROWS,
    "version in two cells": "version,1,,,,,,,\n" + ROWS,
    "semicolons": "sep=;\n" + ROWS.replace(",", ";").replace("3\n", "3,41\n"),
    "quotes": re.sub(r"[^,\n]+", r'"\g<0>"', "version 1\n" + ROWS).replace('"3"\n', '"3,4"\n'),
    "padding": "version 1,,\n,,,\n" + ROWS.replace(",", " , ").replace("\n", ",,\n,,,,\n"),
    "floats": re.sub(r"\b\d\b", r"\g<0>.0", ROWS),
    "header": HEADER + ROWS,
    "header and version": ("version 1\n" + HEADER + ROWS).replace(",", "\t"),
    "spaced header": "bucket map w h sx sy gx gy len\n" + ROWS.replace(",", "  "),
    "old": "0,pocket.map,0,0,3,0,3\n0,pocket.map,3,0,1,1,3\n",
    "an index": "," + HEADER + "".join(f"{n},{row}\n" for n, row in enumerate(ROWS.split())),
    "rows first": "start_row;start_col;goal_row;goal_col;map\n"
    "0;0;0;3;pocket.map\n0;3;1;1;pocket.map",
}


@pytest.mark.parametrize("name", SHEETS)
def test_spreadsheets(name):
    instance = load(SHEETS[name])
    assert ends(instance) == [[(0, 0), (3, 0)], [(3, 0), (1, 1)]] and not instance.warnings


def test_rows_past_those_asked_for_are_not_checked():
    assert load(ROWS + "Total,,,,3,0,4,1", agents=2).agents == 2


def test_a_table_of_named_agents_needs_only_a_map():
    text = 'robot,sx,sy,gx,gy\n"Bot, the first",0,0,3,0\n'
    assert load(text, map="floor.yaml").names == ("Bot, the first",)
    with pytest.raises(mapf.InputError, match="input:2: no map is named"):
        load(text)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (ROWS + "#3,pocket.map,4,2,1,0,2,0,1", ":3: '#3,pocket.map,4,2,1,0,2,0,1' begins with #"),
        ("Night shift,,,\n" + HEADER + ROWS, ":1: 'Night shift,,,' is taken for a title"),
        ("Nr,Karte,Breite,Höhe,Von X,Von Y,Nach X,Nach Y,Weg\n" + ROWS, ":1: the columns' names"),
        (HEADER[:-1] + ",Note\n" + ROWS[:-1] + ",late\n", ":1: the header row has an unknown col"),
    ],
)
def test_what_a_spreadsheet_adds_is_warned_of(text, warning):
    instance = load(text)
    assert instance.agents == 2 and len(instance.warnings) == 1 and warning in instance.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        COURSE,
        "2 4\n....\n@.@@\n\n2\n0\t0\t0\t3\n0\t3\t0\t0",
        "2,4\n....\n@.@@\n2\n0,0,0,3,\n0,3,0,0,\n",
    ],
)
def test_course_files_give_the_row_first(text):
    assert ends(load(text)) == [[(0, 0), (3, 0)], [(3, 0), (0, 0)]]
    assert ends(load(text, agents=1, map="course.txt")) == [[(0, 0)], [(3, 0)]]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (ROWS + "0,pocket.map,4,2,1,0,2\n", 3, "a row needs 9 fields"),
        (ROWS + "0,pocket.map,4,2,1,,2,0,1\n", 3, "nothing for start_y"),
        (ROWS + "0,pocket.map,4,2,1,0,2,0,1,7\n", 3, "a row needs 9 fields"),
        ("version 1\nx,pocket.map,4,2,1,0,2,0,1\n" + ROWS, 2, "the bucket must be a whole number"),
        ("version 1\npocket.map,4\n" + ROWS, 2, "expected a header row or an agent's row"),
        ("#DIV/0!" + ROWS[1:], 1, "the bucket must be a whole number, not '#DIV/0!'"),
        (HEADER + "n,file,m,m,m,m,m,m,m\n" + ROWS, 2, "the bucket must be a whole number"),
        ("title\n" * 12 + ROWS, 11, "no agent in the first 10 rows"),
        ("agents: []\nmotion:\xa0pebble\nmap: m", 3, "no-break space"),
        (HEADER[:-1] + ",speed\n" + ROWS[:-1] + ",2\n", 1, "'speed' asks for speeds"),
        (HEADER[:-1] + ",heading\n" + ROWS[:-1] + ",east\n", 1, "'heading' asks for headings"),
        (HEADER[:-1] + ",sx\n" + ROWS, 1, "two columns for start_x"),
        (HEADER.replace("Goal Y", "Row") + ROWS, 1, "no column goal_y; it has 'Row'"),
        ("PK\x03\x04\0\0!", 1, "save a spreadsheet as CSV"),
        (COURSE.replace("\n2\n", "\n3\n"), 4, "there are 3 agents, but lists only 2"),
        (COURSE.replace("\n2\n", "\n1\n"), 4, "but lists more"),
        (COURSE.replace("\n2\n", "\n2000000\n"), 4, "over the limit"),
        (COURSE.replace("2 4", "3 4"), 4, "the map ends after 2 of 3 rows"),
        (COURSE.replace("2 4", "4 2"), 2, "4 cells, but the width is 2"),
        (COURSE.replace("0 3 0 0", "0 3 0"), 6, "expected start row, start column"),
        (COURSE.replace("0 3", "3 0"), 5, "they may give x, y instead of row, column"),
        ("map:\n\tdimensions: [2, 1]\nagents: []", 2, "indented with a tab"),
        ("agents:\n  - name: a\n\tstart: [0, 0]\n", 3, "indented with a tab"),
        ("agents:\n  - start: [0, 0]\n  \tgoal: [0, 0]\n", 3, "indented with a tab"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_errors_name_file_line_and_cause(text, line, cause):
    with pytest.raises(mapf.InputError, match=f"input:{line}: .*{re.escape(cause)}"):
        load(text)
