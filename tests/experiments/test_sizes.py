import re

import pytest

import mapf
from bench.sizes import size
from tests.support import awkward


@pytest.mark.parametrize("encoding", ["compact", "pass"])
def test_sizes_are_those_of_the_file(encoding):
    formula = mapf.encode(awkward("give-way-three"), horizon=7, encoding=encoding)
    text = b"".join(formula).decode()
    variables = int(re.search(r"^p cnf (\d+)", text, re.M)[1])
    assert size(formula) == (variables, len(re.findall(r"^ *-?\d.* 0$", text, re.M)))
