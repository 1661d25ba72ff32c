"""The calls that stand in for SciPy's, on all that SciPy's take."""

import pydoc
import subprocess
import sys
import warnings

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as spla
import sscd
from numpy.testing import assert_allclose
from systems import gaussian, hermitian, poisson, residual

A = poisson(8)
B = gaussian(64)


@pytest.mark.parametrize("a, b", [
    (A, B), (A, B[:, None]), (A.tocsc(), gaussian(64, 3)), (A, list(B)), (A.astype(int), np.arange(64)),
    (A, sp.csc_matrix(B[:, None])), (A.tocsc(), sp.identity(64, format="csc")),
    (A, sp.csr_matrix(gaussian(64, 2))),
    (A.astype(np.float32), B.astype(np.float32)), (A.astype(np.float32), B), (A, B * (1 + 2j)),
    (hermitian(8), B), (hermitian(8), gaussian(64, 2) * 1j), (-A, B)])
def test_spsolve_returns_what_scipy_does(a, b):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        expected = spla.spsolve(a, b if sp.issparse(b) else np.array(b))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        x = sscd.spsolve(a, b, permc_spec="COLAMD", use_umfpack=False)
    assert (type(x), x.shape, x.dtype) == (type(expected), expected.shape, expected.dtype)
    assert abs(x - expected).max() < 100 * np.finfo(x.dtype).eps * abs(expected).max()


def test_spsolve_resolves_tiny_entries():
    a = poisson(40) + sp.identity(1600)
    b = np.eye(1600)[0]
    expected = spla.spsolve(a.tocsc(), b)
    assert expected.min() < 1e-20
    assert_allclose(sscd.spsolve(a, b), expected, rtol=1e-12)


def test_spsolve_returns_x_at_the_limit_of_precision():
    n = 2000
    second = sp.diags([1.0, -2.0, 1.0], [0, 1, 2], (n - 2, n))
    a, y = (sp.identity(n) + 1e10 * second.T @ second).tocsc(), np.sin(np.arange(n) / 300)
    with pytest.raises(sscd.NotConvergedError):
        sscd.solve(a, y)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert_allclose(sscd.spsolve(a, y), spla.spsolve(a, y), atol=1e-4)


def test_spsolve_warns_of_a_singular_matrix_and_refuses_an_indefinite_one():
    free = A - sp.diags(A @ np.ones(64))
    with pytest.warns(spla.MatrixRankWarning, match="one solution of many"):
        assert residual(free, free @ B, sscd.spsolve(free, free @ B)) < 1e-10
    with pytest.warns(spla.MatrixRankWarning, match="no solution"):
        x = sscd.spsolve(free, np.c_[free @ B, np.ones(64)])
    assert np.isfinite(x[:, 0]).all() and np.isnan(x[:, 1]).all()
    with pytest.raises(sscd.NotSpdError):
        sscd.spsolve(A - sp.identity(64), B)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_where_no_factor_fits_spsolve_iterates_and_factor_says_so():
    script = """
import resource, warnings, numpy as np, scipy.sparse as sp, sscd
n, rng = 60_000, np.random.default_rng(0)
edges = sp.coo_matrix((np.ones(8 * n), rng.integers(n, size=(2, 8 * n))), (n, n))
a, b = (edges + edges.T + 30 * sp.identity(n)).tocsr(), rng.standard_normal(n)
resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    x = sscd.spsolve(a, b)
print(np.linalg.norm(b - a @ x) < 1e-15 * np.linalg.norm(b), *(w.category.__name__ for w in caught))
try:
    sscd.Factor(a)
except MemoryError as error:
    print(error)
"""
    output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert output.startswith("True LinAlgWarning\nthe Cholesky factor would not fit in memory")


def test_an_empty_system():
    empty = sp.csr_matrix((0, 0))
    assert sscd.solve(empty, []).shape == sscd.spsolve(empty, np.zeros(0)).shape == (0,)
    assert sscd.solve(np.zeros((0, 0)), np.zeros((0, 3), complex), x0=[]).shape == (0, 3)
    x, info = sscd.cg(empty, np.zeros(0), atol=1e-9)
    assert (x.shape, info) == ((0,), 0)


def test_cg_takes_none_for_a_tolerance():
    x, info = sscd.cg(A, B, tol=None, rtol=1e-10, atol=None)
    assert info == 0 and residual(A, B, x) <= 1e-10


@pytest.mark.parametrize("method", ["auto", "sweep", "multilevel", "direct", "sscd"])
@pytest.mark.parametrize("a", [A, hermitian(8)], ids=["real", "hermitian"])
def test_complex_systems(a, method):
    b = gaussian(64, 6).view(complex)
    solver = sscd.Solver(a, method, history=True)
    x = solver.solve(b)
    assert x.shape == b.shape and residual(a, b, x) <= 1e-8
    assert len(solver.report.columns) == 3 and set(solver.report.history["column"]) == {0, 1, 2}
    solver.solve(b[:, 1], x[:, 1], rtol=1e-7)
    assert solver.report.iterations == 0
    solver.update(2 * a)
    assert residual(2 * a, B, solver.solve(B)) <= 1e-8


def test_a_hermitian_solver_serves_scipy():
    a = hermitian(8)
    solver = sscd.Solver(a, "direct")
    assert_allclose(a @ (solver.preconditioner() @ (1j * B)), 1j * B, atol=1e-12)
    lowest = spla.eigsh(a, 1, sigma=0, OPinv=solver.inverse())[0]
    assert_allclose(lowest, np.linalg.eigvalsh(a.toarray())[:1])
    with pytest.raises(TypeError, match="both be real"):
        solver.update(A)


def test_help_has_lines_that_a_person_can_read():
    page = pydoc.plain(pydoc.render_doc(sscd))
    assert "Solver(A, method='auto', *, k=None" in page and "spsolve(A, b, permc_spec=None" in page
    assert max(len(line) for line in page.split("\nFILE\n")[0].splitlines()) <= 120
