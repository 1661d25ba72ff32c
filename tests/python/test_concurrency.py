"""Signals, threads and forked processes."""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
import sscd
from systems import gaussian, poisson, residual

A = poisson(150)
B = gaussian(A.shape[0])


def interrupted(work):
    """The signal comes from a Python thread, which can run only if work() has released the GIL."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            work()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    return caught.traceback[-1].name


def test_ctrl_c_stops_a_solve_and_spoils_nothing():
    solver = sscd.Solver(A, "rcd")
    assert interrupted(lambda: solver.solve(B, rtol=0, maxiter=10**15)) == "solve"
    assert solver.report is None
    assert residual(A, B, solver.solve(B, rtol=0.5)) <= 0.5


def test_ctrl_c_stops_the_eigensolver():
    large = poisson(400)
    assert interrupted(lambda: sscd.eigenpairs(large, 40, eigensolver="lanczos")) == "eigenpairs"


def test_threads_may_share_a_solver_or_not():
    shared = sscd.Solver(A)

    def work(scale):
        b = scale * B
        return residual(A, b, shared.solve(b) if scale % 2 else sscd.solve(A, b))
    with ThreadPoolExecutor(4) as pool:
        assert max(pool.map(work, range(1, 9))) <= 1e-8


def solve_on_two_threads():
    return residual(A, B, sscd.solve(A, B, threads=2))


def test_a_forked_child_can_solve_after_its_parent_has():
    expected = solve_on_two_threads()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(solve_on_two_threads).get(timeout=60) == pytest.approx(expected)
    assert solve_on_two_threads() == expected
