"""MAT-files pass between SciPy and the program, in both directions."""

import os
import subprocess

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from numpy.testing import assert_array_equal
from systems import gaussian, poisson, residual

PROGRAM = os.environ.get("SSCD_PROGRAM", "")
pytestmark = pytest.mark.skipif(not PROGRAM, reason="SSCD_PROGRAM names no program built with libmatio")


@pytest.mark.parametrize("dtype, code", [(np.float32, 1), (np.float64, 0)])
def test_the_type_in_a_file_says_whether_values_are_rounded(tmp_path, dtype, code):
    a = np.array([[0.70000005, -0.7], [-0.7, 0.7]], np.float32).astype(dtype)
    scipy.io.savemat(tmp_path / "A.mat", {"A": a})
    np.save(tmp_path / "A.npy", a)
    scipy.sparse.save_npz(tmp_path / "A.npz", scipy.sparse.csr_matrix(a))
    np.save(tmp_path / "b.npy", np.ones(2))
    for name in ("A.mat", "A.npy", "A.npz"):
        solve = subprocess.run([PROGRAM, "solve", name, "b.npy", "--tol", "1e-4"], cwd=tmp_path)
        assert solve.returncode == code


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize("in_struct", [False, True])
def test_a_system_from_savemat_gives_an_x_for_loadmat(tmp_path, compressed, in_struct):
    a, b = poisson(120), gaussian(14400, 2)
    variables = {"title": "a grid", "A": a, "notes": np.array([1, "two"], object), "b": b, "id": 7}
    scipy.io.savemat(tmp_path / "system.mat", {"Problem": variables} if in_struct else variables,
                     do_compression=compressed)
    for output in ("x.mat", "x.npy"):
        subprocess.run([PROGRAM, "solve", "system.mat", "-o", output], cwd=tmp_path, check=True)
    x = scipy.io.loadmat(tmp_path / "x.mat")["x"]
    assert residual(a, b, x) <= 1e-8
    assert_array_equal(x, np.load(tmp_path / "x.npy"))
