"""Ending a search from another thread, or from asyncio."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import mapf
from mapf._proofs import writing
from mapf._system.children import Child
from tests.support import alive, awkward, eventually, hanging_solver, needs_a_solver


def solver_and_child(folder):
    """The hanging solver's processes, once it runs."""
    eventually((folder / "running").exists)
    ours = psutil.Process().children(recursive=True)
    solvers = [p for p in ours if alive(p) and str(folder / "solver") in p.cmdline()]
    family = [member for solver in solvers for member in (solver, *solver.children())]
    assert len(family) >= 2
    return family


@pytest.mark.parametrize(("strategy", "status"), [("auto", "feasible"), ("b", "unknown")])
def test_another_thread_gets_the_best_plan_so_far(tmp_path, strategy, status):
    cancel, settings = threading.Event(), {"solver": str(hanging_solver(tmp_path)), "jobs": 1}
    with ThreadPoolExecutor() as pool:
        run = pool.submit(
            mapf.solve, needs_a_solver(), strategy=strategy, cancel=cancel, **settings
        )
        try:
            family = solver_and_child(tmp_path)
        finally:
            cancel.set()
    result = run.result()
    assert (result.status, result.reason) == (status, "the run was cancelled")
    assert not result.interrupted and (status == "unknown" or mapf.verify(result).valid)
    eventually(lambda: not any(map(alive, family)))


def test_cancelling_ends_work_on_a_certificate(tmp_path, monkeypatch):
    def hang(instance, claim, folder, limits):
        with Child([str(hanging_solver(tmp_path))], limits) as child:
            child.finish()

    monkeypatch.setattr(writing, "_refute", hang)
    cancel, settings = threading.Event(), {"strategy": "b", "certificate": tmp_path / "proof"}
    with ThreadPoolExecutor() as pool:
        run = pool.submit(mapf.solve, awkward("give-way"), cancel=cancel, **settings)
        try:
            family = solver_and_child(tmp_path)
        finally:
            cancel.set()
    result = run.result()
    assert result.status == "optimal" and result.certificate.startswith("no proof")
    assert result.certificate.endswith("the run was cancelled")
    eventually(lambda: not any(map(alive, family)))


def test_an_event_that_is_never_set_changes_nothing():
    assert mapf.solve(awkward("give-way"), cancel=threading.Event()).status == "optimal"
    with pytest.raises(mapf.InputError, match=r"cancel must be a threading\.Event, not bool"):
        mapf.solve(awkward("give-way"), cancel=True)


def test_asyncio_gets_results_progress_and_errors():
    threads = set()

    def progress(_):
        threads.add(threading.current_thread())

    result = asyncio.run(mapf.solve_async(awkward("give-way"), progress=progress))
    assert (result.status, result.makespan) == ("optimal", 4)
    assert threads == {threading.current_thread()}
    with pytest.raises(mapf.InputError, match="optimises makespan"):
        asyncio.run(mapf.solve_async(awkward("give-way", objective="soc"), strategy="cbs"))


def test_cancelling_a_task_stops_its_own_search_only(tmp_path):
    cancel = threading.Event()

    async def begin(folder):
        folder.mkdir()
        settings = {"solver": str(hanging_solver(folder)), "jobs": 1, "cancel": cancel}
        task = asyncio.create_task(mapf.solve_async(needs_a_solver(), **settings))
        return task, await asyncio.to_thread(solver_and_child, folder)

    async def main():
        first, its_solver = await begin(tmp_path / "a")
        second, other_solver = await begin(tmp_path / "b")
        first.cancel()
        with pytest.raises(asyncio.CancelledError):
            await first
        eventually(lambda: not any(map(alive, its_solver)))
        assert all(map(alive, other_solver)) and not cancel.is_set()
        cancel.set()
        return await second

    result = asyncio.run(main())
    assert (result.status, result.reason) == ("feasible", "the run was cancelled")


def test_ctrl_c_in_the_last_report_of_progress_keeps_the_result():
    def stop(now):
        if now.cost == now.lower_bound:
            raise KeyboardInterrupt

    result = mapf.solve(
        mapf.Instance.build(mapf.Graph.from_text(".."), [(0, 0)], [(1, 0)]), progress=stop
    )
    assert result.interrupted and result.makespan == 1
