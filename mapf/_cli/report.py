"""mapf report"""

import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from mapf._cli import common
from mapf._cli.finishing import Outputs
from mapf._experiments import report, table
from mapf._experiments.comparisons import comparisons
from mapf._formats.common.source import Source
from mapf._system import output

EXAMPLE = "mapf report runs.csv -o report.html"
_WRITERS = {"html": report.as_html, "markdown": report.as_markdown, "latex": report.as_latex}
_BY_ENDING = {".html": "html", ".htm": "html", ".tex": "latex"}


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", nargs="+", metavar="RUNS", help="tables from mapf bench")
    common.add_output(parser, ".html, .md or .tex (default: Markdown on stdout)", "-")
    parser.add_argument("--format", choices=tuple(_WRITERS), help="default: by the file's name")


def _plots(runs: list[table.Run]) -> dict[str, str]:
    from mapf._experiments import plots

    return {"cactus": plots.cactus(runs), "solver-share": plots.solver_share(runs)}


def _runs(file: str) -> list[table.Run]:
    source = Source.read(file)
    runs = table.parse(source)
    if not runs:
        raise source.error(1, "the table has no runs")
    return runs


def run(args: Namespace) -> int:
    files, path = {os.path.realpath(file): file for file in args.file}.values(), Path(args.output)
    runs = [run for file in files for run in _runs(file)]
    output.check_writable(args.output, args.file)
    name = args.format or _BY_ENDING.get(path.suffix.lower(), "markdown")
    groups = comparisons(runs)
    sections: report.Sections = []
    files_to_write: list[tuple[output.PathLike, str]] = []
    for number, group in enumerate(groups, 1):
        plots = _plots(group.runs) if name == "html" or args.output != "-" else {}
        if name != "html":  # plots go beside the file
            for plot, svg in plots.items():
                plots[plot] = f"{path.stem}{f'-{number}' * (len(groups) > 1)}-{plot}.svg"
                output.check_writable(path.with_name(plots[plot]), args.file)
                files_to_write.append((path.with_name(plots[plot]), svg))
        sections.append((group, plots))
    files_to_write.append((args.output, _WRITERS[name](runs, sections)))
    output.check_distinct(file for file, _ in files_to_write)
    outputs = Outputs()
    for file, text in files_to_write:
        with outputs.attempt():
            output.write(file, [text.encode(errors="replace")])
    for alarm in table.alarms(runs):
        print(f"mapf: {alarm}", file=sys.stderr)
    return outputs.exit_code(0)
