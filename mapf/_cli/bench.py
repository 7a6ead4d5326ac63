"""mapf bench"""

import os
import shlex
import sys
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from functools import partial

import mapf
from mapf._api.files import request
from mapf._api.solving import check_fit
from mapf._cli import common
from mapf._experiments import configs
from mapf._experiments.sweep import Scenario, Sweep, on_cluster, on_this_machine
from mapf._experiments.table import Log, Run, alarms, crashes
from mapf._model.instance import RULES, provenance
from mapf._model.options import ASP_ENCODINGS, SAT_ENCODINGS, SHORT_NAMES, STRATEGIES
from mapf._solvers import catalog
from mapf._system.limits import MEGABYTE, machine_memory
from mapf._system.output import check_writable

EXAMPLE = "mapf bench examples/rooms.scen --strategy p --strategy c --max-agents 10 -o runs.csv"
_TEMPLATE = ", ".join(f"{{{name}}}" for name in configs.PLACEHOLDERS)


def words(text: str) -> tuple[str, ...]:
    return tuple(shlex.split(text))


def arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("scenarios", nargs="+", metavar="SCENARIO", help="scenarios, or any other instances")
    add("--map", metavar="FILE", help="the map of all of them, if not the one that each names")
    common.add_import_options(parser, step="--lane-step")
    add("-o", "--output", metavar="FILE", required=True, help="the CSV to write or resume")
    about = "Each may be repeated. Every combination runs."
    group = parser.add_argument_group("what to vary", about)
    vary = partial(group.add_argument, action="append", default=[])
    vary("--strategy", choices=(*STRATEGIES, *SHORT_NAMES))
    vary("--solver", help="kissat, cadical, clingo or a path")
    vary("--encoding", choices=(*SAT_ENCODINGS, *ASP_ENCODINGS))
    vary("--conflicts", choices=("eager", "lazy"))
    vary("--solver-args", type=words, metavar="ARGS", help="one set of arguments; '' for none")
    add("--preset", choices=["paper"], help="the paper's 13 configurations")
    outside = partial(add, action="append", default=[], metavar="NAME=COMMAND")
    outside("--external", help=f"another solver; it may use {_TEMPLATE}")
    outside("--external-optimal", help="the same, if its plans are claimed optimal")
    add("--max-agents", type=int, metavar="N", help="default: all of a scenario")
    count = partial(add, type=int, metavar="N")
    count("--step", default=5, help="agents to add after each success (default: 5)")
    add("--time-limit", type=float, default=300.0, metavar="S", help="for each run (default: 300)")
    memory = "for each run (default: a share of the machine's)"
    add("--memory-limit", type=common.megabytes, metavar="MB", help=memory)
    add("--seed", type=int, default=0, metavar="N")
    count("--jobs", default=1, help="runs side by side on this machine (default: 1)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers instead")
    common.add_rules(parser)


def _configs(args: Namespace) -> list[configs.Config]:
    chosen = configs.paper_preset() if args.preset else []
    chosen += [configs.outside(text, False) for text in args.external]
    chosen += [configs.outside(text, True) for text in args.external_optimal]
    varied = {option: getattr(args, option) for option in configs.VARIED}
    if args.strategy or any(varied.values()) or not chosen:
        chosen += configs.combinations(args.strategy or ["auto"], varied)
    chosen = list(dict.fromkeys(chosen))
    if len({config.name for config in chosen}) < len(chosen):
        raise mapf.InputError("two different configurations have the same name")
    return chosen


def _check_fit(config: configs.Config, scenario: Scenario) -> None:
    """What a run would refuse is refused now, and does not become a row of crashes."""
    name, instance = scenario.name, scenario.instance
    try:
        if config.options:
            check_fit(instance, config.options)
            catalog.choose(config.options, instance.objective)
        configs.check_readable(config, instance)
    except mapf.InputError as error:
        raise mapf.InputError(f"{config.name} cannot run on it: {error.cause}", name) from None


def _sweep(args: Namespace) -> Sweep:
    limits = {name: getattr(args, name) for name in ("time_limit", "memory_limit", "seed", "jobs")}
    mapf.Options(**limits)  # which checks them
    if args.step < 1 or args.output == "-":
        raise mapf.InputError("the step must be at least 1, and the output a file")
    given = {name: getattr(args, name) for name in ("map", *RULES)}
    asked = request(agents=args.max_agents, **common.importing(args), **given)
    asked = replace(asked, agents=None, at_most=args.max_agents)
    paths = {os.path.realpath(path): path for path in args.scenarios}.values()
    scenarios = [Scenario.read(path, asked) for path in paths]
    common.print_warnings(scenario.instance for scenario in scenarios)
    check_writable(args.output, [f for s in scenarios for f in provenance(s.instance).files])
    chosen = _configs(args)
    for scenario in scenarios:
        for config in chosen:
            _check_fit(config, scenario)
    share = None if args.scheduler else machine_memory() * 0.75 // MEGABYTE // args.jobs
    return Sweep(
        scenarios=scenarios,
        configs=chosen,
        step=args.step,
        time_limit=args.time_limit,
        memory_limit=args.memory_limit or share,
        seed=args.seed,
    )


def run(args: Namespace) -> int:
    sweep = _sweep(args)
    ladders = len(sweep.scenarios) * len(sweep.configs)
    workers = on_cluster(args.scheduler) if args.scheduler else on_this_machine(args.jobs)
    with Log(args.output) as log, workers as submit, common.StatusLine() as line:
        resumed = len(log.runs)

        def report(row: Run, open_ladders: int) -> None:
            done = f"{ladders - open_ladders}/{ladders} ladders, {len(log.runs)} runs"
            text = f"[{done}] {row.config}, "
            text += f"{row.scenario}, {row.agents} agents: {row.status} in {row.seconds:.1f} s"
            line.show(text)
            if not line.live:
                print(text, file=sys.stderr)
            for alarm in alarms(run for run in log.runs if run.instance == row.instance):
                line.show("")
                print(f"mapf: {alarm}", file=sys.stderr)

        sweep.run(log, submit, report)
    solved, found = sum(row.solved for row in log.runs), alarms(log.runs)
    summary = f"{len(log.runs)} runs in {args.output} ({resumed} from before); {solved} solved"
    print(f"{summary}, {crashes(log.runs)}", *found, sep="\n")
    return 1 if found else 0
