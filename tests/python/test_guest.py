"""The module does its host no harm. Most of these tests start an interpreter of their own."""

import ctypes
import os
import re
import subprocess
import sys

import pytest
import sscd

SYSTEM = """
import numpy as np, scipy.sparse as sp, sscd
line = sp.diags([-1, 2.001, -1], [-1, 0, 1], shape=(50, 50))
A = sp.kronsum(line, line).tocsr()
b = np.ones(2500)
"""


def output_of(script):
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_it_exports_nothing_but_its_entry():
    module = ctypes.CDLL(sscd._core.__file__)  # a search in it goes on in the libraries that it needs
    assert hasattr(module, "PyInit__core")
    for name in ("dgemm_", "sgemm_", "dpotrf_", "amd_2", "camd_2", "cholmod_start", "SuiteSparse_malloc",
                 "sscd_version", "_ZN4sscd7versionEv"):
        assert not hasattr(module, name), name


@pytest.mark.skipif(not os.path.exists("/proc/self/maps"), reason="this system does not list libraries")
def test_it_loads_no_blas_and_no_suitesparse():
    loaded = output_of(f"""
import ctypes
ctypes.CDLL({sscd._core.__file__!r})
print(open("/proc/self/maps").read())""")
    assert "_core" in loaded
    assert not re.findall(r"/lib[^/\n]*(?:blas|lapack|mkl|amd|cholmod|suitesparse|gfortran)[^/\n]*$", loaded,
                          re.MULTILINE)


@pytest.mark.parametrize("first", ["sscd", "numpy", "scipy.linalg"])
def test_numpy_and_scipy_keep_their_answers(first):
    output_of(f"import {first}" + SYSTEM + """
import scipy.linalg
x = sscd.solve(A, b, method="direct")
assert np.array_equal(np.linalg.solve(2 * np.eye(3), np.ones(3)), [0.5] * 3)
assert np.allclose(np.linalg.solve(A.toarray(), b), x, rtol=1e-9)
assert np.allclose(scipy.linalg.solve(A.toarray(), b, assume_a="pos"), x, rtol=1e-9)
small = A[:400, :400]
assert np.allclose(sscd.eigenpairs(small, 5)[0], np.linalg.eigvalsh(small.toarray())[:5])""")


@pytest.mark.parametrize("call", ["sscd.solve(A, b, threads=1)", "sscd.solve(A, b, method='direct')",
                                  "sscd.solve(A, b, method='rcd', rtol=0, maxiter=10**15)"])
def test_python_exits_beside_a_solving_thread(call):
    # The slow finaliser gives the thread time to ask for the GIL while Python shuts down.
    output_of(SYSTEM + f"""
import sys, threading, time, types
class Slow:
    def __del__(self, sleep=time.sleep): sleep(0.3)
sys.modules["slow"] = types.ModuleType("slow")
sys.modules["slow"].finaliser = Slow()
def work():
    while True: {call}
threading.Thread(target=work, daemon=True).start()
time.sleep(0.1)""")


def test_every_child_that_is_forked_beside_a_solving_thread_solves():
    output_of(SYSTEM + """
import os, signal, threading
def work():
    while True: sscd.solve(A, b, method="multilevel")
threading.Thread(target=work, daemon=True).start()
for fork in range(150):
    if os.fork() == 0:
        signal.alarm(20)
        os._exit(not np.allclose(A @ sscd.solve(A, b, method="direct"), b))
    assert os.wait()[1] == 0, fork""")


def test_a_child_refuses_a_solver_that_another_thread_was_using():
    assert "make a new Solver" in output_of(SYSTEM + """
import os, signal, threading, time
solver = sscd.Solver(A, "rcd", rtol=0, maxiter=10**15)
threading.Thread(target=solver.solve, args=[b], daemon=True).start()
while not solver._lock.here().locked(): time.sleep(0.01)
if os.fork() == 0:
    signal.alarm(20)
    try:
        solver.solve(b)
    except RuntimeError as error:
        print(error, flush=True)
    os._exit(0)
os.wait()""")
