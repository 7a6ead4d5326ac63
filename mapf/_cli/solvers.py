"""mapf solvers"""

from argparse import ArgumentParser, Namespace

from mapf._solvers import catalog

EXAMPLE = "mapf solvers"


def arguments(parser: ArgumentParser) -> None:
    """It takes none."""


def run(args: Namespace) -> int:
    for solver in map(catalog.find, catalog.NAMES):
        where = solver.path or "the pip package, in a child process"
        print(f"{solver.name:<9}{solver.version():<12} {where}")
    return 0
