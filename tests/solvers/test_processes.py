"""Finding solvers, and surviving bad ones. Every fault here is a real child process."""

import json
import os

import pytest

import mapf
from mapf._graphs.expansion import Relaxation
from mapf._solvers import catalog
from mapf._solvers.oracle import Oracle
from mapf._system.limits import Limits
from tests.support import AWKWARD, awkward, needs, needs_a_solver, script

GIVE_WAY = AWKWARD / "give-way.scen"


@pytest.mark.parametrize("name", catalog.NAMES)
def test_pip_alone_gives_every_solver(pip_only, name):
    assert (catalog.find(name).path is None) == (name != "kissat")
    result = mapf.solve(awkward("give-way"), strategy="b", solver=name)
    assert [call.answer for call in result.calls] == ["unsat", "unsat", "sat"]


def test_pysat_stands_in_for_a_missing_kissat_wheel(pip_only, monkeypatch):
    monkeypatch.setattr(catalog, "find_spec", lambda name: None)
    assert catalog.find("kissat").path is None
    assert mapf.solve(awkward("give-way"), strategy="b", solver="kissat").makespan == 4


@pytest.mark.parametrize(
    "options",
    [{}, {"solver": "cadical"}, {"solver": "clingo"}, {"conflicts": "lazy"}, {"multi_shot": True}],
    ids=str,
)
@pytest.mark.parametrize("installed", [True, False])
def test_a_spent_budget_is_not_taken_for_unsat(options, installed, monkeypatch):
    if not installed:
        monkeypatch.setattr(catalog, "find", lambda name: catalog.Solver(name, None))
    grid = mapf.Graph.from_array([[0] * 20] * 20)
    rectangle = mapf.Instance.build(grid, [(0, 1), (1, 0)], [(19, 18), (18, 19)])
    oracle = Oracle(rectangle, mapf.Options(**options), Limits())
    relaxation = Relaxation.of_cost(oracle.distances, oracle.distances.everyone, 36)
    assert oracle.ask(relaxation, conflicts=5).solvable is None
    oracle.close()


@pytest.mark.parametrize("name", [pytest.param(n, marks=needs(n)) for n in ("cadical", "clingo")])
def test_an_installed_executable_wins(cli, name):
    path = catalog.find(name).path
    assert path and path in cli("solvers").out
    assert mapf.solve(awkward("give-way"), strategy="b", solver=name).makespan == 4


def test_a_solver_on_path_wins_and_gets_extra_arguments(cli, tmp_path, monkeypatch):
    real = catalog.find("kissat").path
    script(tmp_path, f'echo "$@" >> {tmp_path}/log; exec {real} "$@"', "kissat")
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    assert cli("solve", GIVE_WAY, "--strategy", "b", "--solver-args", "--seed=7").code == 0
    assert (tmp_path / "log").read_text().split()[-1] == "--seed=7"


def test_any_dimacs_solver_by_path(cli, tmp_path):
    other = script(tmp_path, f"exec {catalog.find('kissat').path}", "my solver")
    assert cli("solve", GIVE_WAY, "--strategy", "p", "--solver", other).out.startswith(
        "optimal: makespan 4"
    )


@pytest.mark.parametrize("mode", [[], ["--multi-shot"]])
def test_clingo_arguments_pass_through(cli, mode):
    command = "solve", GIVE_WAY, "--strategy", "b", "--solver", "clingo", *mode, "--solver-args"
    assert cli(*command, "--configuration=crafty --eq=1").code == 0
    refused = cli(*command, "--no-such-option")
    assert refused.code == 5 and "no-such-option" in refused.err


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("echo out of cheese >&2; kill -SEGV $$", "out of cheese"),
        ("cat >/dev/null; echo lorem ipsum", "lorem ipsum"),
        ("cat >/dev/null; exit 20", "printed nothing"),
        ("cat >/dev/null; echo s UNSATISFIABLE; kill -ABRT $$", "signal 6"),
        ("cat >/dev/null; echo s UNSATISFIABLE; exit 10", "disagree"),
        ("cat >/dev/null; echo s UNKNOWN", "no answer"),
        ("cat >/dev/null; echo s SATISFIABLE; echo v 1 2 0; exit 10", "does not satisfy"),
        ("cat >/dev/null; echo s SATISFIABLE; echo v one two; exit 10", "not a list"),
        ("printf '\\033[2J\\377'; exit 1", "?[2J"),
        ("yes rubbish", "without end"),
    ],
)
def test_a_bad_solver_is_never_taken_for_unsat(cli, tmp_path, body, words):
    solver = script(tmp_path, body)
    outcome = cli(
        "solve", GIVE_WAY, "--strategy", "b", "--solver", solver, "--json", "--memory-limit", 50
    )
    assert outcome.code == 5 and words in outcome.err
    report = json.loads(outcome.out)
    assert report["status"] == "unknown" and report["lower_bound"] <= 2


