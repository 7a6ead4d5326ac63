from dataclasses import replace

import pytest

from mapf._experiments.comparisons import comparisons
from mapf._experiments.table import Run
from tests.support import FAULTS, listing

RUN = Run(
    scenario="a", ladder="x", size=8, agents=5, config="P", time_limit=10, status="optimal",
    solved=1, seconds=1,
)  # fmt: skip


def test_runs_never_attempted_are_not_failures(cli):
    report = cli("report", FAULTS / "mixed-seeds.csv").out
    assert "same instances only: the 5 of 7" in report
    for name in ("auto", "combined", "prune-and-cut"):
        assert f"| {name} | 3 (1.00) | 2 (1.00) | 5 (1.00) |" in report


@pytest.mark.parametrize("ending", ["md", "html", "tex"])
def test_each_objective_has_its_own_tables_and_plots(cli, tmp_path, ending):
    assert cli("report", FAULTS / "mixed-objectives.csv", "-o", f"r.{ending}").code == 0
    makespan, _, soc = (tmp_path / f"r.{ending}").read_text().partition("Objective soc")
    assert makespan.count("5 (1.00)") == 3 and "2 (1.00)" in soc and "prune-and-cut" not in soc
    assert len(listing(tmp_path)) == (1 if ending == "html" else 5)


@pytest.mark.parametrize("other", [{"time_limit": 20}, {"motion": "pebble"}, {"at_goal": "vanish"}])
def test_other_terms_are_kept_apart(other):
    runs = [RUN, replace(RUN, **other)]
    assert [comparison.runs for comparison in comparisons(runs)] == [runs[:1], runs[1:]]


def test_a_ladder_that_failed_counts_above_but_one_that_stopped_does_not():
    higher, stopped = replace(RUN, agents=10), replace(RUN, config="C")
    assert comparisons([RUN, higher, stopped])[0].runs == [RUN, stopped]
    assert higher in comparisons([RUN, higher, replace(stopped, solved=0)])[0].runs


def test_with_nothing_in_common_each_stands_alone():
    first, second = comparisons([RUN, replace(RUN, config="Q", seed=1)])
    assert first.runs == [RUN] and "stands alone" in second.note


def test_a_repeated_run_counts_once():
    (comparison,) = comparisons([RUN, replace(RUN, seconds=2)])
    assert [run.seconds for run in comparison.runs] == [2] and "repeated" in comparison.note
