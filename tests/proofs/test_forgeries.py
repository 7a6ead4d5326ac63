"""No certificate, however it is changed, passes for a plan that is not optimal."""

import json
from contextlib import suppress
from copy import deepcopy
from random import Random

import numpy as np
import pytest

import mapf
from mapf._bounds.flow import FlowBound
from mapf._bounds.pairs import joint_mdd
from mapf._bounds.tolls import TollBound
from mapf._checking.evidence.clauses import Clauses
from mapf._checking.evidence.groups import Group
from mapf._checking.evidence.pairs import Pair
from mapf._checking.evidence.problem import Problem, Rejected
from mapf._graphs.breadth_first import FAR
from mapf._graphs.distances import Distances
from mapf._graphs.expansion import Relaxation, expand
from mapf._model.plan import padded
from mapf._model.rules import arrivals
from mapf._proofs.writing import certify
from mapf._system.limits import Limits
from tests.exhaustive import KINDS, contested, each_motion, each_rule, optimum, random_instance
from tests.exhaustive_fleets import contested_fleets
from tests.support import FAULTS, STORED, awkward, needs_a_solver, satisfiable


def dearer(plan):
    """A valid plan in which everyone first waits a step."""
    return mapf.Plan(plan.instance, np.column_stack([plan.paths[:, 0], plan.paths]))


def cost_of(plan):
    return getattr(plan, plan.instance.objective)


def read(folder):
    return json.loads((folder / "certificate.json").read_text())


def verdict(plan, folder, claim):
    (folder / "certificate.json").write_text(json.dumps(claim))
    return mapf.verify(plan, certificate=folder)


def slots(value):
    """Every place in a claim that holds something."""
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from slots(value[key])


def mutated(random, claim):
    claim = deepcopy(claim)
    for _ in range(random.randint(1, 3)):
        holder, key = random.choice(list(slots(claim)))
        value = holder[key]
        if type(value) is int:
            holder[key] = random.choice([value + 1, value + 2, value - 1, 2 * value, -value, 0])
        elif isinstance(value, list) and value:
            holder[key] = random.choice(
                [value * 2, value[1:], value[::-1], [*value, value[-1]], None]
            )
        else:
            holder[key] = random.choice(
                ["distance", "pair", "flow", "tolls", "drat", "delays", "goals", "prices", [0, 9]]
            )
    return claim | {"version": 2}


def certificates(rules, folder):
    """Optimal plans, each with a certificate in the folder; for makespan, of every kind."""
    for instance, best in (next(contested("forged", kind, 1, **rules)) for kind in KINDS):
        plan = mapf.solve(instance, jobs=1, certificate=folder).plan
        yield plan
        if instance.objective == "makespan":
            table = Distances(instance, Limits())
            flow = FlowBound(expand(table, Relaxation.of_cost(table, table.everyone, best - 1)))
            bounds = [next(filter(None, (flow.refute() for _ in range(8))), None)]
            bounds.append(
                max(map(TollBound(table).check, np.eye(len(instance.graph))), key=lambda b: b.value)
            )
            for bound in bounds:
                if bound and bound.value == best:
                    certify(instance, bound, folder, Limits())
                    yield plan


@each_rule
def test_no_mutant_passes_for_a_dearer_plan(tmp_path, rules):
    random = Random(0)
    for plan in certificates(rules, tmp_path):
        claim, worse = read(tmp_path), dearer(plan)
        assert verdict(plan, tmp_path, claim).certified
        raised = claim | {"lower_bound": cost_of(worse)}
        if claim["kind"] == "delays":
            raised["evidence"] = deepcopy(claim["evidence"])
            raised["evidence"][0]["delay"] += cost_of(worse) - cost_of(plan)
        for _ in range(30):
            forged = mutated(random, raised) | {"lower_bound": cost_of(worse)}
            assert not verdict(worse, tmp_path, forged).valid, forged


