"""The suites. Their instances are third-party data, read from MAPF_DATA or ../shared/data."""

import csv
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

DATA = Path(os.environ.get("MAPF_DATA") or Path(__file__).resolve().parents[2] / "shared" / "data")


@dataclass(frozen=True)
class Case:
    scenario: Path
    agents: int
    objective: str = "makespan"
    motion: str = "parallel"
    optimum: int | None = None  # where it is published

    @property
    def map(self) -> Path:
        return self.scenario.with_name(self.scenario.read_text().split("\n")[1].split()[1])

    def __str__(self) -> str:
        return f"{self.scenario.stem} {self.agents} {self.objective} {self.motion}"


def _table(folder: str, name: str, needed: str = "agents") -> list[Case]:
    with open(DATA / folder / name, newline="") as file:
        return [
            Case(
                DATA / folder / row["scenario"],
                int(row["agents"]),
                row.get("objective", "makespan"),
                row.get("motion", "parallel"),
                int(row["optimum"]) if row.get("optimum") else None,
            )
            for row in csv.DictReader(file)
            if row[needed]
        ]


def paper_96() -> list[Case]:
    """Each of the paper's maps, with one scenario of each kind, at 10, 20, 50 and 100 agents."""
    return _table("paper", "peers.csv")


def paper_39() -> list[Case]:
    """Those of paper-96 that the paper's own system solves."""
    return _table("paper", "peers.csv", needed="paper_system_s")


def paper_8() -> list[Case]:
    """The 32×32 maps at 20 agents: a quick cut through paper-96 for choosing between variants."""
    return [case for case in paper_96() if "-32-32-" in case.scenario.name and case.agents == 20]


def paper_others() -> list[Case]:
    """The other 48 scenarios, at 50 and 100 agents."""
    used = {case.scenario for case in paper_96()}
    others = sorted(set((DATA / "paper").glob("*.scen")) - used)
    return [Case(scenario, agents) for scenario in others for agents in (50, 100)]


def large_9() -> list[Case]:
    return _table("large", "peers.csv")


def optima() -> list[Case]:
    return _table("optima", "optima.csv")


def furthest_60() -> list[Case]:
    """For each first scenario, objective and motion, the published row with the most agents."""
    rows = sorted((c for c in optima() if c.scenario.stem.endswith("_0")), key=lambda c: c.agents)
    return sorted({(c.scenario, c.objective, c.motion): c for c in rows}.values(), key=str)


SUITES: dict[str, Callable[[], list[Case]]] = {
    "paper-96": paper_96,
    "paper-39": paper_39,
    "paper-8": paper_8,
    "paper-others": paper_others,
    "large-9": large_9,
    "furthest-60": furthest_60,
    "optima": optima,
}
