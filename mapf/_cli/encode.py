"""mapf encode"""

import sys
from argparse import ArgumentParser, Namespace

import mapf
from mapf._cli import common
from mapf._errors import warn
from mapf._export.writing import LANGUAGES
from mapf._model.instance import provenance
from mapf._system.output import check_writable

EXAMPLE = "mapf encode examples/rooms.scen --format dimacs --horizon 34 -o rooms.cnf --stats"


def arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="INSTANCE", help="a scenario, YAML or facts file, or -")
    add("--format", choices=tuple(LANGUAGES), default="dimacs", help="default: dimacs")
    add("--horizon", type=int, metavar="H", help="the latest arrival (default: the lower bound)")
    add("--delay", type=int, metavar="D", help="for soc: the total allowed above the distances")
    add("-k", type=int, help="keep vertices within K of the shortest paths (default: all)")
    common.add_output(parser, ".gz and .xz compress (default: stdout)", "-")
    add("--stats", action="store_true", help="list variables and clauses by constraint, on stderr")
    add("--facts-only", action="store_true", help="with --format asp: leave out our program")
    common.add_reading(parser)
    common.add_options(parser, "encoding", "cardinality", "preprocessing", "memory_limit", "seed")


def run(args: Namespace) -> int:
    instance = common.load_instance(args)
    if args.format == "wcnf" and not args.objective:
        if ("objective", "makespan") in provenance(instance).stated:
            warn("wcnf minimises the sum of costs, though the instance states objective makespan")
        instance = instance.with_rules(objective="soc")
    check_writable(args.output, common.inputs(args, instance))
    bounds = {name: getattr(args, name) for name in ("horizon", "delay", "k", "facts_only")}
    formula = mapf.encode(instance, args.format, common.options(args), **bounds)
    if args.stats:
        totals = tuple(map(sum, zip(*formula.stats.values(), strict=True)))
        rows = {"constraint": ("variables", "clauses"), **formula.stats, "total": totals}
        for name, (variables, clauses) in rows.items():
            print(f"{name:<16}{variables:>12}{clauses:>12}", file=sys.stderr)
    formula.save(args.output)
    return 0
