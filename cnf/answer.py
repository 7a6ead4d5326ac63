"""What a SAT or MaxSAT solver printed."""

import re
import warnings
from dataclasses import dataclass

import numpy as np

from cnf.arrays import Array

_STATUS = re.compile(
    rb"^(?:s[ \t]+)?(UNSAT(?:ISFIABLE)?|SAT(?:ISFIABLE)?|OPTIMUM FOUND|UNKNOWN)[ \t\r]*$", re.M
)
_VALUES = re.compile(rb"^(?:v[ \t]|(?=-?\d))(.*)$", re.M)
_BETWEEN_MODELS = re.compile(rb"\n(?=[os][ \t]|c Answer|SAT)")


@dataclass(frozen=True)
class Answer:
    satisfiable: bool | None  # None: the solver did not say
    truth: Array  # (variables + 1,), indexed by variable


def read_answer(output: bytes, variables: int) -> Answer:
    """Read competition output, or MiniSat's result file. Raises ValueError on nonsense.

    Of several models, as an optimising solver prints them, the last is taken.

    >>> read_answer(b"c hello\\ns SATISFIABLE\\nv -1 2 0\\n", 2).truth.tolist()
    [False, False, True]
    """
    truth = np.zeros(variables + 1, bool)
    said = {not word.startswith(b"UNSAT") for word in _STATUS.findall(output) if word != b"UNKNOWN"}
    if len(said) > 1:
        raise ValueError("it says both satisfiable and unsatisfiable")
    if said != {True}:
        return Answer(False if said else None, truth)
    parts = map(_VALUES.findall, reversed(_BETWEEN_MODELS.split(output)))
    lines = [line for line in map(bytes.strip, next(filter(None, parts), [])) if line]
    if not lines and variables:
        raise ValueError("it says satisfiable but gives no model")
    if lines and _is_bits(lines[-1], variables):
        truth[1:] = np.frombuffer(lines[-1][:variables], np.uint8) == ord("1")
    elif lines:
        if _is_bits(lines[0], variables) and len(lines[0]) > len(str(variables)):
            raise ValueError("its last model is cut short")
        literals = _last_model(lines, variables)
        truth[literals[literals > 0]] = True
    return Answer(True, truth)


def _is_bits(line: bytes, variables: int) -> bool:
    """MaxSAT solvers may give a model as a 0 or 1 for each variable."""
    return len(line) >= max(variables, 2) and not line.translate(None, b"01")


def _last_model(lines: list[bytes], variables: int) -> Array:
    """A model ends with 0. In MaxSAT's old form it does not, and the next one just begins."""
    try:
        with warnings.catch_warnings(action="error"):  # older numpy only warns of stray text
            literals = np.fromstring(b" ".join(lines), np.int64, sep=" ")
    except (ValueError, DeprecationWarning):
        raise ValueError("its model is not a list of literals") from None
    if ((literals > variables) | (literals < -variables)).any():
        raise ValueError(f"its model goes beyond the formula's {variables} variables")
    ends = np.flatnonzero(literals == 0)
    if len(ends) and literals[-1]:
        raise ValueError("its last model is cut short")
    if len(ends):
        literals = literals[ends[-2] + 1 if len(ends) > 1 else 0 : -1]
    elif len(again := np.flatnonzero(abs(literals) == abs(literals[0]))) > 1:
        literals = literals[again[-1] :]
        if len(literals) < again[1]:
            raise ValueError("its last model is cut short")
    true = np.zeros(variables + 1, bool)
    true[literals[literals > 0]] = True
    if true[-literals[literals < 0]].any():
        raise ValueError("its model makes a variable both true and false")
    return literals
