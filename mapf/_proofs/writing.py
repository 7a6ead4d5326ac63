"""Making a certificate for a proven bound."""

import json
import os
from contextlib import ExitStack
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

import numpy as np

from mapf._bounds.assignment import with_tails
from mapf._bounds.distance import distance_bound
from mapf._bounds.evidence import (
    Bound,
    Delays,
    Distance,
    FlowTolls,
    GoalPrices,
    GroupDelay,
    Mutex,
    Outnumbered,
    PairCore,
    PricedDelays,
    Queues,
    Refuted,
    RefutedPair,
    Scheduled,
    VertexTolls,
)
from mapf._errors import InputError, LimitError
from mapf._formats.common.stated import version_for
from mapf._model import Array, Instance
from mapf._model.instance import has_footprints, is_restricted, is_site, provenance
from mapf._model.options import Options
from mapf._model.rules import NEVER, due, rules_of
from mapf._proofs.claim import CLAIM, FORMULA, HINTS, PROOF, SCHEDULED, Claim, fingerprint
from mapf._solvers.embedded import CADICAL_SETTINGS
from mapf._strategies.auto.soc import raise_bound
from mapf._strategies.search import Search
from mapf._system import output
from mapf._system.limits import Limits, Stopped
from mapf._system.workers import Worker

_PROOF_FILES = (FORMULA, PROOF, HINTS)


class Disproved(Exception):
    """The bound that was to be certified is false: a solver lied to the search."""


def check_destination(instance: Instance, folder: output.PathLike) -> None:
    """Refuse, before solving, what could not be written."""
    if os.fspath(folder) == "-" or (os.path.exists(folder) and not os.path.isdir(folder)):
        raise InputError("a certificate needs a folder", os.fspath(folder))
    if not os.path.isdir(folder):
        output.check_writable(Path(folder))
        return
    for name in (CLAIM, *_PROOF_FILES):
        output.check_writable(Path(folder, name), provenance(instance).files)


def certify(instance: Instance, bound: Bound, folder: output.PathLike, limits: Limits) -> str:
    """Write the certificate. Returns what it proves, or why it proves nothing."""
    blank = Claim("none", bound.value, [0], fingerprint(instance), "", objective=instance.objective)
    Path(folder).mkdir(exist_ok=True)
    with output.scratch_beside(Path(folder, CLAIM)) as scratch:
        scratch.mkdir()
        try:
            claim = _claim(instance, bound, blank, limits)
            version = version_for(instance) if is_site(instance) else claim.least_version()
            has_wide_pairs = has_footprints(instance) and claim.kind in ("pair", "delays")
            claim = replace(claim, version=max(version, 4 * has_wide_pairs))
            about, plain = claim.unpriced(instance)
            has_cores = plain.kind == "delays" and any(group["cores"] for group in plain.evidence)
            if plain.kind == "drat" or has_cores:
                _refute(about, plain, scratch, limits)
        except (Stopped, LimitError) as error:
            why = str(error) or "no proof of that was found in time"
            claim = replace(blank, note=f"no proof: {bound.reason(instance)}, but {why}")
        for name in _PROOF_FILES:
            if claim.kind != "none" and (scratch / name).exists():
                (scratch / name).replace(Path(folder, name))
            else:
                Path(folder, name).unlink(missing_ok=True)
        fields = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in vars(claim).items())
        output.write(Path(folder, CLAIM), [("{\n" + ",\n".join(fields) + "\n}\n").encode()])
    return claim.note


def _claim(instance: Instance, bound: Bound, blank: Claim, limits: Limits) -> Claim:
    if rules_of(instance).sums_costs:
        return _claim_for_soc(instance, bound, replace(blank, agents=[]), limits)
    if not isinstance(bound, Refuted):
        agent = bound.agent if isinstance(bound, Distance) else 0
        return replace(blank, kind="distance", agents=[agent], note=bound.reason(instance))
    note = f"{len(bound.agents)} of the agents have no plan of makespan {bound.cost}"
    claim = replace(blank, kind="drat", agents=list(bound.agents), note=note)
    if isinstance(bound, RefutedPair):
        return replace(claim, kind="pair", evidence=bound.core.span)
    if isinstance(bound, Scheduled):
        return replace(claim, evidence=SCHEDULED)
    if not _counts_plainly(instance):
        return claim
    if isinstance(bound, Outnumbered):
        return replace(claim, kind="goals")
    if isinstance(bound, FlowTolls):
        return replace(claim, kind="flow", evidence=_rows(bound.resources, bound.tolls))
    if isinstance(bound, VertexTolls):
        return replace(claim, kind="tolls", evidence=_rows(bound.vertices, bound.tolls))
    return claim


