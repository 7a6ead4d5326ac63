"""Measure the size of every encoding of one instance, and print Markdown tables.

python -m bench.sizes
python -m bench.sizes examples/rooms.scen -n 8 --horizon 40
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import clingo

import mapf
from mapf._model.instance import is_plain
from mapf._model.options import CARDINALITIES, SAT_ENCODINGS

EXAMPLE = Path(__file__).resolve().parents[1] / "examples" / "rush.scen"


def size(formula: mapf.Formula) -> tuple[int, int]:
    """Variables and clauses; of a logic program, its atoms and rules once it is ground."""
    if formula.format != "asp":
        variables, clauses = map(sum, zip(*formula.stats.values(), strict=True))
        return variables, clauses
    control = clingo.Control(["--solve-limit=0", "--warn=none"])
    control.add(b"".join(formula).decode())
    control.ground([("base", [])])
    control.solve()  # it stops at once, but only then are there statistics
    program = control.statistics["problem"]["lp"]
    return int(program["atoms"]), int(program["rules"])


def _row(*cells: str | int) -> str:
    return f"| {' | '.join(cell if isinstance(cell, str) else f'{cell:,}' for cell in cells)} |"


def _heading(*names: str) -> str:
    return f"{_row(*names)}\n|---{'|--:' * (len(names) - 1)}|"


def cnf_table(instance: mapf.Instance, horizon: int) -> Iterator[str]:
    units = "variables", "clauses"
    yield _heading("`--cardinality`", *(f"`{e}` {unit}" for e in SAT_ENCODINGS for unit in units))
    for cardinality in CARDINALITIES:
        formulas = (
            mapf.encode(instance, horizon=horizon, encoding=encoding, cardinality=cardinality)
            for encoding in SAT_ENCODINGS
        )
        yield _row(f"`{cardinality}`", *(count for formula in formulas for count in size(formula)))


def asp_table(instance: mapf.Instance, horizon: int) -> Iterator[str]:
    yield _heading("`--encoding`", "Ground atoms", "Ground rules")
    for encoding in ("aspif", "reach", "action") if is_plain(instance) else ("aspif", "reach"):
        language = "aspif" if encoding == "aspif" else "asp"
        formula = mapf.encode(instance, language, horizon=horizon, encoding=encoding)
        yield _row(f"`{encoding}`", *size(formula))


def main() -> None:
    plain = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=plain)
    parser.add_argument("file", nargs="?", type=Path, default=EXAMPLE, help="default: rush.scen")
    parser.add_argument("-n", "--agents", type=int, help="default: all")
    parser.add_argument("--horizon", type=int, help="default: the makespan of an optimal plan")
    args = parser.parse_args()
    try:
        instance = mapf.load(args.file, agents=args.agents, objective="makespan")
        horizon = mapf.solve(instance).makespan if args.horizon is None else args.horizon
        if horizon is None:
            parser.error("the instance has no plan: give --horizon")
        print(f"`{args.file.name}`: {instance.agents} agents, {instance.graph}, horizon {horizon}")
        for table in (cnf_table, asp_table):
            print("", *table(instance, horizon), sep="\n")
    except mapf.MapfError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
