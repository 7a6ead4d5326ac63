import subprocess

import numpy as np
import pytest

from asp.answer import read_answer
from asp.aspif import GroundProgram
from asp.text import program
from tests.support import ROOT, WHEEL_CLINGO


@pytest.mark.parametrize("name", [path.stem for path in sorted((ROOT / "asp").glob("*.lp"))])
def test_a_program_is_one_page(name):
    lines = program(name).decode("ascii").splitlines()
    assert len(lines) <= 55 and max(map(len, lines)) <= 100


@pytest.mark.parametrize("style", ["--outf=0", "--outf=2"])
@pytest.mark.parametrize("needed", [2, 3])
def test_clingo_solves_a_ground_program(style, needed):
    ground = GroundProgram()
    atoms = ground.choose("x", 4)
    ground.at_most("few", atoms[None], 2)
    ground.forbid("needed", -atoms[:needed, None])
    ground.show(b"at", atoms, atoms, atoms * 10, atoms * 50)
    command = [*WHEEL_CLINGO, style]
    ended = subprocess.run(command, input=b"".join(ground.text(["a comment"])), capture_output=True)
    answer = read_answer(ended.stdout.decode())
    assert (ended.returncode == 20) == (answer.satisfiable is False) == (needed == 3)
    if needed == 2:
        assert np.sort(answer.triples("at"), axis=0).tolist() == [[1, 10, 50], [2, 20, 100]]