def _rows(*columns: Array) -> Any:
    return np.column_stack(columns).tolist()


def _counts_plainly(instance: Instance) -> bool:
    """The checks of tolls and prices know no sizes, deadlines or rules of a building."""
    return not (instance.sizes or instance.deadlines or is_restricted(instance))


def _claim_for_soc(instance: Instance, bound: Bound, blank: Claim, limits: Limits) -> Claim:
    blank = replace(blank, note=bound.reason(instance))
    if isinstance(bound, Queues) and _counts_plainly(instance):
        tolls = _rows(bound.vertices, bound.tolls)
        evidence = {"tolls": tolls, "until": bound.until, "scale": bound.scale}
        payers = np.flatnonzero(instance.goals >= 0).tolist()
        return replace(blank, kind="queues", agents=payers, evidence=evidence)
    if isinstance(bound, GoalPrices | PricedDelays) and _counts_plainly(instance):
        prices = _rows(bound.goals, bound.prices)
        if isinstance(bound, GoalPrices):
            return replace(blank, kind="prices", evidence=prices)
        delays = _with_cores(with_tails(instance, bound.goals, bound.prices), bound.delays, limits)
        evidence = {"prices": prices, "groups": [_group(instance, g) for g in delays.groups]}
        return replace(blank, kind="priced-delays", evidence=evidence)
    delays = _with_cores(instance, bound, limits)
    groups = [_group(instance, group) for group in delays.groups]
    return replace(blank, kind="delays", note=delays.reason(instance), evidence=groups)


def _with_cores(instance: Instance, bound: Bound, limits: Limits) -> Delays:
    """The bound itself; or, if it rests on a solver's word, the same one proved again by cores."""
    if isinstance(bound, Delays) and all(group.cores or group.pairs for group in bound.groups):
        return bound
    search = Search(instance, Options(jobs=1), limits)
    try:
        search.incumbent.prove(distance_bound(search.distances))
        task = raise_bound(search)
        while search.incumbent.bound.value < bound.value:
            if next(task, None) is None:
                raise Disproved("there is a cheaper plan than the search had ruled out")
    finally:
        search.close()
    assert isinstance(search.incumbent.bound, Delays)
    return search.incumbent.bound


def _group(instance: Instance, group: GroupDelay) -> dict[str, Any]:
    """Without what no core can need: an agent is let off beyond the highest count asked of it.

    One with a deadline is never let off, so it matters even if no core names it. Nor is anyone
    let off its turns.
    """
    most = dict(sorted(term for core in group.cores for term in core))
    deadlines = due(instance).tolist() if group.cores else []
    most |= {a: time for a, time in enumerate(deadlines) if time < NEVER and a in group.agents}
    pairs = [
        pair
        for pair in group.pairs
        if not group.cores or {*pair.agents, *dict(pair.parked)} <= most.keys()
    ]
    scopes = [(a, replace(s, cap=min(s.cap, most[a]))) for a, s in group.scopes if a in most]
    turns = {"turns": group.turns, "depths": group.depths} if group.turns else {}
    return {
        "agents": list(group.agents),
        "delay": group.delay,
        "pairs": list(map(_pair, pairs)),
        "scopes": [[agent, *astuple(scope)] for agent, scope in scopes],
        "mutexes": [_pair(m) for m in group.mutexes if set(m.agents) <= most.keys()],
        "cores": group.cores,
        **turns,
    }


def _pair(fact: PairCore | Mutex) -> dict[str, Any]:
    return {key: value for key, value in fact._asdict().items() if key != "least" or any(value)}


def _refute(instance: Instance, claim: Claim, folder: Path, limits: Limits) -> None:
    with ExitStack() as on_failure:
        worker = Worker.spare_or_new("mapf._proofs.prover", "cadical", limits)
        on_failure.enter_context(worker)
        worker.send((instance, claim, CADICAL_SETTINGS, folder.absolute()))
        if not worker.receive():
            raise Disproved("cadical satisfied a formula that the search had refuted")
        on_failure.pop_all()
    worker.keep_as_spare()
