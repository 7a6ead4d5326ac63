import gzip
import lzma
import shutil
import subprocess

import pytest

import mapf
from bench.suites import DATA
from mapf._model.instance import features, subset
from mapf._solvers import catalog
from tests.exhaustive import RULES, contested, rule_id
from tests.exhaustive_fleets import alone, contested_fleets
from tests.support import AWKWARD, EXAMPLE, STORED, WHEEL_CLINGO, needs, needs_data, start

GIVE_WAY = AWKWARD / "give-way.scen"


def run(solver, formula, answer):
    with open(answer, "wb") as file:
        return subprocess.run([*solver, formula], stdout=file).returncode


@pytest.mark.sampled
@needs_data
@pytest.mark.parametrize(
    ("language", "solver"),
    [
        pytest.param("dimacs", ["cadical"], marks=needs("cadical")),
        pytest.param("asp", ["clingo"], marks=needs("clingo")),
        pytest.param("aspif", ["clingo", "--mode=clasp", "--outf=2"], marks=needs("clingo")),
        ("asp", [*WHEEL_CLINGO, "--outf=2"]),
        ("aspif", WHEEL_CLINGO),
    ],
)
def test_a_stand_alone_solver_finds_the_optimum(cli, language, solver):
    scenario = DATA / "paper" / "room-32-32-4-condensed-0.scen"
    for horizon, codes, decoded in ((35, [20], 4), (36, [10, 30], 0)):
        cli("encode", scenario, "-n", 20, "--format", language, "--horizon", horizon, "-o", "f")
        assert run(solver, "f", "answer") in codes
        assert cli("decode", "f", "answer", "-o", "plan.txt").code == decoded
    assert cli("verify", "plan.txt", "--instance", scenario).out.startswith("valid: makespan 36,")


@pytest.mark.parametrize("rules", RULES, ids=rule_id)
@pytest.mark.parametrize("language", ["dimacs", "asp", "aspif"])
def test_decode_needs_only_the_formula(tmp_path, rules, language):
    instance, best = next(contested(language, "directed", 1, **rules))
    delay = best - sum(mapf.solve(subset(instance, [a])).soc for a in range(instance.agents))
    bound = {"delay": delay} if rules["objective"] == "soc" else {"horizon": best}
    mapf.encode(instance, language, **bound).save(tmp_path / "f")
    solver = [catalog.find("kissat").path] if language == "dimacs" else WHEEL_CLINGO
    run(solver, tmp_path / "f", tmp_path / "answer")
    plan = mapf.decode(tmp_path / "f", tmp_path / "answer")
    assert repr(plan.instance) == repr(instance) and plan.instance.graph == instance.graph
    assert getattr(plan, rules["objective"]) == best


@pytest.mark.parametrize("rules", RULES, ids=rule_id)
def test_a_fleets_formula_has_a_model_just_at_its_optimum(tmp_path, rules):
    languages = ("dimacs", "asp", "aspif")
    for language, (instance, best) in zip(
        languages, contested_fleets("f", 3, **rules), strict=True
    ):
        for cost in (best - 1, best):
            soc = rules["objective"] == "soc"
            bound = {"delay": cost - sum(alone(instance))} if soc else {"horizon": cost}
            mapf.encode(instance, language, **bound).save(tmp_path / "f")
            solver = [catalog.find("kissat").path] if language == "dimacs" else WHEEL_CLINGO
            assert (run(solver, tmp_path / "f", tmp_path / "answer") == 20) == (cost < best)
        plan = mapf.decode(tmp_path / "f", tmp_path / "answer")
        assert getattr(mapf.verify(mapf.Plan(instance, plan.paths)), rules["objective"]) == best
        assert mapf.verify(plan).valid and features(plan.instance) == features(instance)


@pytest.mark.parametrize("language", ["dimacs", "asp", "aspif"])
def test_stored_formulas_of_version_2_decode(language):
    folder = STORED / "v2"
    plan = mapf.decode(folder / f"formula.{language}", folder / f"answer.{language}")
    assert len(features(plan.instance)) == 4 and mapf.verify(plan).valid and plan.makespan == 4


@pytest.mark.parametrize("language", ["dimacs", "asp", "aspif"])
def test_a_horizon_below_every_distance_is_unsatisfiable(cli, language):
    assert (
        cli("encode", GIVE_WAY, "--format", language, "--horizon", 0, "-k", 0, "-o", "f").code == 0
    )
    assert (
        run([catalog.find("kissat").path] if language == "dimacs" else WHEEL_CLINGO, "f", "a") == 20
    )


@pytest.mark.parametrize(("ending", "module"), [("gz", gzip), ("xz", lzma)])
def test_compressed_formulas_and_standard_streams(cli, ending, module):
    plain = cli("encode", GIVE_WAY, "--horizon", 4).out
    cli("encode", GIVE_WAY, "--horizon", 4, "-o", f"f.cnf.{ending}")
    with module.open(f"f.cnf.{ending}", "rt") as file:
        assert file.read() == plain
    answer = subprocess.run(
        [catalog.find("kissat").path], input=plain, capture_output=True, text=True
    )
    plan, _ = start("decode", f"f.cnf.{ending}", "-", stdin=subprocess.PIPE).communicate(
        answer.stdout
    )
    assert (
        start("verify", "-", stdin=subprocess.PIPE)
        .communicate(plan)[0]
        .startswith("valid: makespan 4")
    )


def test_stats_add_up_to_the_header(cli):
    outcome = cli("encode", EXAMPLE, "--encoding", "pass", "--stats")
    rows = [line.split() for line in outcome.err.splitlines()]
    assert {row[0] for row in rows} >= set("1234567")
    assert f"\np cnf {rows[-1][1]} {rows[-1][2]}\n" in outcome.out


def test_facts_only_has_no_rules(cli):
    facts = cli("encode", GIVE_WAY, "--format", "asp", "--facts-only").out
    assert "can(0," in facts and ":-" not in facts


def test_a_false_or_foreign_answer_is_refused(cli, tmp_path):
    cli("encode", GIVE_WAY, "--horizon", 2, "-o", "f")
    for text, code in (
        ("s SATISFIABLE\nv 1 2 3 4 5 6 0", 5),
        ("s SATISFIABLE\nv 1 0", 5),
        ("hello", 2),
    ):
        (tmp_path / "answer").write_text(text)
        assert cli("decode", "f", "answer").code == code
    shutil.copy(GIVE_WAY, "g")
    assert "not written by mapf encode" in cli("decode", "g", "answer").err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--format wcnf --objective makespan", "wcnf is for the objective soc"),
        ("--format asp --encoding pass", "reach, action"),
        ("--delay 1", "not on makespan"),
        ("--facts-only", "only the asp format"),
        ("--horizon -1", "whole number"),
    ],
)
def test_what_cannot_be_written_is_refused_by_name(cli, flags, cause):
    outcome = cli("encode", GIVE_WAY, *flags.split())
    assert outcome.code == 2 and cause in outcome.err