@each_rule
def test_no_mutant_passes_for_a_dearer_plan_of_a_fleet(tmp_path, rules):
    random, tried = Random(1), 0
    for instance, _ in contested_fleets("forged", 15, **rules):
        worse = dearer(mapf.solve(instance, jobs=1, certificate=tmp_path).plan)
        raised = read(tmp_path) | {"lower_bound": cost_of(worse)}
        if mapf.verify(worse).valid:  # it may now meet an obstacle
            tried += 1
            for forged in [raised, *(mutated(random, raised) for _ in range(15))]:
                assert not verdict(worse, tmp_path, forged | {"lower_bound": cost_of(worse)}).valid
        if tried == 2:
            break
    assert tried


def test_a_certificate_is_for_one_fleet_only(tmp_path):
    grid = mapf.Graph.from_text("....")
    plain = mapf.Instance.build(grid, [(1, 0)], [(3, 0)])
    errand = mapf.Instance.build(grid, [(1, 0)], [(3, 0)], waypoints=[[(0, 0)]])
    plan = mapf.solve(errand, certificate=tmp_path).plan
    assert mapf.verify(plan, certificate=tmp_path).certified
    report = mapf.verify(mapf.Plan(plain, plan.paths), certificate=tmp_path)
    assert "another instance" in report.violations[0].message


@each_rule
def test_a_cost_of_zero_is_certified(tmp_path, rules):
    plan = mapf.solve(awkward("all-home", **rules), certificate=tmp_path).plan
    assert mapf.verify(plan, certificate=tmp_path).certified


@each_motion
def test_the_checkers_pair_arguments_never_rule_out_a_plan(rules):
    random, shown = Random(3), 0
    for kind in KINDS * 40:
        instance = random_instance(random, kind, random.randint(4, 10), 2, **rules)
        table = Distances(instance, Limits())
        if table.shortest.max() < FAR:
            delays, first = (random.randrange(3), random.randrange(3)), random.randrange(3)
            exists = optimum(instance, (table.shortest + delays).tolist()) is not None
            for span in (None, (0, 99), (first, first + random.randrange(5))):
                with suppress(Rejected):
                    Pair(0, 1, *delays, span).check(Problem(instance))
                    assert not exists
                    shown += 1
            for core in joint_mdd(table, (0, 1), delays, span).cores():
                Pair.read(Problem(instance), core._asdict()).check(Problem(instance))
    assert shown > 10


@each_motion
def test_the_checkers_formulas_hold_every_plan_and_no_other(rules, monkeypatch):
    """A forger may choose any scopes, and a false claim must stay satisfiable with all of them."""
    random = Random(4)
    monkeypatch.setattr("mapf._checking.evidence.clauses._MUTEX_EVERY", 1)
    for kind in KINDS:
        for instance, best in contested("clauses", kind, 5, **rules):
            problem, agents = Problem(instance), list(range(instance.agents))
            for horizon in (best - 1, best):
                clauses = Clauses(problem)
                clauses.claim_no_plan(agents, horizon)
                assert satisfiable(clauses) == (horizon == best)
            mutexes = tuple(
                Pair(0, b, *least, (first, 99), (), least)
                for b in agents[1:]
                for least, first in [((0, 0), 0), ((1, 0), 1), ((0, 1), 2), ((2, 1), 3)]
            )
            shortest = Distances(instance, Limits()).shortest
            for _ in range(6):
                delays = [random.randrange(5) for _ in agents]
                exists = optimum(instance, (shortest + delays).tolist()) is not None
                whole = {a: (delays[a] + random.randrange(2), 0, 99) for a in agents}
                part = {a: (random.randrange(5), t := random.randrange(5), t + 3) for a in agents}
                for scopes in (whole, part):
                    clauses = Clauses(problem)
                    clauses.claim_cores(
                        Group(agents, 1, [], scopes, [list(enumerate(delays))], mutexes)
                    )
                    assert satisfiable(clauses) == exists or (scopes is part and not exists)


def with_group(claim, **changes):
    return claim | {"evidence": [claim["evidence"][0] | changes]}


