"""The paper's Figures 10 and 11, as SVG."""

import io
from collections.abc import Callable, Sequence
from itertools import cycle

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from mapf._experiments import aggregates
from mapf._experiments.table import Run

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f3c8d", "#666666")
_DASHES = ("-", "--", ":", "-.")
_STYLE = {"text.parse_math": False, "svg.hashsalt": "mapf", "svg.fonttype": "none", "font.size": 10}

Curve = tuple[Sequence[float], Sequence[float]]


def _looks(names: list[str]) -> dict[str, tuple[str, str]]:
    """Where names come in families, the first word picks the colour and the rest the dashes."""
    parts = {name: name.replace("/", " ").partition(" ")[::2] for name in names}
    families = sorted({family for family, _ in parts.values()})
    members = sorted({member for _, member in parts.values() if member})
    if 1 < len(families) <= len(_COLOURS) and len(members) <= len(_DASHES):
        dashes = dict(zip(members, _DASHES, strict=False)) | {"": _DASHES[0]}
        looks = {n: (_COLOURS[families.index(f)], dashes[m]) for n, (f, m) in parts.items()}
        if len(set(looks.values())) == len(names):
            return looks
    styles = cycle((colour, dashes) for dashes in _DASHES for colour in _COLOURS)
    return dict(zip(names, styles, strict=False))


def _plot(
    runs: list[Run], curve: Callable[[str], Curve], labels: tuple[str, str], log: bool
) -> str:
    with rc_context(_STYLE):  # type: ignore[arg-type]
        figure = Figure(figsize=(8, 4.4), layout="constrained")
        axes, drawn = figure.subplots(), {}
        for name, (colour, dashes) in _looks(aggregates.configs(runs)).items():
            x, y = curve(name)
            if len(x):
                marker = "." if len(x) < 3 else None
                (drawn[name],) = axes.plot(x, y, color=colour, linestyle=dashes, marker=marker)
        axes.set(xlabel=labels[0], ylabel=labels[1], yscale="log" if log else "linear")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        if log:
            axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            twos_and_fives = FuncFormatter(lambda y, _: f"{y:g}" * (f"{y:e}"[0] in "25"))
            axes.yaxis.set_minor_formatter(twos_and_fives)
        else:
            axes.set_ylim(0, 1)
        axes.grid(alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
        if drawn:
            figure.legend(drawn.values(), drawn, loc="outside right upper", frameon=False)
        out = io.StringIO()
        no_metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure.savefig(out, format="svg", metadata=no_metadata)
    return out.getvalue()[out.getvalue().index("<svg") :]


def cactus(runs: list[Run]) -> str:
    def curve(config: str) -> Curve:
        seconds = aggregates.cactus(runs, config)
        return range(1, len(seconds) + 1), seconds

    return _plot(runs, curve, ("instances solved", "seconds for each"), log=True)


def solver_share(runs: list[Run]) -> str:
    def curve(config: str) -> Curve:
        shares = aggregates.solver_share(runs, config)
        return list(shares), list(shares.values())

    return _plot(runs, curve, ("agents", "search time / whole run"), log=False)
