"""What clingo printed, as text or as JSON."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from asp.text import Array

_VERDICTS = {"SATISFIABLE": True, "OPTIMUM FOUND": True, "UNSATISFIABLE": False, "UNKNOWN": None}
_VERDICT = re.compile(rf"^({'|'.join(_VERDICTS)})\s*$", re.M)


@dataclass(frozen=True)
class Answer:
    satisfiable: bool | None  # None: clingo gave up
    atoms: str = ""  # the last model
    statistics: dict[str, float] = field(default_factory=dict)

    def triples(self, predicate: str) -> Array:
        """The arguments of the model's atoms predicate(a,b,c), as an (atoms, 3) array."""
        found = re.findall(rf"\b{predicate}\((\d{{1,9}}),(\d{{1,9}}),(\d{{1,9}})\)", self.atoms)
        return np.array(found, np.int64).reshape(-1, 3)


def read_answer(output: str) -> Answer:
    """Raises ValueError if the output holds no verdict.

    >>> read_answer("Answer: 1\\nat(0,4,0)\\nSATISFIABLE\\n").triples("at").tolist()
    [[0, 4, 0]]
    """
    if output.lstrip().startswith("{"):
        try:
            return _from_json(json.loads(output))
        except (LookupError, TypeError, AttributeError, RecursionError, json.JSONDecodeError):
            raise ValueError("it is not clingo's JSON") from None
    verdicts = {_VERDICTS[word] for word in _VERDICT.findall(output)}
    if len(verdicts) != 1:
        raise ValueError("it holds no single verdict such as SATISFIABLE")
    return Answer(verdicts.pop(), _last_model(output))


def _last_model(output: str) -> str:
    """With -V0, no "Answer" line heads a model, and each has a line to itself."""
    *earlier, last = re.split(r"^Answer: \d+", output, flags=re.M)
    whole_lines = [] if earlier else re.findall(r"^\w+\(\S*\) \w+\(.*", last, re.M)
    return whole_lines[-1] if whole_lines else last


def _from_json(report: dict[str, Any]) -> Answer:
    found = report["Call"][-1].get("Witnesses") or []  # some may hold only a bound
    witnesses = [witness for witness in found if "Value" in witness] or [{"Value": []}]
    stats, time = report.get("Stats", {}), report.get("Time", {})
    problem = stats.get("Problem", {})
    statistics = {
        "variables": problem.get("Variables"),
        "constraints": problem.get("Constraints", {}).get("Sum"),
        "conflicts": stats.get("Core", {}).get("Conflicts"),
        "ground_seconds": round(time["Total"] - time["Solve"], 3) if time else None,
        "solve_seconds": time.get("Solve"),
    }
    known = {name: value for name, value in statistics.items() if value is not None}
    return Answer(_VERDICTS[report["Result"]], " ".join(witnesses[-1]["Value"]), known)
