"""No proof of a satisfiable formula is accepted, by either checker."""

from contextlib import suppress
from itertools import product
from random import Random

import numpy as np
import pytest
from pysat.solvers import Solver

from cnf.dimacs import dimacs
from cnf.formula import Formula
from mapf._checking.evidence.hints import check_hinted_proof
from mapf._checking.evidence.problem import Rejected
from mapf._proofs.drat import check_proof
from tests.support import needs

VARIABLES = 5


@pytest.fixture(params=["dratify", pytest.param("drat-trim", marks=needs("drat-trim"))])
def checker(request, monkeypatch):
    if request.param == "dratify":
        monkeypatch.setattr("shutil.which", lambda name: None)
    return request.param


def random_clause(random, most=3):
    variables = random.sample(range(1, VARIABLES + 1), random.randint(1, most))
    return [v * random.choice((1, -1)) for v in variables]


def satisfiable(clauses):
    signs = product((1, -1), repeat=VARIABLES)
    return any(all(any(s[abs(x) - 1] * x > 0 for x in c) for c in clauses) for s in signs)


def on_the_edge(random):
    """Satisfiable clauses, and one more with which they are not."""
    clauses = []
    while satisfiable(clauses):
        clauses.append(random_clause(random))
    return clauses[:-1], clauses[-1]


def line(clause):
    return " ".join(map(str, [*clause, 0]))


def accepted(clauses, lines):
    formula = Formula()
    formula.new("x", VARIABLES)
    for clause in clauses:
        formula.add("given", np.array([clause]))
    with suppress(Rejected):
        return check_proof(b"".join(dimacs(formula)), "\n".join(lines).encode())
    return None


def mutated(random, clauses, lines):
    lines = list(lines)
    for _ in range(random.randrange(5)):
        clause = random.choice(clauses)
        steps = [f"d {line(clause)}", line(random_clause(random, 2)), line([-clause[0]])]
        steps += [f"d {line(clause)}\n{line([-random.choice(clause)])}", line(clause + clause)]
        at = random.randrange(len(lines) + 1)
        lines[at : at + random.randrange(2)] = [random.choice(steps)]
    return [*lines, "0"]


def test_true_proofs_pass_and_their_mutants_never_refute_a_satisfiable_formula(checker):
    random = Random(0)
    for _ in range(200 if checker == "dratify" else 40):
        clauses, last = on_the_edge(random)
        with Solver(name="glucose3", bootstrap_with=[*clauses, last], with_proof=True) as solver:
            assert not solver.solve()
            proof = [*solver.get_proof(), "0"]
        assert accepted([*clauses, last], proof) == checker
        for lines in (proof, [line(last), *proof], []) * 4:
            forged = mutated(random, clauses, lines)
            assert not accepted(clauses, forged), (clauses, forged)


@pytest.mark.parametrize(
    "text", ["1 0 0", "-0", "0x1 0\n0", "d\n0", "6 0\n0", "4294967297 0\n0", "a\x02\x00\n0", ""]
)
def test_a_checker_is_never_shown_a_malformed_proof(checker, text):
    assert accepted([[1], [-1]], ["c fine\r", "", "\t0 \r"]) == checker
    assert not accepted([[1], [-1]], [text])


def test_no_hints_refute_a_satisfiable_formula():
    random, refuted = Random(1), 0
    for _ in range(300):
        clauses, last = on_the_edge(random)
        for given in (clauses, [*clauses, last]) * 5:
            lemmas = [random_clause(random, 1) for _ in range(random.randrange(2))] + [[]]
            numbers = range(-1, len(given) + 3)
            hints = [
                " ".join(map(str, random.choices(numbers, k=random.randrange(6)))) for _ in lemmas
            ]
            with suppress(Rejected):
                texts = [line(lemma).encode() for lemma in lemmas], [h.encode() for h in hints]
                check_hinted_proof(list(map(tuple, given)), *texts)
                assert given is not clauses
                refuted += 1
    assert refuted > 0
