"""Checking a certificate's files against a plan. `_checking/evidence` has the arguments."""

import json
import re
from pathlib import Path

from mapf._checking.evidence.clauses import OTHER_FORMULA
from mapf._checking.evidence.goals import check_too_few_goals, priced_bound
from mapf._checking.evidence.groups import read_groups
from mapf._checking.evidence.hints import check_hinted_proof
from mapf._checking.evidence.pairs import Pair
from mapf._checking.evidence.problem import Problem
from mapf._checking.evidence.problem import Rejected as Rejected
from mapf._checking.evidence.tolls import check_flow_tolls, check_vertex_tolls, queued_delay
from mapf._errors import InputError
from mapf._formats.common.embedded import DAMAGE
from mapf._formats.common.source import Source
from mapf._model import Instance
from mapf._model.instance import is_plain, who
from mapf._model.rules import named
from mapf._proofs.claim import (
    CLAIM,
    FORMULA,
    HINTS,
    PROOF,
    VERSION,
    Claim,
    dimacs_text,
    fingerprint,
)
from mapf._proofs.drat import check_proof
from mapf._proofs.version_1 import formula_text
from mapf._system.output import PathLike

_KINDS = {
    "makespan": ("distance", "pair", "flow", "tolls", "goals", "drat"),
    "soc": ("delays", "prices", "priced-delays", "queues"),
}


def check_certificate(instance: Instance, cost: int, folder: PathLike) -> str:
    """What the certificate proves. Raises Rejected unless that is the optimality of `cost`."""
    source, objective = Source.read(Path(folder, CLAIM)), instance.objective
    try:
        claim = _read(source)
        if claim.instance != fingerprint(instance):
            raise Rejected("it is for another instance, or for other rules")
        if claim.objective != objective:
            about, wanted = named(claim.objective).cost_name, named(objective).cost_name
            raise Rejected(f"it is about {about}, but the objective is {wanted}")
        if claim.kind not in _KINDS[objective]:
            raise Rejected(f"it holds no evidence ({claim.note!r})")
        if type(claim.lower_bound) is not int or claim.lower_bound != cost:
            name = named(objective).cost_name
            raise Rejected(f"it is for the bound {claim.lower_bound!r}, but the {name} is {cost}")
        if claim.kind == "prices":
            return _check_prices(Problem(instance), claim)
        if claim.kind == "queues":
            return _check_queues(Problem(instance), claim)
        if claim.kind == "priced-delays":
            longer, plain = claim.unpriced(instance)
            shown = _check_delays(longer, Problem(longer), plain, Path(folder))
            return f"with goals priced at {plain.lower_bound - cost} in all, {shown}"
        check = _check_delays if claim.kind == "delays" else _check_makespan
        return check(instance, Problem(instance), claim, Path(folder))
    except DAMAGE:
        raise Rejected(f"its {CLAIM} is damaged") from None


def _read(source: Source) -> Claim:
    data = json.loads(source.text)
    if data["version"] > VERSION:
        raise InputError(f"format version {data['version']} needs a newer mapf", source.name, 1)
    return Claim(**data)


def _check_makespan(instance: Instance, problem: Problem, claim: Claim, folder: Path) -> str:
    agents, horizon = problem.agents(claim.agents), claim.lower_bound - 1
    if claim.kind == "distance":
        agent, distance = who(instance, agents[0]), problem.distance(agents[0])
        words = "is {} moves from its goal" if is_plain(instance) else "needs {} steps even alone"
        if distance <= horizon:
            raise Rejected(f"{agent} {words.format(f'only {distance}')}")
        return f"{agent} {words.format(distance)}"
    if horizon < 0:
        raise Rejected("there is no horizon below 0 to refute")
    if claim.kind == "pair":
        delays = [horizon - problem.distance(agent) for agent in agents]
        pair = Pair.read(problem, {"agents": agents, "delays": delays, "span": claim.evidence})
        pair.check(problem)
        how = "a joint MDD"
    elif claim.kind in ("flow", "tolls"):
        check = check_flow_tolls if claim.kind == "flow" else check_vertex_tolls
        check(problem, agents, horizon, claim.evidence)
        how = "adding up tolls"
    elif claim.kind == "goals":
        check_too_few_goals(problem, agents, horizon)
        how = "counting their goals"
    elif claim.version == 1 and is_plain(instance):
        formula = formula_text(instance, agents, horizon)
        _check_stored_formula(formula, folder)
        how = check_proof(formula, _contents(folder / PROOF))
    else:
        how = _check_refutation(problem, claim, folder)
    return f"{len(agents)} of the agents have no plan of makespan {horizon} (checked by {how})"


def _check_prices(problem: Problem, claim: Claim) -> str:
    bound = priced_bound(problem, claim.evidence)
    if bound < claim.lower_bound:
        raise Rejected(f"its prices show a sum of costs of only {bound}")
    return f"every assignment of goals costs at least {bound} (checked by adding up prices)"


def _check_queues(problem: Problem, claim: Claim) -> str:
    slack = problem.slack(claim.lower_bound)
    delay = queued_delay(problem, problem.agents(claim.agents), claim.evidence)
    if delay < slack:
        raise Rejected(f"its queues show a delay of only {delay}, and not {slack}")
    shown = f"distances add up to {claim.lower_bound - slack}, and queues must lose {slack} more"
    return f"{shown} (checked by adding up tolls)"


def _check_delays(instance: Instance, problem: Problem, claim: Claim, folder: Path) -> str:
    slack = problem.slack(claim.lower_bound)
    groups, distances = read_groups(problem, claim.evidence, slack), claim.lower_bound - slack
    delay = sum(group.delay for group in groups)
    if distances + delay < claim.lower_bound:
        raise Rejected(f"its distances and delays add up to only {distances + delay}")
    for pair in dict.fromkeys(pair.within(slack) for group in groups for pair in group.pairs):
        pair.check(problem)
    if any(group.cores for group in groups):
        _check_refutation(problem, claim, folder)
    count = f"{len(groups)} group{'s' * (len(groups) != 1)}"
    lost = f", and {count} must lose {delay} more" if delay else ""
    return f"distances add up to {distances}{lost}"


def _check_refutation(problem: Problem, claim: Claim, folder: Path) -> str:
    """Returns how. The proof is checked on the rebuilt formula, never on the stored one."""
    clauses = claim.clauses(problem, len(_contents(folder / FORMULA)))
    text = dimacs_text(clauses.variables, clauses.whole())
    _check_stored_formula(text, folder)
    if not (folder / HINTS).exists():
        return check_proof(text, _contents(folder / PROOF))
    lemmas, hints = (_contents(folder / name).splitlines() for name in (PROOF, HINTS))
    check_hinted_proof(clauses.whole(), lemmas, hints)
    return "unit propagation"


def _check_stored_formula(rebuilt: bytes, folder: Path) -> None:
    stored = _contents(folder / FORMULA)
    if stored != rebuilt and re.sub(rb"(?m)^c.*\n", b"", stored).split() != rebuilt.split():
        raise Rejected(OTHER_FORMULA)


def _contents(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise Rejected(f"its {path.name} cannot be read: {error.strerror}") from None
