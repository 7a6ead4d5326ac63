"""What `solve` and `verify` take, and what they refuse before any work."""

import pytest

import mapf
from mapf._api import solving
from tests.support import awkward

FEATURES = {
    "waypoints": {"goals": [(2, 0)], "waypoints": [[(1, 1)]]},
    "potential goals": {"goals": [None], "potential_goals": [[(2, 0), (2, 1)]]},
    "headings": {"goals": [(2, 0)], "headings": ["east"]},
    "moving obstacles": {"goals": [(2, 0)], "dynamic_obstacles": {"cart": [(1, 1), (0, 1)]}},
}


@pytest.mark.parametrize("feature", FEATURES)
@pytest.mark.parametrize(("option", "value"), [("strategy", "cbs"), ("encoding", "action")])
def test_what_is_for_plain_instances_refuses_a_fleet(monkeypatch, feature, option, value):
    monkeypatch.delattr(solving, "Search")
    fleet = mapf.Instance.build(mapf.Graph.from_text("...\n..."), [(0, 0)], **FEATURES[feature])
    with pytest.raises(mapf.InputError, match=f"the {value} {option} has no place for {feature}"):
        mapf.solve(fleet, **{option: value})


def test_verify_takes_a_result(tmp_path):
    result = mapf.solve(awkward("give-way"), certificate=tmp_path)
    report = mapf.verify(result, certificate=tmp_path)
    assert report.valid and report.certified and report.makespan == 4
    with pytest.raises(mapf.InputError, match="no plan to verify: the status is unsolvable"):
        mapf.verify(mapf.solve(awkward("corridor-swap")))
