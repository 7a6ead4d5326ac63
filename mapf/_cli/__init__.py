"""The command line: a thin layer over the API, with one module for each command."""

import argparse
import gc
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any, NoReturn

from mapf._cli.finishing import complain, hear_signals
from mapf._errors import Doubt, InputError, LimitError, MapfError, SolverError
from mapf._version import VERSION

COMMANDS = {
    "solve": "find the best plan for an instance",
    "run": "keep a fleet going, with jobs that come as it works",
    "serve": "drive real robots over VDA 5050, with an API and a live page",
    "verify": "check a plan, and a certificate of its optimality",
    "show": "draw a plan, an instance or a map",
    "encode": "write an instance as a formula for your own solver",
    "decode": "turn that solver's output into a plan",
    "convert": "write an instance or a plan in another format",
    "generate": "make a map and a scenario",
    "bench": "run configurations over scenarios, resumably",
    "report": "turn a table of runs into tables and plots",
    "solvers": "list the solvers found",
}
_EXIT_CODES = {InputError: 2, LimitError: 4, SolverError: 5}
# Once glibc has freed a block of this size, it reuses the memory of smaller arrays. It would else
# hand each back to the system, and take page faults for the next.
_KEPT_BLOCK = 30 << 20
_EXAMPLE = "mapf solve examples/rooms.scen -o plan.txt"


class _Store(argparse.Action):
    """As argparse's own, but a file that was named is never dropped for a later one."""

    earlier: Any = None

    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        is_file = self.metavar in ("FILE", "DIR") or os.sep in str(self.earlier)
        if is_file and self.earlier not in (None, value):
            cause = f"it takes one file, not both {self.earlier!r} and {value!r}"
            raise argparse.ArgumentError(self, cause)
        self.earlier = value
        setattr(namespace, self.dest, value)


def _parser(chosen: str) -> argparse.ArgumentParser:
    """Only the chosen command's module is imported."""
    plain = argparse.RawDescriptionHelpFormatter
    about = "Provably optimal multi-agent pathfinding over SAT and ASP."
    parser = argparse.ArgumentParser(
        "mapf", description=about, epilog=f"example:\n  {_EXAMPLE}", formatter_class=plain
    )
    parser.add_argument("--version", action="version", version=f"mapf {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name in [chosen] if chosen in COMMANDS else COMMANDS:
        summary = COMMANDS[name]
        # Abbreviated flags are off: a flag added later would break them.
        command = commands.add_parser(name, help=summary, formatter_class=plain, allow_abbrev=False)
        if name == chosen:
            module = import_module(f"{__name__}.{name}")
            command.description = summary[0].upper() + summary[1:]
            command.epilog = f"example:\n  {module.EXAMPLE}"
            command.register("action", None, _Store)
            module.arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    complain(f"warning: {message}")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command in this process and return its exit code."""
    words = list(sys.argv[1:] if argv is None else argv)
    while "--solver-args" in words[:-1]:  # its value begins with a dash, which argparse refuses
        at = words.index("--solver-args")
        words[at : at + 2] = [f"--solver-args={words[at + 1]}"]
    try:
        args = _parser(words[0] if words else "").parse_args(words)
        with warnings.catch_warnings(action="always", category=Doubt):
            warnings.showwarning = _show_warning
            code: int = args.run(args)
        sys.stdout.flush()
    except SystemExit as usage:
        return int(usage.code or 0)
    except MapfError as error:
        complain(error)
        return next(code for kind, code in _EXIT_CODES.items() if isinstance(error, kind))
    except MemoryError:
        complain("the machine ran out of memory")
        return 4
    except BrokenPipeError:
        return 0
    except OSError as error:
        complain(error)
        return 2
    except KeyboardInterrupt:
        return 130
    return code


def run() -> NoReturn:
    """The `mapf` program."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle threads slow numpy's start
    if sys.argv[1:2] not in (["run"], ["serve"]):  # whose steps have no time for a long collection
        gc.set_threshold(100_000)  # start-up makes many objects and no garbage
    bytes(_KEPT_BLOCK)
    hear_signals()
    for stream in (sys.stdout, sys.stderr):
        with suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    code = main()
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError):
            stream.flush()
    os._exit(code)  # without waiting for a stopped search to unwind
