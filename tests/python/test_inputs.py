"""Every form of A and b gives the dense answer, and every bad one an error that names the cause."""

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.sparse.linalg as spla
import sscd
from numpy.testing import assert_allclose, assert_array_equal
from systems import gaussian, poisson

A = poisson(6)
B = gaussian(36)
X = np.linalg.solve(A.toarray(), B)


@pytest.mark.parametrize("kind", ["matrix", "array"])
@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia", "lil", "dok"])
def test_every_sparse_format(layout, kind):
    assert_allclose(sscd.solve(getattr(sp, f"{layout}_{kind}")(A), B), X)


@pytest.mark.parametrize("dtype", [np.int8, np.int16, np.int32, np.int64, np.float32, np.longdouble])
def test_every_real_type(dtype):
    b = np.arange(36)
    x = sscd.solve(A.astype(dtype), b.astype(dtype))
    assert x.dtype == np.float64
    assert_allclose(x, np.linalg.solve(A.toarray(), b))


@pytest.mark.parametrize("order", "CF")
def test_dense_array_keeps_its_rows_in_either_memory_order(order):
    a = A.toarray()
    a[0, 1:] = 0  # a Dirichlet row, whose column stays
    assert_allclose(sscd.solve(np.asarray(a, order=order), B), np.linalg.solve(a, B), rtol=1e-6)


def test_dense_and_unusual_inputs():
    for a in (A.toarray(), A.todense(), A.toarray().tolist(), A.toarray().astype(np.float16),
              A.toarray().astype(">f8")):
        assert_allclose(sscd.solve(a, B.tolist()), X)
    assert_allclose(sscd.solve(sp.identity(2, dtype=bool), np.array([3, 4], np.uint8)), [3, 4])
    assert_allclose(sscd.solve([[4]], [2]), [0.5])


def test_unsorted_repeated_and_wide_indices_are_left_as_they_were():
    a = sp.csr_matrix(([-1.0, 1, 3, 4, -1], [1, 0, 0, 1, 0], [0, 3, 5]))
    a.indices = a.indices.astype(np.int64)
    assert_allclose(sscd.solve(a, [3, 3]), [1, 1])
    assert_array_equal(a.indices, [1, 0, 0, 1, 0])
    assert_allclose(sscd.solve(sp.coo_matrix((np.int8([100, 100]), ([0, 0], [0, 0]))), [400]), [2])


@pytest.mark.parametrize("layout", ["csr", "csc", "coo"])
def test_dirichlet_rows_are_not_transposed(layout):
    a = A.toarray()
    a[7] = np.eye(36)[7]
    assert_allclose(sscd.solve(sp.coo_matrix(a).asformat(layout), B), np.linalg.solve(a, B))
    with pytest.raises(sscd.NotSpdError, match="transposed"):
        sscd.solve(sp.coo_matrix(a.T).asformat(layout), B)


def test_columns_in_any_order():
    b = gaussian(36, 6)
    frozen = np.asfortranarray(b)
    frozen.flags.writeable = False
    for given in (b, frozen, b[:, ::2], b[::-1], b[:, 3], np.asmatrix(b)):
        assert_allclose(sscd.solve(A, given), np.linalg.solve(A.toarray(), given))
    assert_allclose(sscd.solve(A, sp.csc_matrix(b)), np.linalg.solve(A.toarray(), b))
    assert sscd.solve(A, b[:, :1]).shape == spla.spsolve(A, b[:, :1]).shape
    assert sscd.Solver(A).solve(b[:, :1]).shape == (36, 1)


def with_entry(value):
    a = A.copy()
    a[0, 1] = value
    return a


@pytest.mark.parametrize("a, b, options, error, cause", [
    (A[:, :5], B, {}, ValueError, "square"),
    (B, B, {}, ValueError, "square"),
    (sp.csr_matrix((0, 0)), [1], {}, ValueError, "0 rows"),
    (A * 1j, B, {}, sscd.NotSpdError, "not Hermitian"),
    (A, B, {"x0": B * 1j}, TypeError, "x0 is complex"),
    (A, B, {"method": "sweep", "directions": B * 1j}, TypeError, "directions is complex"),
    (spla.aslinearoperator(A), B, {}, TypeError, "needs its entries"),
    ("A.mtx", B, {}, TypeError, "not str"),
    (A, None, {}, TypeError, "b must be"),
    (with_entry(np.nan), B, {}, ValueError, r"\(0, 1\), is nan"),
    (with_entry(3), B, {}, sscd.NotSpdError, "not symmetric"),
    (sp.tril(A), B, {}, sscd.NotSpdError, "lower triangle"),
    (A - 3 * sp.identity(36), B, {}, sscd.NotSpdError, "positive definite"),
    (A, np.where(B > 1, np.inf, B), {}, ValueError, "is inf in row"),
    (A, np.ma.masked_greater(B, 1), {}, ValueError, "masked"),
    (A, B[:5], {}, ValueError, "36 rows"),
    (A, gaussian(2, 36), {}, ValueError, "transpose"),
    (A, gaussian(36, 0), {}, ValueError, "no columns"),
    (A, gaussian(36, 3), {"x0": gaussian(36, 2)}, ValueError, "x0 has 2 columns"),
    (A, B, {"method": "fastest"}, ValueError, "choose from auto"),
    (A, B, {"method": "direct", "k": 3}, ValueError, "would ignore k"),
    (A, B, {"method": "sscd", "k": -1}, ValueError, "k must be"),
    (A, B, {"method": "msscd", "tau": 2.5}, ValueError, "tau must be"),
    (A, B, {"method": "rcd", "probabilities": "best"}, ValueError, "row-norm"),
    (A, B, {"rtol": np.nan}, ValueError, "tolerance"),
    (A, B, {"rtol": "tight"}, TypeError, "rtol must be"),
    (A, B, {"threads": 2**40}, ValueError, "threads must be"),
    (A, B, {"block_size": 5}, ValueError, "divide"),
    (A, B, {"coordinates": B}, ValueError, "a row for each node"),
    (A, B, {"tolerance": 1}, TypeError, "tolerance"),
])
def test_bad_input(a, b, options, error, cause):
    with pytest.raises(error, match=cause):
        sscd.solve(a, b, **options)


def test_a_corrupt_matrix_is_refused():
    a = A.copy()
    a.indices[5] = 36
    with pytest.raises(ValueError, match="outside the matrix"):
        sscd.solve(a, B)
