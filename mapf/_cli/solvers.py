"""mapf solvers"""

from argparse import ArgumentParser, Namespace

from mapf._errors import InputError
from mapf._solvers import catalog

EXAMPLE = "mapf solvers"


def arguments(parser: ArgumentParser) -> None:
    about = "print only where this executable is, to run it yourself"
    parser.add_argument("--path", choices=catalog.NAMES, help=about)


def _executable(name: str) -> str:
    if path := catalog.find(name).path:
        return path
    raise InputError(f"{name} is here only as a Python library: install it, to have an executable")


def run(args: Namespace) -> int:
    if args.path:
        print(_executable(args.path))
        return 0
    for solver in map(catalog.find, catalog.NAMES):
        where = solver.path or "the pip package, in a child process"
        print(f"{solver.name:<9}{solver.version():<12} {where}")
    return 0
