"""The calls that stand in for those of scipy.sparse.linalg."""

from typing import Any

import numpy as np
import scipy.linalg
from numpy.typing import ArrayLike

from . import _core, _inputs
from ._inputs import Array, MatrixLike, real, text, whole
from ._report import NotConvergedError
from ._solver import Solver


def solve(A: MatrixLike, b: MatrixLike, *, x0: ArrayLike | None = None, rtol: float = 1e-8,
          **options: Any) -> Array:
    """Solve Ax = b for a symmetric positive definite A, in place of scipy.sparse.linalg.spsolve.

    Parameters
    ----------
    A : a SciPy sparse matrix or array in any format, or a dense one, of any real type.
    b : a vector, or a matrix with a right-hand side in each column.
    x0 : the starting point. The default is 0.
    rtol : the relative residual to reach. For all the digits that spsolve gives, use method="direct".
    options : those of `Solver`.

    Returns
    -------
    x : a dense array of float64, with norm(b - A @ x) <= rtol * norm(b) in each column. As from spsolve, it
        is a vector if b has one column.

    Raises
    ------
    NotConvergedError : it stopped short. The exception has the best x and the report.
    NotSpdError : A is not symmetric, or proved not to be positive definite.
    """
    x = Solver(A, rtol=rtol, **options).solve(b, x0)
    return x[:, 0] if x.shape[1:] == (1,) else x


def cg(A: MatrixLike, b: MatrixLike, x0: ArrayLike | None = None, *, rtol: float = 1e-5, atol: float = 0.0,
       maxiter: int | None = None, **options: Any) -> tuple[Array, int]:
    """Solve Ax = b until norm(b - A @ x) <= max(rtol * norm(b), atol), in place of scipy.sparse.linalg.cg.

    It runs the method that promises to be fastest, which need not be conjugate gradients.

    Parameters
    ----------
    A, b, x0 : as for `solve`.
    rtol, atol : the tolerances. `tol`, as before SciPy 1.12, is another name for rtol.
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
    rtol = real(options.pop("tol", rtol), "rtol")
    if not real(atol, "atol") >= 0:
        raise ValueError(f"atol must not be negative, but is {atol}")
    solver = Solver(A, rtol=rtol, maxiter=maxiter, **options)
    if atol > 0:
        # The longest column needs the lowest relative tolerance. BLAS's norm does not overflow.
        given = _inputs.vectors(b, solver._n, "b")
        columns = _inputs.flat(given).reshape(-1, len(given))
        longest = max(float(scipy.linalg.norm(column, check_finite=False)) for column in columns)
        if longest > 0:
            rtol = max(rtol, min(float(atol) / longest, 1.0))
    x = solver.solve(b, x0, rtol=rtol, check=False)
    report = solver.report
    assert report is not None
    info = 0 if report.converged else max(report.iterations, 1)
    return x[:, 0] if x.shape[1:] == (1,) else x, -1 if report.status == "not_positive_definite" else info


def eigenpairs(A: MatrixLike, k: int = 1, *, largest: bool = False, scale: bool = False, rtol: float = 1e-6,
               eigensolver: str = "auto", threads: int | None = None, seed: int = 0) -> tuple[Array, Array]:
    """The k smallest eigenvalues of a definite or semidefinite A, repeats included, and their eigenvectors.

    Parameters
    ----------
    A : as for `solve`.
    k : how many, from 1 to n.
    largest : find the largest instead.
    scale : solve A u = lambda diag(A) u. Those vectors are the best `directions` for a `Solver`.
    rtol : the bound on each norm(A u - lambda u) / lambda, which is recomputed.
    eigensolver, threads, seed : as for `Solver`.

    Returns
    -------
    values : by increasing magnitude.
    vectors : one in each column. They are orthonormal, or with `scale` orthonormal in the norm of diag(A).

    Raises
    ------
    NotConvergedError : the eigensolver stalled.
    NotSpdError : A is not symmetric, or proved indefinite.
    """
    threads = _inputs.thread_count(threads)
    converged, residual, values, vectors = _core.eigenpairs(
        _inputs.matrix(A, threads), whole(k, "k"), bool(largest), bool(scale),
        text(eigensolver, "eigensolver"), real(rtol, "rtol"), threads, whole(seed, "seed", 2**64))
    found = np.frombuffer(vectors).reshape(-1, len(values), order="F") if values else np.empty((0, 0))
    if not converged:
        raise NotConvergedError(f"the eigensolver stalled with {len(values)} pairs, at a residual of "
                                f"{residual:.3g}; raise rtol, or try another eigensolver", found)
    return np.array(values), found
