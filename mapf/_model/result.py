"""What a search reports, while it runs and when it ends."""

from dataclasses import dataclass
from enum import StrEnum

from mapf._model.plan import Plan


class Status(StrEnum):
    """How a search ended. Each compares equal to its name in lower case."""

    OPTIMAL = "optimal"  # a checked plan whose cost equals a proven lower bound
    FEASIBLE = "feasible"  # a checked plan, not proven best
    UNSOLVABLE = "unsolvable"  # proven that no plan exists
    UNKNOWN = "unknown"  # a limit ran out with no plan


ANSWERS = {True: "sat", False: "unsat", None: "unknown"}


@dataclass(frozen=True, kw_only=True)
class Call:
    """One question put to a solver."""

    agents: int
    k: int | None  # None: the whole graph
    horizon: int
    vertices: int
    variables: int = 0
    clauses: int = 0
    answer: str = "unknown"  # sat, unsat or unknown
    seconds: float = 0.0
    delay: int | None = None  # the bound on total delay, for sum of costs
    conflicts: int | None = None
    constraints: int | None = None  # clingo's count
    ground_seconds: float | None = None  # encoding, reading and grounding
    solve_seconds: float | None = None


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The state of a running search."""

    seconds: float
    lower_bound: int
    cost: int | None  # of the best plan so far
    activity: str
    call: Call | None  # the solver call under way


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of `mapf.solve`."""

    status: Status
    plan: Plan | None
    lower_bound: int  # proven, for the instance's objective
    seconds: float
    calls: tuple[Call, ...]
    reason: str  # why the bound holds, why there is no plan, or which limit ran out
    interrupted: bool = False  # by Ctrl-C
    certificate: str | None = None  # what the certificate proves, if one was asked for

    @property
    def makespan(self) -> int | None:
        return self.plan.makespan if self.plan else None

    @property
    def soc(self) -> int | None:
        return self.plan.soc if self.plan else None

    @property
    def gap(self) -> int | None:
        """How far the plan's cost may be above the optimum."""
        if self.plan is None:
            return None
        cost: int = getattr(self.plan, self.plan.instance.objective)
        return cost - self.lower_bound

    def _repr_html_(self) -> str:
        import html  # only a notebook needs its tables of entities

        plan = f"makespan {self.makespan}, sum of costs {self.soc}, " if self.plan else ""
        line = f"{plan}lower bound {self.lower_bound} ({html.escape(self.reason)})"
        return f"<p><b>{self.status}</b>: {line}</p>{self.plan._repr_svg_() if self.plan else ''}"
