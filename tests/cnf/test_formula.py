from itertools import product

import numpy as np
import pytest
from pysat.formula import CNF, WCNF
from pysat.solvers import Solver

from cnf.answer import read_answer
from cnf.arrays import sort_order
from cnf.dimacs import dimacs, wcnf
from cnf.formula import Formula, TooLargeError
from mapf._model.options import CARDINALITIES


def clauses(formula):
    return CNF(from_string=b"".join(dimacs(formula)).decode()).clauses


@pytest.mark.parametrize("encoding", CARDINALITIES)
def test_at_most_one_allows_exactly_what_it_should(encoding):
    formula = Formula(encoding)
    keys = np.array([0, 1, 1, 0, 2, 1, 1, 1, 1, 1])
    literals = formula.new("x", len(keys))
    formula.at_most_one("group", keys, literals)
    with Solver(bootstrap_with=clauses(formula)) as solver:
        for values in product((0, 1), repeat=len(keys)):
            allowed = np.bincount(keys, values).max() <= 1
            assert solver.solve(np.where(values, literals, -literals).tolist()) == allowed


@pytest.mark.parametrize("bound", range(8))
def test_at_most(bound):
    formula = Formula()
    literals = formula.new("x", 7)
    formula.at_most("sum", literals, bound)
    with Solver(bootstrap_with=clauses(formula)) as solver:
        for values in product((0, 1), repeat=7):
            assert solver.solve(np.where(values, literals, -literals).tolist()) == (
                sum(values) <= bound
            )


@pytest.mark.parametrize("variables", [1, 9, 10, 99, 100, 1001, 123_456])
def test_text_spells_every_literal(variables):
    formula = Formula()
    x = formula.new("x", variables)
    formula.add("pairs", x, 0 * x, -x[::-1])
    expected = [[a, -b] for a, b in zip(x.tolist(), x[::-1].tolist(), strict=True)]
    assert clauses(formula) == expected
    weighted = WCNF(from_string=b"".join(wcnf(formula, -x[:1])).decode())
    assert (weighted.hard, weighted.soft) == (expected, [[-1]])


def test_an_oversized_constraint_is_refused_before_it_is_built():
    formula = Formula("pairwise", max_literals=10**6)
    with pytest.raises(TooLargeError):
        formula.at_most_one("huge", np.zeros(10**5, int), formula.new("x", 10**5))


def test_sort_order_is_stable_for_small_and_huge_keys():
    for scale in (1, 1 << 59):
        assert sort_order(np.array([3, 1, 3, 0, 1]) * scale).tolist() == [3, 1, 4, 0, 2]


@pytest.mark.parametrize(
    "output",
    [
        b"c \xff\ns SATISFIABLE\nv 1 -2\nv 3 0\n",
        b"SAT\r\n1 -2 3 0\r\n",
        b"o 4\ns OPTIMUM FOUND\nv 101\n",
    ],
)
def test_models_in_each_dialect(output):
    assert read_answer(output, 3).truth[1:].tolist() == [True, False, True]


@pytest.mark.parametrize(
    "output",
    [
        b"s SATISFIABLE\n",
        b"s SATISFIABLE\nv 1 x 0\n",
        b"s SATISFIABLE\nv 4 0\n",
        b"SAT\n1 0\nUNSAT\n",
    ],
)
def test_nonsense_is_no_answer(output):
    with pytest.raises(ValueError):
        read_answer(output, 3)
