"""scikit-learn brings OpenMP loops and a BLAS of its own into the process. Both packages must stay right."""

import os
import subprocess
import sys

import pytest

EXPECTED_BLAS = os.environ.get("SSCD_EXPECT_BLAS")
if not EXPECTED_BLAS:
    pytest.importorskip("sklearn")

SCRIPT = """
import sys
import numpy as np, scipy.sparse as sp, sscd, threadpoolctl
from sklearn.cluster import KMeans
from sklearn.linear_model import Ridge

random = np.random.default_rng(0)
labels = np.arange(6000) % 3
points = 10 * np.eye(3, 30)[labels] + random.normal(size=(6000, 30))
line = sp.diags([-1, 2.001, -1], [-1, 0, 1], shape=(200, 200))
A = sp.kronsum(line, line).tocsr()
x = random.normal(size=40000)
pools = threadpoolctl.threadpool_info()
assert sys.argv[1] in ["", *(pool["internal_api"] for pool in pools)], pools

for turn in range(2):
    for method in ("direct", "multilevel"):
        assert np.allclose(sscd.solve(A, A @ x, method=method, rtol=1e-12, threads=2), x, atol=1e-6)
    found = KMeans(3, n_init=2, random_state=0).fit_predict(points)
    assert len(set(zip(found, labels))) == 3
    ridge = Ridge(fit_intercept=False).fit(points, labels).coef_
    assert np.allclose(sscd.solve(points.T @ points + np.eye(30), points.T @ labels, rtol=1e-12), ridge)

threads = {pool["filepath"]: pool["num_threads"] for pool in threadpoolctl.threadpool_info()}
assert all(threads[pool["filepath"]] == pool["num_threads"] for pool in pools)
with threadpoolctl.threadpool_limits(1):
    solver = sscd.Solver(A)
    solver.solve(x)
    assert solver.report.threads == 1
"""


@pytest.mark.parametrize("imports", ["sscd, sklearn.cluster", "sklearn.cluster, sscd"])
def test_both_packages_are_right_in_either_order(imports):
    done = subprocess.run([sys.executable, "-c", f"import {imports}" + SCRIPT, EXPECTED_BLAS or ""],
                          capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
