"""The clingo command line, from the pip wheel. Unlike `python -m clingo`, it sets its exit code."""

import sys
from types import SimpleNamespace
from typing import Any


def run(arguments: list[str]) -> int:
    from clingo.application import clingo_main

    # Given an application with no `main`, clingo runs its own loop, as the executable does.
    application: Any = SimpleNamespace(program_name="clingo")
    return clingo_main(application, arguments)


def main() -> None:
    sys.exit(run(sys.argv[1:]))
