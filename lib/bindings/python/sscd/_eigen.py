"""Eigenpairs, and the call that stands in for SciPy's eigsh."""

from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import ArpackNoConvergence

from . import _core, _inputs
from ._inputs import Array, MatrixLike, real, text, whole
from ._matrix import Matrix
from ._report import NotConvergedError, NotSpdError

Pairs = tuple[Array, Array]

# For tol=0, by which SciPy means all digits. An eigenvalue's error is of the order of the residual's square.
FULL_ACCURACY = 1e-12


def eigenpairs(A: MatrixLike, k: int = 1, *, M: MatrixLike | None = None, largest: bool = False,
               scale: bool = False, rtol: float = 1e-6, eigensolver: str = "auto", threads: int | None = None,
               seed: int = 0) -> Pairs:
    """The k smallest eigenvalues of A u = lambda M u, repeats included, and their eigenvectors.

    Parameters
    ----------
    A : as for `solve`, but real. It is definite or semidefinite.
    k : how many, from 1 to n.
    M : the mass matrix; the default is the identity. It may be semidefinite, unless `largest` is set.
    largest : find the largest instead.
    scale : take diag(A) for M. Those vectors are the best `directions` for a `Solver`.
    rtol : the bound on each norm(A u - lambda M u) / norm(lambda M u), with M scaled to a unit diagonal. It
        is recomputed.
    eigensolver, threads, seed : as for `Solver`.

    Returns
    -------
    values : by increasing magnitude.
    vectors : one in each column, with V.T @ M @ V = I.

    Raises
    ------
    NotConvergedError : every eigensolver stalled. It holds the best pairs.
    NotSpdError : A or M is not symmetric, or proved indefinite.
    """
    threads = _inputs.thread_count(threads)
    a = _real_matrix(A, "A", threads)
    mass = None if M is None else _real_matrix(M, "M", threads).handle
    failure, values, vectors = _core.eigenpairs(
        a.handle, mass, whole(k, "k"), bool(largest), bool(scale),
        text(eigensolver, "eigensolver"), real(rtol, "rtol"), threads, whole(seed, "seed", 2**64))
    found = np.frombuffer(vectors).reshape(a.n, len(values), order="F")
    if failure:
        error = NotConvergedError(f"the eigensolver stalled: {failure}", found)
        error.eigenvalues = np.array(values)
        raise error
    return np.array(values), found


def _real_matrix(given: MatrixLike, name: str, threads: int) -> Matrix:
    try:
        matrix = Matrix(given, threads)
    except (TypeError, ValueError, NotSpdError) as error:
        if name == "A":
            raise
        raise type(error)(f"in the mass matrix {name}: {str(error).replace('A ', 'it ', 1)}") from None
    if matrix.is_complex:
        raise TypeError(f"{name} is complex, and eigenpairs takes only a real matrix")
    if matrix.n == 0:
        raise ValueError("the matrix has no rows")
    return matrix


def eigsh(A: MatrixLike, k: int = 6, M: MatrixLike | None = None, sigma: float | None = None,
          which: str = "LM", v0: Any = None, ncv: int | None = None, maxiter: int | None = None,
          tol: float = 0, return_eigenvectors: bool = True, Minv: Any = None, OPinv: Any = None,
          mode: str = "normal", rng: Any = None) -> Pairs | Array:
    """Stand in for scipy.sparse.linalg.eigsh, at either end of the spectrum of a real matrix.

    Parameters
    ----------
    A : definite or semidefinite, of either sign. With sigma, it is enough that A - sigma M is.
    k, M : as for `eigenpairs`.
    sigma : find the eigenvalues nearest to this, which must be those at an end of the spectrum.
    which : without sigma, "LM", "SM", "LA", "SA" or "BE". With sigma, "LM", or whichever of "LA" and "SA"
        asks for the eigenvalues on the spectrum's side of it.
    tol : the `rtol` of `eigenpairs`; 0 stands for 1e-12.
    return_eigenvectors : if false, only the values are returned.
    v0, ncv, maxiter, Minv, OPinv, rng : accepted and not used, since they only steer ARPACK.
    mode : only "normal".

    Returns
    -------
    values : increasing.
    vectors : one in each column, with V.T @ M @ V = I.

    Raises
    ------
    ValueError : the eigenvalues that are asked for lie inside the spectrum.
    NotSpdError : the matrix is indefinite.
    ArpackNoConvergence : every eigensolver stalled. It is SciPy's class, and holds the best pairs.
    """
    if mode != "normal":
        raise ValueError(f"mode={mode!r} finds eigenvalues inside the spectrum; sscd has only mode='normal'")
    if which not in ("LM", "SM", "LA", "SA", "BE"):
        raise ValueError(f"which must be one of LM, SM, LA, SA and BE, not {which!r}")
    rtol = real(tol, "tol") if tol > 0 else FULL_ACCURACY
    a, mass = _with_entries(A, "A"), None if M is None else _with_entries(M, "M")
    try:
        if sigma is None:
            values, vectors = _at_named_end(a, whole(k, "k"), mass, which, rtol)
        else:
            values, vectors = _nearest(a, k, mass, real(sigma, "sigma"), which, rtol)
    except NotConvergedError as error:
        stalled = ArpackNoConvergence("", error.eigenvalues, error.x)
        stalled.args = error.args
        raise stalled from error
    order = np.argsort(values, kind="stable")
    if np.any(np.diff(order) < 0):
        values, vectors = values[order], vectors[:, order]
    return (values, vectors) if return_eigenvectors else values


