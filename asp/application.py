"""The pip wheel's clingo command line. Unlike `python -m clingo`, it returns the exit code."""

from types import SimpleNamespace
from typing import Any


def run(arguments: list[str]) -> int:
    from clingo.application import clingo_main

    # Given an application with no `main`, clingo runs its own loop, as the executable does.
    application: Any = SimpleNamespace(program_name="clingo")
    return clingo_main(application, arguments)
