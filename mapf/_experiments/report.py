"""A report on a table of runs, as HTML, Markdown or LaTeX."""

import html
import re
from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import quote

from mapf._experiments import aggregates
from mapf._experiments.aggregates import Score
from mapf._experiments.comparisons import Comparison
from mapf._experiments.table import Run, alarms, crashes

PLOTS = {
    "cactus": "Instances solved within a time",
    "solver-share": "Share of time spent searching",
}
_CSS = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1f2430; max-width: 860px; margin: 2em auto }
h2 { font-size: 1.1em; margin: 1.8em 0 .2em }
p { margin: .2em 0 .6em; color: #4a5260 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
td, th { padding: 2px 14px; text-align: right; border-bottom: 1px solid #e3e6ea }
td:first-child, th:first-child { text-align: left; padding-left: 0 }
svg { max-width: 100%; height: auto }
.alarm { background: #e0001b; color: #fff; padding: .5em; font-weight: 600 }
"""


@dataclass(frozen=True)
class Table:
    title: str
    note: str
    rows: list[list[str]]  # the heading first


def _shown(value: float | None, form: str) -> str:
    return "–" if value is None else format(value, form)


_MEASURES: tuple[tuple[str, str, Callable[[Score], str]], ...] = (
    (
        "Solved instances",
        "In brackets: the share of those that any configuration solved.",
        lambda s: f"{s.solved} ({s.ratio:.2f})",
    ),
    (
        "IPC score",
        "Each solved instance adds the fastest time divided by this one's.",
        lambda s: f"{s.ipc:.1f}",
    ),
    (
        "Most agents",
        "The most solved in a scenario, averaged over scenarios.",
        lambda s: _shown(s.most_agents, ".1f"),
    ),
    (
        "Conflicts",
        "For a solver call, averaged over solved runs. Only clingo reports them.",
        lambda s: _shown(s.conflicts, ",.0f"),
    ),
    (
        "Constraints",
        "Thousands for a solver call, averaged over solved runs; clauses for SAT.",
        lambda s: _shown(s.constraints and s.constraints / 1000, ",.1f"),
    ),
    (
        "Vertices used",
        "The share of the graph in the last solver call, averaged over solved runs.",
        lambda s: _shown(s.vertex_share, ".0%"),
    ),
)


def tables(runs: list[Run]) -> list[Table]:
    names, sizes = aggregates.configs(runs), sorted({run.size for run in runs})
    columns = [[run for run in runs if run.size == size] for size in sizes] + [runs]
    scores = {name: [aggregates.score(column, name) for column in columns] for name in names}
    heading = ["configuration", *(f"size {size}" for size in sizes), "all"]
    found = []
    for title, note, cell in _MEASURES:
        rows = [[name, *map(cell, scores[name])] for name in names]
        if rows := [row for row in rows if set(row[1:]) != {"–"}]:
            found.append(Table(title, note, [heading, *rows]))
    return found + _distances_from_optimum(runs)


def _distances_from_optimum(runs: list[Run]) -> list[Table]:
    rows = []
    for name in aggregates.configs(runs):
        unproven = any(r.config == name and r.solved and r.status != "optimal" for r in runs)
        both = [aggregates.misses(runs, name, post_processed) for post_processed in (False, True)]
        if both[0].compared and (unproven or re.search(r"^(combined|makespan-add)| [MC]$", name)):
            cells = [(f"{m.optimal / m.compared:.0%}", _shown(m.excess, ".1%")) for m in both]
            rows.append([name, str(both[0].compared), *cells[0], *cells[1]])
    figures = ["optimal", "excess"]
    polished = [f"{own}, post-processed" for own in figures]
    heading = ["configuration", "compared", *figures, *polished]
    note = (
        "Suboptimal strategies, where some run proved the optimum: by the horizon at which they "
        "stop, and by their post-processed plans. Excess is the mean over the instances missed."
    )
    return [Table("Distance from the optimum", note, [heading, *rows])] if rows else []


def _one_line(text: str) -> str:
    return "".join(filter(str.isprintable, " ".join(text.split())))


def _about(runs: list[Run]) -> str:
    limits = ", ".join(f"{limit:g}" for limit in sorted({run.time_limit for run in runs}))
    scenarios = len({run.series[:2] for run in runs})
    made_with = " / ".join(sorted({run.versions for run in runs} - {""}))
    counts = f"{len(runs)} runs on {scenarios} scenarios, limited to {limits} s each"
    return f"{counts}; {crashes(runs)}. {made_with}"


#: Each comparison with its plots, by name: as SVG for HTML, and as file names for Markdown.
Sections = list[tuple[Comparison, dict[str, str]]]


def as_html(runs: list[Run], sections: Sections) -> str:
    e = html.escape
    parts = ['<!doctype html><html lang="en"><meta charset="utf-8"><title>mapf report</title>']
    parts += [f"<style>{_CSS}</style><h1>mapf report</h1><p>{e(_about(runs))}</p>"]
    parts += [f'<p class="alarm">{e(alarm)}</p>' for alarm in alarms(runs)]
    for comparison, plots in sections:
        parts += [f"<h1>{e(comparison.title)}</h1>"] * (len(sections) > 1)
        parts.append(f"<p>{e(comparison.note)}</p>")
        parts += [f"<h2>{PLOTS[name]}</h2>{svg}" for name, svg in plots.items()]
        for table in tables(comparison.runs):
            parts.append(f"<h2>{table.title}</h2><p>{e(table.note)}</p><table>")
            for number, row in enumerate(table.rows):
                tag = "td" if number else "th"
                cells = "".join(f"<{tag}>{e(cell)}</{tag}>" for cell in row)
                parts.append(f"<tr>{cells}</tr>")
            parts.append("</table>")
    return "\n".join(parts) + "</html>\n"


def as_markdown(runs: list[Run], sections: Sections) -> str:
    def e(text: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&$~!])", r"\\\1", _one_line(text))

    parts = ["# mapf report", e(_about(runs)), *(f"**{e(alarm)}**" for alarm in alarms(runs))]
    for comparison, plot_files in sections:
        parts += [f"# {e(comparison.title)}"] * (len(sections) > 1) + [e(comparison.note)]
        parts += [f"![{PLOTS[name]}]({quote(file)})" for name, file in plot_files.items()]
        for table in tables(comparison.runs):
            lines = [f"| {' | '.join(map(e, row))} |" for row in table.rows]
            lines.insert(1, "|---" + "|--:" * (len(table.rows[0]) - 1) + "|")
            parts += [f"## {table.title}", table.note, "\n".join(lines)]
    return "\n\n".join(parts) + "\n"


_LATEX = {c: "\\" + c for c in "&%$#_{}"} | {"–": "--", "[": "{[}", "*": "{*}"}
_NAMED = ("backslash", "asciitilde", "asciicircum", "less", "greater", "bar")
_LATEX |= {c: f"\\text{name}{{}}" for c, name in zip("\\~^<>|", _NAMED, strict=True)}


def as_latex(runs: list[Run], sections: Sections) -> str:
    """Tables to \\input; they need no package."""

    def e(text: str) -> str:
        return _one_line(text).translate(str.maketrans(_LATEX))

    lines = [f"% {e(_about(runs))}", *(f"\\par\\textbf{{{e(alarm)}}}" for alarm in alarms(runs))]
    for comparison, _ in sections:
        lines.append(f"\\par {e(comparison.note)}")
        about = f" ({e(comparison.title)})" * (len(sections) > 1)  # tables float away from text
        for table in tables(comparison.runs):
            heading, *body = (" & ".join(map(e, row)) + r" \\" for row in table.rows)
            columns = "l" + "r" * (len(table.rows[0]) - 1)
            lines.append(r"\begin{table}\centering")
            lines.append(f"\\caption{{{table.title}{about}. {e(table.note)}}}")
            lines += [f"\\begin{{tabular}}{{{columns}}}", r"\hline", heading]
            lines += [r"\hline", *body, r"\hline", r"\end{tabular}", r"\end{table}"]
    return "\n".join(lines) + "\n"
