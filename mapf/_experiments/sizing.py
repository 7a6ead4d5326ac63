"""One shift with several numbers of robots, as a table and as a plot."""

import io
from collections.abc import Sequence
from typing import Any

_COLOURS = ("#0072b2", "#56b4e9", "#009e73", "#d55e00", "#c3c7ce")  # of the uses of robots' time
_COUNTS = {"robots": "agents", "jobs finished": "finished", "steps": "steps"}
_RATES = {
    "jobs per hour": "jobs_per_hour",
    "mean wait": "mean_wait",
    "95% of jobs done within": "p95_time",
}

Summary = dict[str, Any]


def table(runs: Sequence[Summary]) -> str:
    """A column for each."""

    def row(name: str, values: Sequence[Any], form: str = "") -> list[str]:
        return [name, *("-" if value is None else format(value, form) for value in values)]

    rows = [row(name, [run[key] for run in runs]) for name, key in _COUNTS.items()]
    rates = {name: key for name, key in _RATES.items() if key in runs[0]}
    rows += [row(name, [run[key] for run in runs], ".1f") for name, key in rates.items()]
    for use in runs[0]["robot_time"]:
        rows.append(row(use.replace("_", " "), [run["robot_time"][use] for run in runs], ".0%"))
    width = max(len(cell) for cells in rows for cell in cells[1:])
    return "\n".join(
        f"{name:<24}" + "  ".join(c.rjust(width) for c in cells) for name, *cells in rows
    )


def plot(runs: Sequence[Summary], format: str) -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure
    from matplotlib.ticker import PercentFormatter

    robots, hourly = [run["agents"] for run in runs], "jobs_per_hour" in runs[0]
    rates = [run.get("jobs_per_hour", 100 * run["finished"] / max(run["steps"], 1)) for run in runs]
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    left.plot(robots, rates, marker="o", color=_COLOURS[0])
    unit = "per hour" if hourly else "in 100 steps"
    left.set(xlabel="robots", xticks=robots, ylabel=f"jobs {unit}", ylim=(0, 1.1 * max(rates) or 1))
    left.grid(alpha=0.3)
    below = [0.0] * len(runs)
    for use, colour in zip(runs[0]["robot_time"], _COLOURS, strict=True):
        shares = [run["robot_time"][use] for run in runs]
        label = use.replace("_", " ")
        right.bar(list(map(str, robots)), shares, bottom=below, color=colour, label=label)
        below = [a + b for a, b in zip(below, shares, strict=True)]
    right.set(xlabel="robots", ylabel="share of the robots' time", ylim=(0, 1))
    right.yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(loc="outside right upper", frameon=False, reverse=True)
    with rc_context({"svg.hashsalt": "mapf", "svg.fonttype": "none"}):
        figure.savefig(out := io.BytesIO(), format=format, metadata={"Date": None})
    return out.getvalue()
