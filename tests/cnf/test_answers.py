import pytest

import mapf
from cnf.answer import read_answer
from tests.support import FAULTS


@pytest.mark.parametrize(
    "output",
    [
        "v 1 2 -3 0\no 2\nv -1 -2\nc between\nv 3 0\no 1\ns OPTIMUM FOUND",
        "s SATISFIABLE\nv 1 2 -3 0\nv -1 -2 3 0",
        "s SATISFIABLE\nv 1 2 -3\nv -1 -2\nv 3",
        "o 2\nv 1 2\no 1\nv 3\ns OPTIMUM FOUND",
        "o 2\nv 110\no 1\nv 001\ns OPTIMUM FOUND",
        "s OPTIMUM FOUND\nv 110\nv 001",
        "SAT\n1 2 -3 0\nSAT\n-1 -2 3 0",
    ],
)
def test_the_last_model_is_taken(output):
    assert read_answer(output.encode(), 3).truth.tolist() == [False, False, False, True]


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ("v 1 2 3 0\nv -1", "cut short"),
        ("v 1 2 3\nv -1", "cut short"),
        ("v 110\nv 01", "cut short"),
        ("v 1 2 -2 0", "both true and false"),
    ],
)
def test_no_model_is_pieced_together(model, cause):
    with pytest.raises(ValueError, match=cause):
        read_answer(f"s SATISFIABLE\n{model}\n".encode(), 3)


def test_an_optimising_run_decodes_to_its_best_plan():
    assert mapf.decode(FAULTS / "worse.wcnf", FAULTS / "worse.out").soc == 7
