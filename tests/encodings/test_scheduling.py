"""Scheduling clauses lose no plan, in the search's formula or in a certificate's."""

import json

import pytest

import mapf
from mapf._bounds.groups import decide
from mapf._checking.evidence.clauses import Clauses
from mapf._checking.evidence.problem import Problem
from mapf._proofs.writing import certify
from mapf._strategies.auto import refutation
from mapf._strategies.search import Search
from mapf._system.limits import Limits
from tests.exhaustive import KINDS, contested, each_motion
from tests.exhaustive_fleets import contested_fleets, contested_sites
from tests.support import satisfiable, two_halls


def cases(rules):
    for kind in KINDS:
        yield from contested("scheduled", kind, 2, **rules)
    yield from contested_fleets("scheduled", 4, **rules)
    yield from contested_sites("scheduled", 3, **rules)


@each_motion
def test_against_exhaustive_search(rules):
    for instance, best in cases(rules):
        search = Search(instance, mapf.Options(), Limits())
        everyone = search.distances.everyone
        for horizon in (best - 1, best, best + 2):
            decision = decide(search.oracle, everyone, horizon, scheduled=True)
            clauses = Clauses(Problem(instance))
            clauses.claim_no_plan(everyone.tolist(), horizon, scheduled=True)
            assert decision.solvable == satisfiable(clauses) == (horizon >= best)
        search.close()


def test_a_queue_at_a_door_is_certified_with_them(tmp_path):
    plan = mapf.solve(two_halls(8), jobs=1).plan
    search = Search(plan.instance, mapf.Options(), Limits())
    bound = decide(search.oracle, search.distances.everyone, plan.makespan - 1, scheduled=True)[2]
    search.close()
    certify(plan.instance, bound, tmp_path, Limits())
    claim = json.loads((tmp_path / "certificate.json").read_text())
    assert (claim["version"], claim["evidence"]) == (3, "scheduled")
    assert mapf.verify(plan, certificate=tmp_path).certified
    (tmp_path / "certificate.json").write_text(json.dumps(claim | {"evidence": None}))
    assert not mapf.verify(plan, certificate=tmp_path).valid


@pytest.mark.parametrize(("slack", "scheduled"), [(16, True), (17, False)])
def test_only_tight_groups_get_them(slack, scheduled, monkeypatch):
    search, asked = Search(two_halls(8), mapf.Options(), Limits()), []

    def spy(*arguments, scheduled):
        asked.append(scheduled)
        return decide(*arguments, scheduled=scheduled)

    monkeypatch.setattr(refutation, "decide", spy)
    horizon = int(search.distances.shortest.min()) + slack
    refutation.Refutation(search, horizon)._solver(search.distances.everyone)
    search.close()
    assert asked == [scheduled]
