"""How to run each solver on a case, and how to read what it says."""

import json
import re
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path

import mapf
from bench.suites import Case


@dataclass(frozen=True)
class Answer:
    cost: int | None = None
    lower_bound: int | None = None
    soc: int | None = None

    @property
    def proven(self) -> bool:
        return self.cost is not None and self.cost == self.lower_bound


@dataclass(frozen=True)
class Adapter:
    name: str
    target: str  # an executable, or our own arguments

    def supports(self, case: Case) -> bool:
        return True

    def command(self, case: Case, seconds: int, plan: Path) -> list[object]:
        raise NotImplementedError

    def answer(self, case: Case, output: str, plan: Path) -> Answer:
        raise NotImplementedError


def _checked(case: Case, plan: Path, bound: int | None, optimal: bool = False) -> Answer:
    instance = mapf.load(case.scenario, map=case.map_file, agents=case.agents, motion=case.motion)
    report = mapf.verify(mapf.load_plan(plan, instance))
    if not report.valid:
        raise SystemExit(f"invalid plan on {case}: {report.violations[0].message}")
    cost = report.soc if case.objective == "soc" else report.makespan
    return Answer(cost, cost if optimal else bound, report.soc)


def _solve(case: Case, seconds: int, plan: Path) -> list[object]:
    rules = ["--objective", case.objective, "--motion", case.motion]
    rest = ["--time-limit", seconds, "--json", "-o", plan]
    files = [case.scenario, *(["--map", case.map_file] if case.map_file else [])]
    return ["solve", *files, "-n", case.agents, *rules, *rest]


class Ours(Adapter):
    def command(self, case: Case, seconds: int, plan: Path) -> list[object]:
        return [
            sys.executable,
            "-m",
            "mapf",
            *_solve(case, seconds, plan),
            *shlex.split(self.target),
        ]

    def answer(self, case: Case, output: str, plan: Path) -> Answer:
        bound = json.loads(output)["lower_bound"] if output else None
        return _checked(case, plan, bound) if plan.exists() else Answer(None, bound)


class OtherMapf(Ours):
    """The `mapf` command of another version."""

    def command(self, case: Case, seconds: int, plan: Path) -> list[object]:
        return [self.target, *_solve(case, seconds, plan)]


class Lacam(Adapter):
    """Kei18/lacam2: LaCAM*, minimising makespan."""

    objective, flags = "makespan", "-O 1"

    def supports(self, case: Case) -> bool:
        return (case.objective, case.motion) == (self.objective, "parallel")

    def command(self, case: Case, seconds: int, plan: Path) -> list[object]:
        files = ["-m", case.map, "-i", case.scenario, "-o", plan]
        return [self.target, *files, "-N", case.agents, "-t", seconds, *self.flags.split()]

    def answer(self, case: Case, output: str, plan: Path) -> Answer:
        header = dict(re.findall(r"(?m)^(\w+)=(\d+)$", plan.read_text() if plan.exists() else ""))
        if header.get("solved") != "1":
            return Answer()
        return _checked(
            case, plan, int(header[f"{self.objective}_lb"]), header.get("optimal") == "1"
        )


class LacamFirst(Lacam):
    """The same, stopping at its first plan."""

    flags = "-O 0"


class OursFirst(Ours):
    """mapf, stopping at its first plan."""

    def command(self, case: Case, seconds: int, plan: Path) -> list[object]:
        script = Path(__file__).with_name("first_plan.py")
        return [sys.executable, script, case.scenario, case.agents, case.objective, seconds, plan]


class Lacam3(Lacam):
    """Kei18/lacam3, with its defaults."""

    objective, flags = "soc", ""


class LgLacam(Lacam3):
    """allegorywrite/lllg: LaCAM with local guidance, then LNS on two cores."""

    flags = "--lns --lg --lg_window 20 --plns_num_refiners 2"

    def answer(self, case: Case, output: str, plan: Path) -> Answer:
        if plan.exists():  # a log of its guidance follows the steps
            plan.write_text(plan.read_text().partition("local_guidance=")[0])
        return super().answer(case, output, plan)


class MapfEncodings(Adapter):
    """svancaj/MAPF-encodings, with its best published encoding. It counts states, not moves."""

    def command(self, case: Case, seconds: int, plan: Path) -> list[object]:
        encoding = f"{'soc' if case.objective == 'soc' else 'mks'}_{case.motion}_at_lazy_dupli"
        files = ["-m", case.map.parent, "-s", case.scenario]
        return [self.target, *files, "-e", encoding, "-a", case.agents, "-t", seconds, "-l", 2]

    def answer(self, case: Case, output: str, plan: Path) -> Answer:
        soc = case.objective == "soc"
        found = re.search(rf"(?m)^Solution {'soc' if soc else 'mks'}:\s*(\d+)", output)
        if not found or not re.search(r"(?m)^Found solution:\s*sat", output):
            return Answer()
        cost = int(found[1]) - (case.agents if soc else 1)
        return Answer(cost, cost)


class Cbsh2(Adapter):
    """Jiaoyang-Li/CBSH2-RTC, with its default reasoning."""

    def supports(self, case: Case) -> bool:
        return (case.objective, case.motion) == ("soc", "parallel")

    def command(self, case: Case, seconds: int, plan: Path) -> list[object]:
        files = ["-m", case.map, "-a", case.scenario, f"--outputPaths={plan}"]
        return [self.target, *files, "-k", case.agents, "-t", seconds]

    def answer(self, case: Case, output: str, plan: Path) -> Answer:
        if "Optimal" not in output or not plan.exists():
            return Answer()
        return _checked(case, plan, None, optimal=True)


class LazyCbs(Cbsh2):
    """gkgange/lazycbs, branch feature/pf. It ignores its own time limit."""

    def command(self, case: Case, seconds: int, plan: Path) -> list[object]:
        files = ["--map", case.map, "--agents", case.scenario]
        return ["timeout", seconds, self.target, *files, "--upto", case.agents]

    def answer(self, case: Case, output: str, plan: Path) -> Answer:
        lines = []
        # Only whole lines count, as the timeout may fall while it prints.
        for agent, route in re.findall(r"(?m)^Agent (\d+): (.*)\n", output):
            cells: list[str] = []
            for time, row, column in re.findall(r"(\d*):?\((\d+), ?(\d+)\)", route):
                cells += cells[-1:] * (int(time or 0) - len(cells)) + [f"({row},{column})->"]
            lines.append(f"Agent {agent}: {''.join(cells)}\n")
        if len(lines) < case.agents:
            return Answer()
        plan.write_text("".join(lines))
        return _checked(case, plan, None, optimal=True)


PEERS = {
    "other-mapf": OtherMapf,
    "lacam": Lacam,
    "lacam-first": LacamFirst,
    "lacam3": Lacam3,
    "lg-lacam": LgLacam,
    "mapf-encodings": MapfEncodings,
    "cbsh2": Cbsh2,
    "lazy-cbs": LazyCbs,
}
