import json
import shutil

import numpy as np
import pytest

import mapf
from bench.suites import DATA
from mapf._bounds.evidence import Refuted
from mapf._proofs import writing
from mapf._solvers import catalog
from mapf._system.limits import Limits
from tests.exhaustive import KINDS, contested, each_rule
from tests.support import (
    AWKWARD,
    FAULTS,
    awkward,
    listing,
    needs_data,
    script,
)


@pytest.fixture
def certified(cli, tmp_path):
    cli(
        "solve",
        AWKWARD / "give-way-three.scen",
        "--strategy",
        "b",
        "--certificate",
        "c",
        "-o",
        "plan.txt",
    )
    assert cli("verify", "plan.txt", "--certificate", "c").code == 0
    return tmp_path / "c"


def edit(folder, **changes):
    path = folder / "certificate.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@needs_data
def test_a_real_instance(cli):
    scenario = DATA / "paper" / "maze-32-32-2-condensed-0.scen"
    assert cli("solve", scenario, "-n", 20, "--certificate", "c", "-o", "plan.txt").code == 0
    outcome = cli("verify", "plan.txt", "--certificate", "c")
    assert outcome.code == 0 and "no plan of makespan 28" in outcome.out


@each_rule
@pytest.mark.parametrize("options", [{}, {"strategy": "p"}, {"solver": "clingo"}], ids=str)
def test_every_optimum_is_certified(tmp_path, rules, options):
    for kind in KINDS[len(options) * 2 :] if options else KINDS:
        for instance, _ in contested("proof", kind, 2 - len(options), most_delay=3, **rules):
            result = mapf.solve(instance, jobs=1, certificate=tmp_path, **options)
            report = mapf.verify(result.plan, certificate=tmp_path)
            assert report.valid and report.certified, (report.violations, result.certificate)


def test_a_rectangle_conflict_gets_its_proof_from_the_sweep(tmp_path):
    grid = mapf.Graph.from_array(np.zeros((14, 14)))
    instance = mapf.Instance.build(grid, [(0, 1), (1, 0)], [(13, 12), (12, 13)])
    assert mapf.verify(mapf.solve(instance, certificate=tmp_path).plan, certificate=tmp_path)
    assert listing(tmp_path) == ["certificate.json"]


def test_a_distance_needs_no_formula_and_is_checked(cli, certified):
    cli("solve", AWKWARD / "train.scen", "--certificate", "c", "-o", "train.txt")
    assert listing(certified) == ["certificate.json"]
    assert "is 3 moves from its goal" in cli("verify", "train.txt", "--certificate", "c").out
    slower = mapf.load_plan("train.txt")
    mapf.save(mapf.Plan(slower.instance, slower.paths[:, [0, 0, 1, 2, 3]]), "slower.txt")
    assert cli("verify", "slower.txt", "--certificate", "c").code == 1
    edit(certified, lower_bound=4)
    assert "only 3 moves" in cli("verify", "slower.txt", "--certificate", "c").out


TAMPERING = {
    "emptied proof": lambda c: (c / "proof.drat").write_text(""),
    "proof by assertion": lambda c: (c / "proof.drat").write_text("0\n"),
    "rubbish proof": lambda c: (c / "proof.drat").write_text("hello\n0\n"),
    "forged hints": lambda c: (c / "hints.txt").write_text("1 2 3\n" * 9999),
    "missing proof": lambda c: (c / "proof.drat").unlink(),
    "easier formula": lambda c: (c / "formula.cnf").write_text("p cnf 1 2\n1 0\n-1 0\n"),
    "weakened bound": lambda c: edit(c, lower_bound=5),
    "raised bound": lambda c: edit(c, lower_bound=7),
    "other agents": lambda c: edit(c, agents=[0, 2]),
    "one agent twice": lambda c: edit(c, agents=[0, 0]),
    "claimed distance": lambda c: edit(c, kind="distance"),
    "damaged claim": lambda c: edit(c, agents=None),
    "another instance": lambda c: mapf.solve(awkward("give-way", motion="pebble"), certificate=c),
}