def test_each_way_of_tampering_with_delays_is_named(tmp_path):
    plan = mapf.solve(needs_a_solver().with_rules(objective="soc"), certificate=tmp_path).plan
    claim, paths = read(tmp_path), padded(plan.paths, plan.makespan + 1)
    assert verdict(plan, tmp_path, claim).certified
    last = arrivals(paths).argmax()
    paths[last, plan.makespan] = paths[last, plan.makespan - 1]
    worse, (group,) = mapf.Plan(plan.instance, paths), claim["evidence"]
    raised = claim | {"lower_bound": plan.soc + 1}
    more = {"delay": group["delay"] + 1}
    for forged, cause in [
        (claim, "it is for the bound"),
        (raised, "add up to only"),
        (with_group(raised, **more), "a group's delay"),
        (raised | {"evidence": [group, group]}, "groups overlap"),
        (with_group(raised, **more, cores=[*group["cores"], group["cores"][0]]), "share a term"),
        (with_group(raised, **more, cores=[*group["cores"], [[0, 50]]]), "a count must be"),
        (
            with_group(raised, **more, cores=[*group["cores"], [[0, more["delay"]]]]),
            "formula is not",
        ),
        (raised | {"objective": "makespan"}, "it is about makespan"),
    ]:
        assert cause in verdict(worse, tmp_path, forged).violations[0].message
    (tmp_path / "proof.drat").write_text("0\n")
    assert "does not follow" in verdict(plan, tmp_path, claim).violations[0].message
    (tmp_path / "proof.drat").unlink()
    assert "cannot be read" in verdict(plan, tmp_path, claim).violations[0].message


@pytest.mark.parametrize("kind", ["tolls", "flow"])
def test_tolls_are_checked_and_a_changed_one_is_rejected(tmp_path, kind):
    grid = mapf.Graph.from_text("..@..\n.....\n..@..")
    starts, goals = [(0, 1), (1, 0), (1, 2)], [(4, 1), (3, 0), (3, 2)]
    instance = mapf.Instance.build(grid, starts, goals)
    plan, table = mapf.solve(instance).plan, Distances(instance, Limits())
    flow = FlowBound(expand(table, Relaxation.of_cost(table, table.everyone, plan.makespan - 1)))
    bound = (
        flow.refute() if kind == "flow" else TollBound(table).check(np.eye(13)[grid.vertex((2, 1))])
    )
    certify(instance, bound, tmp_path, Limits())
    claim = read(tmp_path)
    assert claim["kind"] == kind and "adding up tolls" in verdict(plan, tmp_path, claim).certified
    for row in claim["evidence"][:: 2 if kind == "flow" else 1]:
        row[-3 if kind == "flow" else 0 : -1] = [3] * (len(row) // 2)  # where nobody need go
    assert "need pay only" in verdict(plan, tmp_path, claim).violations[0].message


@pytest.mark.parametrize("name", ["delays", "drat", "flow", "pair", "tolls", "goals", "prices"])
def test_stored_certificates_of_version_2_verify(name):
    folder = STORED / "v2" / f"certificate-{name}"
    assert read(folder)["kind"] == name
    assert mapf.verify(mapf.load_plan(folder / "plan.txt"), certificate=folder).certified


@pytest.mark.parametrize(
    "name", ["delays", "delays-parked", "delays-turns", "drat", "priced-delays", "queues"]
)
def test_stored_certificates_of_version_3_verify(name):
    folder = STORED / "v3" / f"certificate-{name}"
    assert name.startswith(read(folder)["kind"]) and read(folder)["version"] == 3
    assert mapf.verify(mapf.load_plan(folder / "plan.txt"), certificate=folder).certified


@pytest.mark.parametrize(("name", "cause"), [("scopes", "a cap must be"), ("pairs", "of 3 and 3")])
def test_no_delay_beyond_the_claim_is_worked_through(name, cause):
    folder = FAULTS / "ed995e3/huge-delays"
    report = mapf.verify(mapf.load_plan(folder / "plan.txt"), certificate=folder / name)
    assert cause in report.violations[0].message


def test_a_formula_is_not_rebuilt_beyond_the_size_of_the_stored_one():
    clauses = Clauses(Problem(awkward("give-way")), stored_bytes=100)
    with pytest.raises(Rejected, match="its formula is not"):
        clauses.claim_cores(Group([0, 1], 1, [Pair(0, 1, 99_999, 0, None)], {}, [[(0, 0)]]))
    assert clauses.variables == 101
