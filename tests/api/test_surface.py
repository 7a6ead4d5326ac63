import dataclasses
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import mapf
from tests.support import EXAMPLE, ROOT, awkward


def test_every_public_name_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text()
    for name in mapf.__all__:
        assert getattr(mapf, name).__doc__ and name in manual


def test_results_are_frozen_and_display_in_a_notebook():
    result = mapf.solve(awkward("give-way"))
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.lower_bound = 0
    with pytest.raises(ValueError, match="read-only"):
        result.plan.paths[0, 0] = 1
    assert result.plan.cells.shape == (2, 5, 2)
    assert "<b>optimal</b>" in result._repr_html_() and "<svg" in result._repr_html_()
    assert result.plan.instance._repr_svg_().startswith("<svg")


def test_it_works_from_threads_and_prints_nothing(capfd):
    settings = [
        {},
        {"strategy": "p"},
        {"solver": "clingo", "strategy": "b"},
        {"conflicts": "lazy", "strategy": "b"},
    ]
    with ThreadPoolExecutor(4) as pool:
        results = pool.map(
            lambda options: mapf.solve(awkward("give-way-three"), **options), settings
        )
        assert [result.makespan for result in results] == [6] * 4
    assert tuple(capfd.readouterr()) == ("", "")


def test_it_works_from_a_script_without_a_main_guard(tmp_path):
    code = """import mapf
print("once")
crowd = mapf.generate("maze", 24, agents=150)
print(mapf.verify(mapf.solve(crowd, jobs=2, time_limit=2).plan).valid)"""
    (tmp_path / "script.py").write_text(code)
    ended = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert (ended.stdout, ended.stderr, ended.returncode) == ("once\nTrue\n", "", 0)


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        mapf.solve(mapf.generate("maze", 24, agents=150), progress=lambda progress: 1 / 0)


@pytest.mark.parametrize(
    "call",
    [
        lambda: mapf.solve("rooms.scen"),
        lambda: mapf.solve(awkward("train"), objective="soc"),
        lambda: mapf.solve(awkward("train"), strategy="fast"),
        lambda: mapf.solve(awkward("train"), jobs=0),
        lambda: mapf.load("no such file"),
        lambda: mapf.load(EXAMPLE, agents=0),
        lambda: mapf.verify(None),
        lambda: mapf.save(mapf.solve(awkward("corridor-swap")), "never-written"),
        lambda: mapf.encode(awkward("train"), "pdf"),
        lambda: mapf.show(awkward("train"), "picture.pdf"),
    ],
)
def test_mistakes_raise_our_own_error(call):
    with pytest.raises(mapf.InputError):
        call()


def test_solving_imports_nothing_heavy():
    heavy = "scipy", "clingo", "yaml", "matplotlib", "PIL", "distributed"
    code = f"""import sys, mapf
mapf.solve(mapf.load({str(EXAMPLE)!r}))
print([name for name in {heavy} if name in sys.modules])"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
