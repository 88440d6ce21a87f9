"""`solve_table` and `assign` on several threads."""

import contextlib
import itertools
import signal
import sys
import threading

import numpy as np
import pyarrow as pa
import pytest

import cardfair
from cardfair import _table
from cardfair._arrow import pieces
from cardfair._kernels import compiler, jit
from cardfair._kernels.jit import entry
from cardfair._kernels.threads import map_on_threads
from cardfair._numbers.float32 import widen


@contextlib.contextmanager
def cores(count):
    before = pa.cpu_count()
    pa.set_cpu_count(count)
    try:
        yield
    finally:
        pa.set_cpu_count(before)


@pytest.fixture
def solvers(monkeypatch):
    """The thread of each piece, where pieces are small."""
    found, solve_rows = [], _table.solve_rows
    monkeypatch.setattr(pieces, "_WEIGHT", 75)
    monkeypatch.setattr(pieces, "_PLANNED_WEIGHT", 75)

    def watched(*arguments):
        found.append(threading.current_thread())
        return solve_rows(*arguments)

    monkeypatch.setattr(_table, "solve_rows", watched)
    return found


def varied(rows):
    """Some pieces have no restriction, no fraction or no bad row, and others have."""
    rng = np.random.default_rng(0)
    sizes = [
        (rng.integers(1, 60, rng.integers(5, 40)) / (1 + (r > 90))).tolist() for r in range(rows)
    ]
    sizes[7] = [-1.0]
    return pa.table(
        {
            "sizes": sizes,
            "capacities": [rng.integers(40, 120, 4).tolist() for _ in sizes],
            "allowed_knapsacks": [
                [[j % 4, 0] for j in range(len(row))] if r % 50 == 3 else None
                for r, row in enumerate(sizes)
            ],
        }
    )


@pytest.mark.parametrize(
    "settings",
    [{}, {"balance": True}, {"objective": "load"}, {"goal": "even-load"}, {"goal": "fewest"}],
)
def test_results_do_not_depend_on_the_threads(solvers, settings):
    with cores(1):
        alone = cardfair.solve_table(varied(120), **settings)
    assert solvers == [threading.current_thread()]
    with cores(3):
        assert cardfair.solve_table(varied(120), **settings).equals(alone)
    assert len(solvers) > 10
    assert not any(thread.is_alive() for thread in solvers[1:])


def test_assign_uses_them_too(solvers):
    items = {"day": np.arange(3000) % 100, "kg": np.random.default_rng(0).integers(1, 60, 3000)}
    plans = []
    for count in (1, 3):
        with cores(count):
            plans.append(cardfair.assign(items, size="kg", by="day", capacities=[200, 300]))
    assert plans[0].equals(plans[1])
    assert len(set(solvers)) > 1


def test_rows_with_a_time_limit_do_not_share_the_interpreter(solvers):
    with cores(3):
        cardfair.solve_table({"sizes": [[1, 2, 3]] * 100}, capacities=[3, 3], improve="exact")
    assert solvers == [threading.current_thread()]


def test_a_stream_is_read_only_a_little_ahead_and_the_first_error_is_raised():
    tasks = iter(range(1000))

    def fail(task):
        raise ValueError(task)

    with pytest.raises(ValueError, match=r"^0$"):
        map_on_threads(fail, tasks, 2)
    assert next(tasks) < 20


def test_ctrl_c_reaches_the_caller_and_stops_the_helpers():
    helpers, all_begun = [], threading.Barrier(3)

    def tasks():
        yield from range(2)
        all_begun.wait(60)
        signal.raise_signal(signal.SIGTERM)

    def endless(_):
        helpers.append(threading.current_thread())
        all_begun.wait(60)
        while not over.is_set():
            widen(np.ones(1, np.float32))

    over, before = threading.Event(), signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            map_on_threads(endless, tasks(), 2)
        for helper in helpers:
            helper.join(60)
            assert not helper.is_alive()
    finally:
        over.set()
        signal.signal(signal.SIGTERM, before)


def test_ctrl_c_at_any_step_leaves_no_helper_waiting():
    """It is raised wherever the calling thread returns from a function once the helpers run."""
    before = set(threading.enumerate())
    for step in itertools.count():
        steps, begun = itertools.count(), []

        def tasks(begun=begun):
            yield from range(2)
            begun.append(True)
            yield from range(12)
            begun.clear()

        def interrupt(frame, event, _, step=step, steps=steps, begun=begun):
            if begun and event.endswith("return") and next(steps) == step:
                raise KeyboardInterrupt

        sys.setprofile(interrupt)
        try:
            map_on_threads(abs, tasks(), 2)
            break
        except KeyboardInterrupt:
            pass
        finally:
            sys.setprofile(None)
        for helper in set(threading.enumerate()) - before:
            if helper.name.startswith("cardfair"):
                helper.join(60)
                assert not helper.is_alive(), step
    assert step > 20


def test_threads_compile_a_kernel_once_and_stop_only_their_own_clocks(monkeypatch):
    compilations, compile_it, together = [], jit.compile_here, threading.Barrier(2)
    monkeypatch.setattr(jit, "compile_here", lambda *a: compilations.append(compile_it(*a)))

    @entry()
    def doubled(number: int):
        return 2 * number

    def work(number):
        together.wait(60)
        return doubled(number), compiler._paused.seconds > 0

    mine = compiler._paused.seconds
    results, paused = zip(*map_on_threads(work, [1, 2], 2), strict=True)
    assert (results, len(compilations)) == ((2, 4), 1)
    assert any(paused)
    assert compiler._paused.seconds == mine