def _with_entries(given: Any, name: str) -> Any:
    if hasattr(given, "matvec"):
        raise TypeError(f"{name} is a LinearOperator, but sscd needs its entries; give a sparse matrix")
    result = given if scipy.sparse.issparse(given) else _inputs.number_array(given, name)
    if result.ndim != 2 or result.shape[0] != result.shape[1]:
        raise ValueError(f"{name} must be a square matrix, but has the shape {result.shape}")
    return result


def _shifted(a: Any, mass: Any, shift: float) -> Any:
    return scipy.sparse.csr_matrix(a, dtype=float) - shift * (
        scipy.sparse.identity(a.shape[0]) if mass is None else scipy.sparse.csr_matrix(mass, dtype=float))


def _at_named_end(a: Any, k: int, mass: Any, which: str, rtol: float) -> Pairs:
    is_negative = a.diagonal().sum() < 0
    if which == "BE" and 1 < k < a.shape[0]:
        (low, u), (high, v) = (_at_named_end(a, count, mass, end, rtol)
                               for count, end in ((k // 2, "SA"), (k - k // 2, "LA")))
        if high.min() - low.max() <= 2 * rtol * abs(low).max():  # their vectors need not be orthogonal
            raise ValueError("the two ends meet in a repeated eigenvalue; ask for one end at a time")
        return np.r_[low, high], np.c_[u, v]
    largest = which == "LM" or which in (("SA",) if is_negative else ("LA", "BE"))
    values, vectors = eigenpairs(a, k, M=mass, largest=largest, rtol=rtol)
    if which == "LM" and k < a.shape[0] and not _is_dominant(a):
        # A search at one end does not notice an indefinite matrix, whose other end may be the larger.
        try:
            other = eigenpairs(_shifted(a, mass, values[-1] + values[0]), M=mass, largest=True, rtol=1e-2)[0]
        except NotSpdError:
            other = np.array([np.inf])
        if abs(other[0]) > abs(values[-1] + 2 * values[0]):
            raise NotSpdError("the matrix is indefinite, with eigenvalues of largest magnitude at both ends")
    return values, vectors


def _is_dominant(a: Any) -> bool:
    """Whether the diagonal outweighs the rest of each row, which proves a matrix semidefinite."""
    return bool(np.all(np.ravel(abs(a).sum(axis=1)) <= 2.000001 * abs(a.diagonal())))


def _nearest(a: Any, k: int, mass: Any, sigma: float, which: str, rtol: float) -> Pairs:
    if which in ("SM", "BE"):
        raise ValueError(f"with sigma, which={which!r} asks for the eigenvalues furthest from it; "
                         "leave sigma out, and name an end of the spectrum")
    inside = (f"sigma={sigma:g} lies inside the spectrum, and sscd finds only the eigenvalues at its ends; "
              "use a sigma at or below the smallest, or scipy.sparse.linalg.eigsh")
    sign = -1 if a.diagonal().sum() < 0 else 1
    # The ratios of the diagonals are Rayleigh quotients, so they lie within the spectrum.
    with np.errstate(all="ignore"):
        largest = sign * sigma > np.nanmax(sign * a.diagonal() / (1 if mass is None else mass.diagonal()))
    try:
        values, vectors = eigenpairs(a, k, M=mass, largest=largest, rtol=rtol)
    except NotSpdError as error:
        if sigma == 0:
            raise
        try:
            values, vectors = eigenpairs(_shifted(a, mass, sigma), k, M=mass, rtol=rtol)
        except NotSpdError:
            raise NotSpdError(f"{error}; nor is A - sigma M definite, so {inside}") from None
        values += sigma
        inwards = np.sign(values[-1] - sigma) or 1
    else:
        inwards = -sign if largest else sign
    # In these terms the values are the smallest, and the others lie above them.
    distances = np.sort(inwards * (values - sigma))
    slack = max(rtol, 1e-9) * abs(values).max() + 1e-13 * abs(a.diagonal()).mean() / (
        1 if mass is None else mass.diagonal().mean())
    if which == "LM":
        is_right = k == a.shape[0] or distances[0] + distances[-1] >= -slack
    else:
        is_right = which == ("LA" if inwards > 0 else "SA") and distances[0] >= -slack
    if not is_right:
        raise ValueError(inside if distances[0] < -slack else
                         f"which={which!r} asks for eigenvalues on the side of sigma where there are none")
    return values, vectors
