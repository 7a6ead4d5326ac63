"""The words for what a plan was checked against."""

from mapf._model import Plan
from mapf._model.instance import RULES, features, provenance
from mapf._model.plan import annotations
from mapf._model.sources import Basis

_ORIGINS = {
    "given": "{}, as given",
    "named": "{}, named by the plan's own header",
    "copy": "the copy in the plan's own header",
    "paths": "none, so the plan's own first and last positions are its starts and goals",
}
_AUTHORITIES = {
    "option": "as asked",
    "instance": "from the instance",
    "plan": "from the plan's header",
    "default": "by default",
}


def basis_of(plan: Plan) -> Basis:
    return annotations(plan).basis or Basis("given", tuple((rule, "instance") for rule in RULES))


def checked_against(plan: Plan) -> str:
    """Two lines: the instance with its number of agents, and the rules."""
    instance, basis = plan.instance, basis_of(plan)
    origin = _ORIGINS[basis.origin].format(provenance(instance).file or "one with no file")
    agents = f"{instance.agents} agent{'s' * (instance.agents > 1)}"
    where = provenance(instance).map_file or f"a {instance.graph}"
    extras = "; with " + ", ".join(features(instance)) if features(instance) else ""
    rules = ", ".join(
        f"{rule} {getattr(instance, rule)} ({_AUTHORITIES[authority]})"
        for rule, authority in basis.rules
    )
    if basis.overruled:
        rules += "; the plan's header states " + ", ".join(map(" ".join, basis.overruled))
    agents = "the first " * provenance(instance).has_more + agents
    return f"instance: {origin}; {agents} on {where}{extras}\nrules: {rules}"


def other_rules(plan: Plan) -> list[str]:
    """Where the instance overrules the plan's header on what makes a plan valid."""
    basis = basis_of(plan)
    return [
        f"the plan's header states other rules: {rule} {value}, "
        f"but the instance has {getattr(plan.instance, rule)}"
        for rule, value in basis.overruled
        if rule != "objective" and (rule, "instance") in basis.rules
    ]
