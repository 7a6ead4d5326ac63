import mapf
from bench.suites import Case, redrawn_suite
from tests.support import EXAMPLE


def test_the_rungs_of_a_redrawn_ladder_share_one_new_scenario(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    low, high = redrawn_suite([Case(EXAMPLE, 4, optimum=9), Case(EXAMPLE, 16)], seed=1)
    assert (low.scenario, low.agents, low.optimum) == (high.scenario, 4, None)
    old, new = mapf.load(EXAMPLE), mapf.load(high.scenario)
    assert new.graph == old.graph and new.agents == 16 and (new.starts != old.starts).any()
