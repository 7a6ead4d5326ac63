"""Imports run one way, down the pipeline."""

import ast

import pytest

from tests.support import ROOT

LAYERS = [
    "_version", "_errors", "_model", "_system", "_checking", "_formats", "_graphs", "_encodings",
    "_solvers", "_strategies", "_proofs", "_pictures", "_experiments", "_api", "_cli",
]  # fmt: skip


def imports(folder):
    """Our own modules that a package imports, even inside functions."""
    for path in (
        (ROOT / folder).rglob("*.py") if (ROOT / folder).is_dir() else [ROOT / f"{folder}.py"]
    ):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), path
                names = (
                    [node.module]
                    if isinstance(node, ast.ImportFrom)
                    else [n.name for n in node.names]
                )
                yield from (
                    n.split(".") for n in names if n.split(".")[0] in ("mapf", "cnf", "asp")
                )


def test_every_part_has_a_layer():
    assert {path.stem for path in (ROOT / "mapf").glob("_[a-z]*")} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_those_before_it(layer):
    used = {name[1] for name in imports(f"mapf/{layer}") if name[0] == "mapf" and len(name) > 1}
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1])
    if layer not in ("_model", "_experiments", "_cli"):  # notebook hooks, and users of the API
        assert ["mapf"] not in imports(f"mapf/{layer}")


@pytest.mark.parametrize("package", ["cnf", "asp"])
def test_cnf_and_asp_stand_alone(package):
    assert {name[0] for name in imports(package)} == {package}


def test_the_checker_imports_the_model_only():
    assert {tuple(name[:2]) for name in imports("mapf/_checking")} == {
        ("mapf", "_checking"),
        ("mapf", "_model"),
    }
