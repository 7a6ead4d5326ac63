"""What a sweep varies, and what it hands to each run."""

import shlex
import shutil

import pytest

from mapf._cli import _parser, bench, common
from mapf._experiments.table import parse
from mapf._formats.common.source import Source
from tests.support import AWKWARD, STORED, listing, script

TRAIN = AWKWARD / "train.scen"


def rows():
    return {run.config: run for run in parse(Source.read("runs.csv"))}


def chosen(flags):
    words = ["bench", "a.scen", "-o", "runs.csv", *shlex.split(flags)]
    return bench._configs(_parser("bench").parse_args(words))


def test_an_ablation_reaches_the_solver(cli, tmp_path):
    solver = script(tmp_path, f'echo "$#: $*" >> {tmp_path}/heard; exit 1')
    flags = "--solver", solver, "--solver-args", "", "--solver-args", "--fast 'a b'"
    outcome = cli("bench", TRAIN, "--strategy", "b", *flags, "-o", "runs.csv")
    assert list(rows()) == [f"baseline/{solver}", f"baseline/{solver} --fast 'a b'"]
    assert (tmp_path / "heard").read_text() == "0: \n2: --fast a b\n"
    assert "0 solved, 2 crashed" in outcome.out


def test_encodings_give_rows_of_their_own(cli):
    flags = "--strategy", "b", "--encoding", "compact", "--encoding", "pass", "--jobs", 2
    assert cli("bench", TRAIN, *flags, "-o", "runs.csv").code == 0
    compact, paper = rows()["baseline/compact"], rows()["baseline/pass"]
    assert compact.makespan == paper.makespan == 3 and compact.constraints < paper.constraints


def test_impossible_combinations_are_named_and_the_rest_run():
    flags = "--strategy p --strategy cbs --solver kissat --solver cadical"
    with pytest.warns(UserWarning) as warnings:
        configs = chosen(f"{flags} --conflicts eager --conflicts lazy")
    names = [f"prune-and-cut/{rest}" for rest in ("kissat/eager", "cadical/eager", "cadical/lazy")]
    assert [config.name for config in configs] == [*names, "cbs"]
    assert [str(warning.message) for warning in warnings] == [
        "cbs calls no solver, so it runs once, without the solvers' settings",
        "prune-and-cut/kissat/lazy is left out: lazy conflicts need cadical, not kissat",
    ]


def test_a_run_is_given_the_options_that_were_checked():
    for config in chosen("--preset paper --conflicts lazy --solver-args='--elim=1 --walk=0'"):
        args = _parser("solve").parse_args(["solve", "a.scen", *config.words])
        assert common.options(args) == config.options


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--solver kissat --encoding pass --encoding reach", "--encoding=reach: the reach"),
        ("--conflicts lazy --encoding pass", "lazy conflicts cannot use the pass encoding"),
        ("--strategy cbs --strategy p --solver nowhere", "solver 'nowhere' is neither"),
        ("--strategy cbs --objective soc", "train.scen: cbs cannot run on it"),
        ("--solver-args '\"'", "--solver-args"),
    ],
)
def test_what_can_never_run_is_refused_before_any_run(cli, tmp_path, flags, message):
    outcome = cli("bench", TRAIN, *shlex.split(flags), "-o", "runs.csv")
    assert outcome.code == 2 and message in outcome.err and not listing(tmp_path)


def test_a_released_table_opens_and_resumes(cli):
    shutil.copy(STORED / "v1/runs.csv", "runs.csv")
    scenarios = TRAIN, AWKWARD / "give-way.scen", AWKWARD / "tall.scen"
    outcome = cli("bench", *scenarios, "--strategy", "p", "-o", "runs.csv")
    assert outcome.out.startswith("3 runs in runs.csv (2 from before); 3 solved")
    assert "2 runs on 2 scenarios" in cli("report", STORED / "v1/runs.csv").out
