"""The public surface as a list of facts, each of which a user's program may rely on.

At a release, `python -m tests.api.surface > tests/data/released-surface.txt` records them.
"""

import dataclasses
import inspect
import io
import json
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

import mapf
from mapf._cli import COMMANDS, _parser, main

AWKWARD = Path(__file__).resolve().parents[1] / "data" / "awkward"


def signature(name, function):
    """A parameter may be added only if it is optional, so the required ones are one fact."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name[0] != "_"]
    required = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    yield f"{name} requires ({', '.join(required)})"
    for place, p in enumerate(parameters):
        where = f" at {place}" if p.kind == p.POSITIONAL_OR_KEYWORD else ""
        yield f"{name} takes {p.name}{where}"
        if p.default is not p.empty:
            yield f"{name} takes {p.name}{where} = {p.default!r}"


def python():
    for name in mapf.__all__:
        thing = getattr(mapf, name)
        yield f"mapf.{name}"
        if not inspect.isclass(thing):
            yield from signature(name, thing)
            continue
        yield from (f"{name} is a {base.__name__}" for base in thing.__mro__[1:-1])
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        if name in ("Instance", "Plan", "Options", "InputError"):
            yield from signature(name, thing)
        for member in sorted({*vars(thing), *(field.name for field in fields)}):
            if member[0] != "_":
                yield f"{name}.{member}"
                value = getattr(thing, member, None)
                if inspect.isfunction(value) or inspect.ismethod(value):
                    yield from signature(f"{name}.{member}", value)


def commands():
    for name in COMMANDS:
        yield f"mapf {name}"
        actions = _parser(name)._subparsers._group_actions[0].choices[name]._actions
        required = [a.dest for a in actions if a.required]
        yield f"mapf {name} requires ({', '.join(required)})"
        for action in actions:
            for flag in action.option_strings or [action.dest]:
                yield f"mapf {name} {flag}"
                yield from (f"mapf {name} {flag} {choice}" for choice in action.choices or ())


def keys(name, value):
    for item in value if isinstance(value, list) else [value]:
        for key, inner in item.items() if isinstance(item, dict) else ():
            yield f"{name}.{key}"
            yield from keys(f"{name}.{key}", inner)


def json_keys():
    with tempfile.TemporaryDirectory() as folder:
        plan = f"{folder}/plan.txt"
        solve = "solve", str(AWKWARD / "train.scen"), "--strategy", "b", "-o", plan
        for words in (solve, ("verify", plan, "--motion", "pebble")):
            with redirect_stdout(io.StringIO()) as printed:
                main([*words, "--json"])
            yield from keys(f"mapf {words[0]} --json ", json.loads(printed.getvalue()))


def surface():
    return list(dict.fromkeys([*python(), *commands(), *json_keys()]))


if __name__ == "__main__":
    print(*surface(), sep="\n")