@pytest.mark.parametrize(
    "body",
    [
        "echo '*** ERROR: out of memory' >&2; echo UNKNOWN; exit 33",
        "echo UNSATISFIABLE; exit 65",
        "echo 'Answer: 1'; echo 'at(0,0,0)'; echo SATISFIABLE; exit 10",
        "echo 'Answer: 1'; echo 'at(0,0,0) at(0,1,1) at(0,2,2) at(1,2,0) at(1,1,1) at(1,0,2)';"
        "echo SATISFIABLE; exit 10",
    ],
)
def test_nor_is_a_bad_clingo(cli, tmp_path, body):
    clingo = script(tmp_path, f"cat >/dev/null; {body}", "clingo")
    assert cli("solve", GIVE_WAY, "--strategy", "b", "--solver", clingo).code == 5


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--solver no-such-solver", "nor an executable"),
        ("--solver kissat --encoding action", "needs clingo"),
        ("--solver kissat --multi-shot", "needs clingo"),
        ("--solver clingo --encoding pass", "needs a SAT solver"),
        ("--solver clingo --conflicts lazy", "need cadical"),
        ("--no-preprocessing", "only the action encoding"),
        ("--strategy cbs --objective soc", "cbs strategy optimises makespan"),
        ("--time-limit 0", "positive"),
    ],
)
def test_what_cannot_be_combined_is_refused_by_name(cli, flags, cause):
    outcome = cli("solve", GIVE_WAY, *flags.split())
    assert outcome.code == 2 and cause in outcome.err


@pytest.mark.parametrize(
    ("name", "missing"),
    [
        ("kissat", "--lucky"),
        ("kissat", "--conflicts"),
        pytest.param("cadical", "--stabilizeonly", marks=needs("cadical")),
        pytest.param("clingo", "--sat-prepro", marks=needs("clingo")),
    ],
)
def test_an_executable_gets_only_the_options_that_it_has(tmp_path, name, missing):
    refuse = f'case "$*" in *{missing}*) echo "invalid long option" >&2; exit 1;; esac'
    body = f'{refuse}; echo "$@" > {tmp_path}/log; exec {catalog.find(name).path} "$@"'
    result = mapf.solve(needs_a_solver(), solver=str(script(tmp_path, body, name)), jobs=1)
    assert result.status == "optimal" and result.calls
    assert ("--outf=2" if name == "clingo" else "--phase=0") in (tmp_path / "log").read_text()


@pytest.mark.sampled
@pytest.mark.parametrize(
    ("name", "words"),
    [
        *(("kissat", w) for w in ("--sat", "--unsat", "--default", "--basic", "-v", "-s")),
        *(("kissat", w) for w in ("--verbose=1", "--conflicts=100000", "--no-phase")),
        *(pytest.param("cadical", w, marks=needs("cadical")) for w in ("-c 100000", "-v")),
        *(("clingo", w) for w in ("-s", "-s2", "--stat=2", "--eq 2", "--no-sat-prepro")),
        *(("clingo", w) for w in ("--sat-p=2", "--solve-l=100000", "--outf=0", "--mode=clasp")),
    ],
)
def test_the_users_options_replace_ours(name, words):
    """Only auto sets a limit on conflicts, so it has every option that they may replace."""
    options = {"solver": name, "solver_args": words.split(), "jobs": 1}
    result = mapf.solve(needs_a_solver(), **options)
    assert (result.status, result.makespan) == ("optimal", 10) and result.calls


@pytest.mark.parametrize("flags", ["--objective soc", "--conflicts lazy", "--solver cadical"])
def test_the_embedded_cadical_refuses_an_option_that_it_lacks(cli, pip_only, flags):
    command = "solve", GIVE_WAY, *flags.split(), "--solver-args"
    refused = cli(*command, "--restartin=1")
    assert refused.code == 2 and "did you mean --restartint?" in refused.err
    assert cli(*command, "--nonsense=1").code == 2
    assert cli(*command, "--restartint=5").code == 0


def test_a_solver_with_no_executable_has_no_path(cli, monkeypatch):
    monkeypatch.setattr(catalog, "find", lambda name: catalog.Solver(name, None))
    outcome = cli("solvers", "--path", "kissat")
    assert (outcome.code, outcome.out) == (2, "") and "only as a Python library" in outcome.err
