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


@dataclass(frozen=True)
class Answer:
    satisfiable: bool | None  # None: the solver did not say
    truth: Array  # (variables + 1,), indexed by variable


def read_answer(output: bytes, variables: int) -> Answer:
    """Read competition output, or MiniSat's result file. Raises ValueError on nonsense.

    >>> read_answer(b"c hello\\ns SATISFIABLE\\nv -1 2 0\\n", 2).truth.tolist()
    [False, False, True]
    """
    truth = np.zeros(variables + 1, bool)
    said = {not word.startswith(b"UNSAT") for word in _STATUS.findall(output) if word != b"UNKNOWN"}
    if len(said) > 1:
        raise ValueError("it says both satisfiable and unsatisfiable")
    if said != {True}:
        return Answer(False if said else None, truth)
    values = b" ".join(_VALUES.findall(output)).strip()
    if not values and variables:
        raise ValueError("it says satisfiable but gives no model")
    if len(values) >= max(variables, 2) and not values.translate(None, b"01"):  # MaxSAT's bits
        truth[1:] = np.frombuffer(values[:variables], np.uint8) == ord("1")
        return Answer(True, truth)
    try:
        with warnings.catch_warnings(action="error"):  # older numpy only warns of stray text
            literals = np.fromstring(values, np.int64, sep=" ")
    except (ValueError, DeprecationWarning):
        raise ValueError("its model is not a list of literals") from None
    if ((literals > variables) | (literals < -variables)).any():
        raise ValueError(f"its model goes beyond the formula's {variables} variables")
    truth[literals[literals > 0]] = True
    return Answer(True, truth)
