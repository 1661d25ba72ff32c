"""The calls that stand in for those of scipy.sparse.linalg."""

import warnings
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
from numpy.typing import ArrayLike
from scipy.sparse.linalg import MatrixRankWarning

from . import _inputs
from ._inputs import MatrixLike, Vectors, real
from ._report import NotSpdError
from ._solver import Solver


def solve(A: MatrixLike, b: MatrixLike, *, x0: ArrayLike | None = None, rtol: float = 1e-8,
          **options: Any) -> Vectors:
    """Solve Ax = b to a tolerance, for a symmetric positive definite A, by the cheapest method.

    Parameters
    ----------
    A : a SciPy sparse matrix or array in any format, or a dense one. If complex, it must be Hermitian.
    b : a vector, or a matrix with a right-hand side in each column.
    x0 : the starting point. The default is 0.
    rtol : the relative residual to reach. For all the digits that a factor gives, use `spsolve`.
    options : those of `Solver`.

    Returns
    -------
    x : a dense array of float64 or complex128, with norm(b - A @ x) <= rtol * norm(b) in each column. As
        from spsolve, it is a vector if b has one column.

    Raises
    ------
    NotConvergedError : it stopped short. The exception has the best x and the report.
    NotSpdError : A is not symmetric, or proved not to be positive definite.
    """
    x = Solver(A, rtol=rtol, **options).solve(b, x0)
    return x[:, 0] if x.shape[1:] == (1,) else x


def spsolve(A: MatrixLike, b: MatrixLike, permc_spec: str | None = None, use_umfpack: bool = True) -> Any:
    """Solve Ax = b as accurately as a factorisation does, in place of scipy.sparse.linalg.spsolve.

    Parameters
    ----------
    A, b : as for `solve`.
    permc_spec, use_umfpack : ignored, since they choose only how SciPy would find the same x.

    Returns
    -------
    x : a vector if b has one column, and otherwise a matrix, which is sparse if b is. It is in single
        precision if both A and b are.

    Raises
    ------
    NotSpdError : A is not symmetric, or proved not to be positive definite.

    Warns
    -----
    MatrixRankWarning : A is singular. Then x is one solution of many, or NaN where there is none.
    LinAlgWarning : no factor fits in memory, so that x comes from iterations and its tiny entries may have
        few correct digits; or x is less accurate than rounding can explain.
    """
    try:
        solver = Solver(A, "direct")
        x = solver.solve(b, check=False)
    except MemoryError:
        solver = Solver(A, rtol=0)
    if solver.report is None:  # outside the handler, whose traceback would keep the first attempt's memory
        warnings.warn("no Cholesky factor fits in memory, so x comes from iterating until rounding ends the "
                      "progress; its tiny entries may have few correct digits", scipy.linalg.LinAlgWarning, 2)
        x = solver.solve(b, check=False)
    report = solver.report
    assert report is not None
    if report.status == "not_positive_definite":
        raise NotSpdError(report.message)

    unsolvable = [column.status == "inconsistent" for column in report.columns]
    if any(unsolvable):
        x.reshape(len(x), -1, order="F")[:, unsolvable] = np.nan
        warnings.warn("the matrix is singular, and the system has no solution", MatrixRankWarning, 2)
    elif report.status not in ("converged", "precision_limit"):
        warnings.warn(report.message, scipy.linalg.LinAlgWarning, 2)
    elif report.singular:
        warnings.warn("the matrix is singular, so x is one solution of many", MatrixRankWarning, 2)

    types = (getattr(given, "dtype", np.float64) for given in (A, b))
    if np.result_type(np.float32, *types) in (np.float32, np.complex64):
        x = x.astype(np.complex64 if x.dtype.kind == "c" else np.float32)
    if x.shape[1:] in ((), (1,)):
        return x.reshape(-1)
    if not scipy.sparse.issparse(b):
        return x
    return (type(A) if getattr(A, "format", None) in ("csr", "csc") else scipy.sparse.csc_matrix)(x)


def cg(A: MatrixLike, b: MatrixLike, x0: ArrayLike | None = None, *, rtol: float = 1e-5,
       atol: float | None = 0.0, maxiter: int | None = None, **options: Any) -> tuple[Vectors, int]:
    """Solve Ax = b until norm(b - A @ x) <= max(rtol * norm(b), atol), in place of scipy.sparse.linalg.cg.

    It runs the method that promises to be fastest, which need not be conjugate gradients.

    Parameters
    ----------
    A, b, x0 : as for `solve`.
    rtol, atol : the tolerances. `tol`, as before SciPy 1.12, is another name for rtol, and None stands
        for the default.
    maxiter : the most iterations. Without it, the solve ends when it stalls.
    options : those of `Solver`. SciPy's M and callback must be None.

    Returns
    -------
    x : the solution, or the best that was found.
    info : 0 if it converged, the iterations (at least 1) if it stopped short, and -1 if A proved not to be
        positive definite.

    Raises
    ------
    NotSpdError : A is not symmetric.
    """
    if options.pop("M", None) is not None:
        raise TypeError("sscd.cg chooses its own preconditioner, so leave out M")
    if options.pop("callback", None) is not None:
        raise TypeError("sscd.cg has no callback; sscd.Solver(A, history=True) keeps the residuals")
    tolerance = options.pop("tol", None)
    rtol = real(rtol if tolerance is None else tolerance, "rtol")
    atol = 0.0 if atol is None else real(atol, "atol")
    if not atol >= 0:
        raise ValueError(f"atol must not be negative, but is {atol}")
    solver = Solver(A, rtol=rtol, maxiter=maxiter, **options)
    if atol > 0:
        # The longest column needs the lowest relative tolerance. BLAS's norm does not overflow.
        given = _inputs.vectors(b, solver._a.n, "b")
        columns = np.atleast_2d(given.T).astype(solver._a.result_type(given), copy=False)
        longest = max(float(scipy.linalg.norm(column, check_finite=False)) for column in columns)
        if longest > 0:
            rtol = max(rtol, min(atol / longest, 1.0))
    x = solver.solve(b, x0, rtol=rtol, check=False)
    report = solver.report
    assert report is not None
    info = 0 if report.converged else max(report.iterations, 1)
    return x[:, 0] if x.shape[1:] == (1,) else x, -1 if report.status == "not_positive_definite" else info
