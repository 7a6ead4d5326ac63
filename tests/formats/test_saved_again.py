"""The examples, and our own tables, as Windows and spreadsheets save them."""

import csv
import io
import re
import shutil
from pathlib import Path

import pytest

import mapf
from mapf._experiments import table as run_tables
from mapf._formats import jobs
from mapf._formats.common.embedded import instance_to_json
from mapf._formats.common.source import Source
from tests.support import ROOT, STORED

EXAMPLES = ROOT / "examples"
ENCODINGS = "utf-8-sig", "utf-16", "cp1252"


def sheet(rows, delimiter=",", **options):
    width, out = max(map(len, rows)) + 1, io.StringIO()
    padded = (row + [""] * (width - len(row)) for row in rows)
    csv.writer(out, delimiter=delimiter, lineterminator="\n", **options).writerows(padded)
    return out.getvalue()


def with_decimal_commas(rows):
    return [[re.sub(r"^(\d+)\.(\d+)$", r"\1,\2", cell) for cell in row] for row in rows]


SHEETS = {
    "commas": sheet,
    "tabs": lambda rows: sheet(rows, "\t"),
    "German": lambda rows: "sep=;\n" + sheet(with_decimal_commas(rows), ";"),
    "quoted": lambda rows: sheet(rows, quoting=csv.QUOTE_ALL),
    "title": lambda rows: sheet([["Früh, from Monday to Friday"], [], *rows], ";"),
    "empty rows": lambda rows: sheet([part for row in rows for part in (row, [])]),
    "capitals": lambda rows: sheet([[cell.upper() for cell in rows[0]], *rows[1:]]),
}


def read_instance(name):
    site = {"map": "plant.geojson"} if name == "jobs.yaml" else {}
    return instance_to_json(mapf.load(name, **site))


def read_jobs(name):
    return jobs.read(Source.read(name), mapf.load("robots.yaml"))


READERS = {
    "rooms.scen": read_instance,
    "rush.scen": read_instance,
    "orders.csv": read_jobs,
    "runs.csv": lambda name: run_tables.parse(Source.read(name)),
    "tracker.csv": lambda name: mapf.load_plan(name, "rooms.scen").paths.tolist(),
}


@pytest.fixture(autouse=True)
def files(cli):
    shutil.copytree(EXAMPLES, ".", dirs_exist_ok=True)
    shutil.copy(STORED / "v2" / "runs.csv", ".")


@pytest.mark.parametrize("name", READERS)
def test_tables(cli, name):
    cli("solve", "rooms.scen", "-n", 3, "-o", "tracker.csv")
    clean, text = READERS[name](name), Path(name).read_text()
    rows = list(csv.reader(io.StringIO(text), delimiter="\t" if ".scen" in name else ","))
    for number, (style, save) in enumerate(SHEETS.items()):
        Path(name).write_text(save(rows), ENCODINGS[number % len(ENCODINGS)], newline="\r\n")
        assert READERS[name](name) == clean, style


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_instances_and_their_maps(encoding):
    names = [path.name for path in EXAMPLES.iterdir() if path.suffix in (".yaml", ".scen")]
    clean = list(map(read_instance, names))
    for path in filter(Path.is_file, EXAMPLES.iterdir()):
        Path(path.name).write_text(path.read_text() + "\n", encoding, newline="\r\n")
    assert list(map(read_instance, names)) == clean


def test_a_name_may_begin_with_a_hash():
    Path("named.csv").write_text("robot,sx,sy,gx,gy\n# day shift,,,,\n#A1,0,0,1,0\n#2,1,0,0,0\n")
    assert mapf.load("named.csv", map="rooms.map").names == ("#A1", "#2")