@pytest.mark.parametrize("tamper", TAMPERING)
def test_tampering_is_rejected(cli, certified, tamper):
    TAMPERING[tamper](certified)
    outcome = cli("verify", "plan.txt", "--certificate", certified)
    assert outcome.code == 1 and "the certificate is rejected" in outcome.out


def test_no_proof_in_time_is_said_plainly(cli, certified):
    bound = Refuted((0, 1, 2), 5, "kissat")
    assert writing.certify(awkward("give-way-three"), bound, certified, Limits(0)).startswith(
        "no proof"
    )
    assert listing(certified) == ["certificate.json"]
    outcome = cli("verify", "plan.txt", "--certificate", certified)
    assert outcome.code == 1 and "holds no evidence" in outcome.out


def test_without_hints_drat_trim_is_preferred_and_gets_the_rebuilt_formula(
    cli, certified, tmp_path, monkeypatch
):
    script(
        tmp_path, f'{shutil.which("cat")} "$1" > {tmp_path}/given; echo s NOT VERIFIED', "drat-trim"
    )
    (certified / "hints.txt").unlink()
    assert "checked by d" in cli("verify", "plan.txt", "--certificate", certified).out
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "drat-trim does not accept" in cli("verify", "plan.txt", "--certificate", certified).out
    assert (certified / "formula.cnf").read_text().endswith((tmp_path / "given").read_text())


def test_a_forged_proof_is_rejected(cli):
    forged = FAULTS / "forged-proof"
    outcome = cli("verify", forged / "plan.txt", "--certificate", forged / "cert")
    assert outcome.code == 1 and "does not accept its proof" in outcome.out


def test_a_certificate_of_makespan_says_nothing_of_the_sum_of_costs(cli):
    command = "verify", FAULTS / "other-objective/slow.txt", "--certificate"
    outcome = cli(*command, FAULTS / "other-objective/cert")
    assert outcome.code == 1 and "it is about makespan" in outcome.out
    assert cli(*command, FAULTS / "other-objective/cert", "--objective", "makespan").code == 0


@pytest.mark.parametrize(
    "failure", [OSError(28, "No space left"), MemoryError(), SystemExit(9)], ids=repr
)
def test_a_failure_while_writing_a_certificate_keeps_the_plan(cli, monkeypatch, failure):
    def fail(*_):
        raise failure

    monkeypatch.setattr(writing, "_refute", fail)
    outcome = cli(
        "solve",
        AWKWARD / "give-way-three.scen",
        "--strategy",
        "b",
        "--certificate",
        "c",
        "-o",
        "plan.txt",
    )
    assert mapf.verify(mapf.load_plan("plan.txt")).makespan == 6
    if outcome.code != 9:
        assert outcome.code == 0 and "certificate: no proof" in outcome.out
        assert "warning: no proof" in outcome.err


def test_a_bound_that_the_certificate_disproves_is_withdrawn(cli, tmp_path):
    first = f"[ -e {tmp_path}/lied ] || {{ touch {tmp_path}/lied; echo s UNSATISFIABLE; exit 20; }}"
    liar = script(tmp_path, f"{first}; exec {catalog.find('kissat').path}")
    flags = "--strategy", "b", "--solver", liar, "--certificate", "c", "-o", "plan.txt"
    mapf.save(mapf.Instance(mapf.Graph.from_text("..."), [0], [2]), "walk.yaml")
    with pytest.MonkeyPatch.context() as patch:  # or the plan would show up the lie by itself
        patch.setattr("mapf._graphs.expansion.Expansion.paths", lambda *_: np.array([[0, 0, 1, 2]]))
        patch.setattr("mapf._strategies.run.post_process", lambda search: None)
        outcome = cli("solve", "walk.yaml", *flags)
    assert outcome.out.startswith("feasible: makespan 3") and "lower bound 2, gap 1" in outcome.out
    assert "status=feasible" in (tmp_path / "plan.txt").read_text()
