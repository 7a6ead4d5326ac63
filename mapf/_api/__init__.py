"""The public functions, each a short path through the layers below."""

from dataclasses import fields, replace
from typing import Any

from mapf._building.agent_checks import check_agents
from mapf._errors import InputError
from mapf._model import Instance
from mapf._model.options import Options


def merged(options: Options | None, changes: dict[str, Any]) -> Options:
    known = [option.name for option in fields(Options)]
    for name in changes.keys() - known:
        others = f"there are {', '.join(known)}"
        hint = "set it on the instance, with with_rules" if hasattr(Instance, name) else others
        raise InputError(f"there is no option {name!r}; {hint}")
    return replace(options or Options(), **changes)


def checked(instance: object) -> Instance:
    if not isinstance(instance, Instance):
        raise InputError(f"expected an Instance, as from mapf.load, not {type(instance).__name__}")
    check_agents(instance)
    return instance
