"""mapf report"""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from mapf._experiments import report, table
from mapf._formats.source import Source
from mapf._system import output

EXAMPLE = "mapf report runs.csv -o report.html"
_BY_ENDING = {".html": "html", ".htm": "html", ".tex": "latex"}


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="RUNS", help="a table from mapf bench")
    parser.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        default="-",
        help=".html, .md or .tex (default: Markdown on stdout)",
    )
    parser.add_argument(
        "--format", choices=("html", "markdown", "latex"), help="default: by the file's name"
    )


def _plots(runs: list[table.Run]) -> dict[str, str]:
    from mapf._experiments import plots

    return {"cactus": plots.cactus(runs), "solver-share": plots.solver_share(runs)}


def run(args: Namespace) -> int:
    source, path = Source.read(args.file), Path(args.output)
    runs = table.parse(source)
    if not runs:
        raise source.error(1, "the table has no runs")
    output.check_writable(args.output, [args.file])
    name = args.format or _BY_ENDING.get(path.suffix.lower(), "markdown")
    files = {}
    if name != "html" and args.output != "-":  # plots go beside the file
        for plot, svg in _plots(runs).items():
            files[plot] = f"{path.stem}-{plot}.svg"
            output.check_writable(path.with_name(files[plot]), [args.file])
            output.write(path.with_name(files[plot]), [svg.encode()])
    if name == "html":
        text = report.as_html(runs, _plots(runs))
    else:
        text = report.as_latex(runs) if name == "latex" else report.as_markdown(runs, files)
    output.write(args.output, [text.encode(errors="replace")])
    for alarm in table.alarms(runs):
        print(f"mapf: {alarm}", file=sys.stderr)
    return 0
