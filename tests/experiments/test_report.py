import re
from dataclasses import fields
from xml.etree import ElementTree

import pytest

from mapf._experiments import aggregates, plots
from mapf._experiments.table import Log, Run, alarms, parse
from mapf._formats.common.source import Source
from tests.support import ROOT, STORED


def run(config, scenario, agents, seconds, makespan, status="optimal", **more):
    solved = int(makespan is not None)
    bound = makespan if status == "optimal" else 0
    size = {"a": 32, "b": 64}[scenario]
    return Run(
        scenario=scenario, ladder="x", size=size, agents=agents, config=config, time_limit=10,
        status=status, solved=solved, makespan=makespan, lower_bound=bound, seconds=seconds, **more,
    )  # fmt: skip


RUNS = [
    run("P", "a", 5, 1.0, 10, conflicts=10, constraints=1000, vertex_share=0.2, solver_seconds=0.5),
    run(
        "P", "a", 10, 4.0, 20, conflicts=30, constraints=3000, vertex_share=0.4, solver_seconds=3.0
    ),
    run("P", "a", 15, 10.0, None, "unknown", conflicts=999),
    run("P", "b", 5, 2.0, 40, solver_seconds=0.2),
    run("P", "b", 10, 10.0, None, "timeout"),
    run("C", "a", 5, 2.0, 10, horizon=13),
    run("C", "a", 10, 1.0, 22, "feasible"),
    run("C", "a", 15, 5.0, 30, "feasible"),
    run("C", "b", 5, 0.1, None, "crash"),
]


def test_scores_worked_out_by_hand():
    """Four instances were solved by someone, at best in 1, 1, 5 and 2 seconds."""
    p, c = aggregates.score(RUNS, "P"), aggregates.score(RUNS, "C")
    assert (p.solved, p.ratio, p.ipc, p.most_agents) == (
        3,
        0.75,
        1 / 1 + 1 / 4 + 2 / 2,
        (10 + 5) / 2,
    )
    assert (c.solved, c.ratio, c.ipc, c.most_agents) == (
        3,
        0.75,
        1 / 2 + 1 / 1 + 5 / 5,
        (15 + 0) / 2,
    )
    assert (p.conflicts, p.constraints, p.vertex_share) == (20, 2000, pytest.approx(0.3))
    assert c.conflicts is None


def test_the_other_aggregates():
    assert aggregates.misses(RUNS, "C") == aggregates.Misses(compared=2, optimal=1, excess=0.1)
    assert aggregates.misses(RUNS, "C", post_processed=False) == aggregates.Misses(
        2, 0, (0.3 + 0.1) / 2
    )
    assert aggregates.cactus(RUNS, "P") == [1.0, 2.0, 4.0]
    assert aggregates.solver_share(RUNS, "P") == {5: pytest.approx(0.3), 10: 0.75}


def test_disagreement_is_found():
    assert alarms(RUNS) == []
    (alarm,) = alarms([*RUNS, run("X", "a", 10, 1.0, 19)])
    assert alarm == "DISAGREEMENT on a, 10 agents: P says at least 20, but X has 19"
    assert len(alarms([*RUNS, run("X", "b", 5, 1.0, None, "unsolvable")])) == 1


def test_several_tables_make_one_report_that_counts_crashes(cli):
    for name in "PC":
        with Log(f"{name}.csv") as log:
            for row in RUNS:
                if row.config == name:
                    log.append(row)
    assert "5 runs on 2 scenarios, limited to 10 s each; none crashed" in cli("report", "P.csv").out
    both = cli("report", "P.csv", "C.csv", "./P.csv").out
    assert "9 runs on 2 scenarios, limited to 10 s each; 1 crashed (1 of C)" in both
    assert "| P | 2 (0.67) | 1 (1.00) | 3 (0.75) |" in both
    assert "will not be overwritten" in cli("report", "P.csv", "C.csv", "-o", "C.csv").err


@pytest.mark.parametrize("names", [["p", "p --elim=1"], ["p", "p/pass", "c", "c/pass"]])
def test_no_two_curves_look_the_same(names):
    assert len(set(plots._looks(names).values())) == len(names)


def test_the_manual_has_every_column():
    manual = (ROOT / "docs/experiments.md").read_text().partition("## The table of runs")[2]
    rows = re.findall(r"^\| (`.*?) \|", manual, re.M)
    assert re.findall(r"`(\w+)`", "".join(rows)) == [column.name for column in fields(Run)]


def test_a_rule_or_status_is_read_in_any_case_and_never_guessed(cli, tmp_path):
    text = (STORED / "v2/runs.csv").read_text()
    shouted = text.replace(",stay,", ",STAY,").replace(",optimal,", ",Optimal,")
    assert parse(Source("a.csv", shouted)) == parse(Source("a.csv", text))
    (tmp_path / "a.csv").write_text(text.replace(",optimal,", ",crashed,"))
    assert "a.csv:2: status cannot be 'crashed'" in cli("report", "a.csv").err


def test_each_format_keeps_names_as_text(cli, tmp_path):
    name = r"=<b>$x_1$|\evil"
    failures = [run(name, "a", 10, 10.0, None, "timeout"), run(name, "b", 5, 1.0, None, "crash")]
    runs = [*RUNS, run(name, "a", 5, 3.0, 10), *failures]
    with Log("runs.csv") as log:
        for row in runs:
            log.append(row)
    assert (
        parse(Source.read("runs.csv")) == runs and ",'=<b>" in (tmp_path / "runs.csv").read_text()
    )
    for ending in ("html", "md", "tex"):
        assert cli("report", "runs.csv", "-o", f"r.{ending}").code == 0
    html, markdown, latex = (
        (tmp_path / f"r.{ending}").read_text() for ending in ("html", "md", "tex")
    )
    assert "<b>" not in html and html.count("<svg") == 2 and "<td>3 (0.75)</td>" in html
    assert (
        "| P | 2 (0.67) | 1 (1.00) | 3 (0.75) |" in markdown
        and r"\<b\>\$x\_1\$\|\\evil" in markdown
    )
    assert "| C | 2 | 0% | 20.0% | 50% | 10.0% |" in markdown
    assert r"\evil" not in latex and r"C & 2 & 0\% & 20.0\% & 50\% & 10.0\% \\" in latex
    assert name in "".join(ElementTree.parse("r-cactus.svg").getroot().itertext())
