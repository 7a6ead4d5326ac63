"""Imports run one way, down the pipeline, and each part keeps to its own job."""

import ast
import re
from functools import cache
from graphlib import TopologicalSorter

import pytest

from mapf._bounds import evidence
from mapf._model.instance import RULES
from tests.support import ROOT

LAYERS = [
    "_version", "_errors", "_model", "_system", "_checking", "_graphs", "_building", "_planning",
    "_encodings", "_solvers", "_bounds", "_strategies", "_running", "_formats", "_export",
    "_proofs", "_pictures", "_experiments", "_api", "_serving", "_cli",
]  # fmt: skip


@cache
def nodes_of(path):
    return list(ast.walk(ast.parse(path.read_text())))


def imports(folder):
    """Our own modules that a package imports, even inside functions."""
    for path in (
        (ROOT / folder).rglob("*.py") if (ROOT / folder).is_dir() else [ROOT / f"{folder}.py"]
    ):
        for node in nodes_of(path):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), path
                names = (
                    [f"{node.module}.{n.name}" for n in node.names]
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
    builders = {"_building"} if layer == "_model" else set()  # see the test of that below
    assert used <= set(LAYERS[: LAYERS.index(layer) + 1]) | builders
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
    shared = {name[2] for name in imports("mapf/_checking") if name[1] == "_model" and name[2:]}
    assert not shared & {"rules"}


def test_plans_and_bounds_know_nothing_of_each_other():
    """The incumbent is in `_strategies`, so a planner has nowhere to post a bound."""
    planning, bounds = ({n[1] for n in imports(f"mapf/{p}")} for p in ("_planning", "_bounds"))
    assert "_graphs" in planning and not planning & {"_bounds", "_strategies", "_solvers"}
    assert "_graphs" in bounds and not bounds & {"_planning", "_strategies"}


def files_with(condition):
    """The source files that hold a node of which the condition is true."""
    return {
        str(path.relative_to(ROOT / "mapf"))
        for path in (ROOT / "mapf").rglob("*.py")
        if any(map(condition, nodes_of(path)))
    }


def test_only_the_bounds_make_evidence():
    kinds = {
        name
        for name, kind in vars(evidence).items()
        if getattr(kind, "__module__", "") == evidence.__name__
    }

    def makes_evidence(node):
        name = ast.unparse(node.func).rpartition(".")[2] if isinstance(node, ast.Call) else ""
        return name in kinds and bool(node.args or node.keywords)  # Bound() is the bound 0

    assert {file.split("/")[0] for file in files_with(makes_evidence)} == {"_bounds"}


def test_rules_are_interpreted_in_few_places():
    names = {choice for rule in ("motion", "at_goal") for choice in RULES[rule]}

    def compares_a_rule(node):
        is_a_key = isinstance(getattr(node, "left", None), ast.Constant)  # as in "stay" in fields
        constants = node.comparators if isinstance(node, ast.Compare) and not is_a_key else ()
        constants = [part for side in constants for part in ast.walk(side)]
        return any(isinstance(part, ast.Constant) and part.value in names for part in constants)

    assert files_with(compares_a_rule) == {
        "_model/rules.py",
        "_building/agent_checks.py",
        "_checking/checker.py",
        "_checking/fleet.py",
        "_checking/site.py",
        "_checking/evidence/problem.py",
    }


def test_planners_know_the_rules_of_motion_only_from_the_conflict_model():
    def reads_a_rule(node):
        text = ast.unparse(node) if isinstance(node, ast.Attribute | ast.Name) else ""
        return re.fullmatch(r"(rules|rules_of\(.*\))\.(gap|vanishing)|.*\.(motion|at_goal)", text)

    readers = files_with(reads_a_rule)
    assert "_graphs/conflicts.py" in readers
    assert not {file for file in readers if file.startswith(("_planning", "_bounds/cbs"))}


def test_no_module_reaches_into_the_private_members_of_another():
    for path in (ROOT / "mapf").rglob("*.py"):
        nodes = nodes_of(path)
        members = [node for node in nodes if isinstance(node, ast.Attribute)]
        own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        own |= {ast.unparse(node.target) for node in nodes if isinstance(node, ast.AnnAssign)}
        own |= {node.attr for node in members if ast.unparse(node.value) in ("self", "os", "sys")}
        used = {node.attr for node in members if node.attr[0] == "_" and node.attr[-1] != "_"}
        assert used <= own | {"_replace", "_asdict", "_fields"}, (
            path
        )  # those are a NamedTuple's own


def modules():
    """Each source file's tree, by the module's name."""
    paths = (path for part in ("mapf", "cnf", "asp") for path in (ROOT / part).rglob("*.py"))
    names = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in paths}
    return {n.removesuffix(".__init__"): ast.parse(path.read_text()) for n, path in names.items()}


def imported_by(tree, known):
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            whole = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in known else node.module for name in whole)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_no_part_has_an_import_circle():
    """Imports inside functions, and those for types alone, count too."""
    trees = modules()

    def part(name):
        return name.split(".")[: 1 + name.startswith("mapf")]

    needs = {
        name: {other for other in imported_by(tree, trees) if part(other) == part(name)}
        for name, tree in trees.items()
    }
    assert "mapf._model.instance" in needs["mapf._model.plan"]
    TopologicalSorter(needs).prepare()


def test_the_model_reaches_up_only_from_its_public_builders():
    trees, found = modules(), set()
    for tree in (tree for name, tree in trees.items() if name.startswith("mapf._model")):
        members = (
            m
            for node in tree.body
            for m in (node.body if isinstance(node, ast.ClassDef) else [node])
        )
        for member in members:
            if any(name.startswith("mapf._building") for name in imported_by(member, trees)):
                found.add(re.sub("_.*", "", member.name))
    assert found == {"from", "build", "around", "continued", "vertex"}
