"""The solver that keeps its set-up."""

from functools import partial
from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from . import _core, _inputs
from ._inputs import INT_LIMIT, MatrixLike, Vectors, real, text, vectors, whole
from ._kept import Kept
from ._matrix import Matrix
from ._report import LazyReport, NotConvergedError, NotSpdError, Report, make_report


class Solver(Kept["_core.Solvers"]):
    """Solves Ax = b for one symmetric positive definite A and any number of right-hand sides.

    Set-up happens in the first solve, and is kept. Whatever is not given is chosen, and `report` says what
    ran and why. An option that the method would ignore is an error. Calls release the GIL; those on one
    Solver take turns, and separate Solvers run side by side. A pickle or a copy holds A and the options,
    and makes its own set-up.

    Parameters
    ----------
    A : a SciPy sparse matrix or array in any format, or a dense one, of any type. It is copied. With
        the type float32, an eigenvalue within the rounding errors of that type counts as zero. A complex A
        must be Hermitian, and is solved as a real matrix of twice the size.
    method : "auto" takes the cheapest of "sweep" (PCG with SSOR), "multilevel" (PCG with multigrid) and
        "direct" (Cholesky). The paper's random methods are "rcd", "sscd", "msscd", "ssd", "issd", "scond",
        "iscond", "sd" and "msd", and "asscd" adds momentum.
    k, tau, omega : the number of spectral directions, the mini-batch size and the step size.
    rtol : the relative residual to reach. 0 runs to a limit.
    maxiter, time_limit : the iterations for each right-hand side, and the seconds for each solve.
    expected_solves : the calls to come. More make a dearer set-up pay sooner.
    independent_solves : whether each result is independent of the earlier calls, to the last bit. Otherwise a
        solve starts from earlier solutions, and the set-up follows what the solves have cost.
    history : whether reports keep the residual of each step.
    estimate_error : whether reports give the `estimated_error` of x, which takes a second, rougher solve.
    threads, seed : the most threads to use, by default OpenMP's number; the seed. The same seed gives the
        same bits on any number of threads.
    directions : an n-by-k array or sparse matrix: spectral, near-null or arbitrary directions, as the method
        takes them.
    coordinates, block_size : for an elastic solid, a row of 2 or 3 coordinates for each node or unknown; or
        only the number of consecutive unknowns that make a node.
    eigensolver : "auto", "block-shift-invert", "shift-invert", "lanczos" or "lobpcg".
    probabilities : "diagonal", "uniform", "row-norm" or "optimal" for "rcd", or a vector with a weight for
        each coordinate or direction.
    scale, check_every : whether a random method works on A scaled to a unit diagonal; the iterations between
        its residual checks.

    Raises
    ------
    NotSpdError : A is not symmetric.
    TypeError, ValueError : anything else is wrong with the arguments.

    Attributes
    ----------
    report : the `Report` of the last solve, or None.
    """

    # Making a Report takes as long as a small solve, so it waits until it is asked for.
    _last: LazyReport | None = None

    @property
    def report(self) -> Report | None:
        last = self._last
        return None if last is None else last.get()

    @report.setter
    def report(self, report: Report | None) -> None:
        self._last = None
        if report is not None:
            made: Report = report
            self._last = LazyReport(lambda: made)

    def __init__(self, A: MatrixLike, method: str = "auto", *, k: int | None = None, tau: int | None = None,
                 omega: float | None = None, rtol: float = 1e-8, maxiter: int | None = None,
                 time_limit: float | None = None, expected_solves: int = 1, history: bool = False,
                 threads: int | None = None, seed: int = 0, directions: MatrixLike | None = None,
                 coordinates: ArrayLike | None = None, block_size: int | None = None,
                 eigensolver: str = "auto", probabilities: str | ArrayLike | None = None, scale: bool = True,
                 check_every: int | None = None, estimate_error: bool = False,
                 independent_solves: bool = False) -> None:
        options: dict[str, Any] = {
            "method": text(method, "method"),
            "eigensolver": text(eigensolver, "eigensolver"),
            "k": _unless_none(whole, k, "k"),
            "tau": _unless_none(whole, tau, "tau"),
            "omega": _unless_none(real, omega, "omega"),
            "tolerance": real(rtol, "rtol"),
            "max_iterations": _unless_none(whole, maxiter, "maxiter"),
            "time_limit": _unless_none(real, time_limit, "time_limit"),
            "expected_solves": whole(expected_solves, "expected_solves"),
            "threads": _inputs.thread_count(threads),
            "seed": whole(seed, "seed", 2**64),
            "block_size": _unless_none(whole, block_size, "block_size", INT_LIMIT),
            "scale": bool(scale),
            "check_every": _unless_none(whole, check_every, "check_every"),
            "estimate_error": bool(estimate_error),
            "independent_solves": bool(independent_solves),
            "history": bool(history),
        }
        a = Matrix(A, options["threads"])
        if a.is_complex and any(given is not None for given in (directions, coordinates, block_size)):
            raise TypeError("directions, coordinates and block_size are for a real A only")
        if directions is not None:
            options |= _inputs.direction_options(directions, a.n)
        if probabilities is not None:
            options |= _inputs.probability_options(probabilities)
        if coordinates is not None:
            points = _inputs.real_array(coordinates, "coordinates")
            if points.ndim != 2 or points.size == 0:
                raise ValueError(f"coordinates must have a row for each node, not the shape {points.shape}")
            options["coordinates"] = _inputs.dense(points)
        self._keep(a, options)
        self._set_up()

    def _make(self) -> "_core.Solvers":
        return _core.solvers(self._a.handle, self._options, self._options["history"])

    def solve(self, b: MatrixLike, x0: ArrayLike | None = None, *, rtol: float | None = None,
              maxiter: int | None = None, time_limit: float | None = None, check: bool = True,
              estimate_error: bool | None = None) -> Vectors:
        """Return x in the shape of b: in float64, or in complex128 if A or b is complex.

        Parameters
        ----------
        b : a vector, or a matrix with a right-hand side in each column.
        x0 : the starting point, which is not changed: one vector, or one for each column. The default is 0.
        rtol, maxiter, time_limit, estimate_error : these replace the Solver's, for this call.
        check : if False, x is returned however the solve ends, and only `report` tells.

        Raises
        ------
        NotConvergedError : it stopped short. The exception has the best x and the report.
        NotSpdError : A proved not to be positive definite.
        KeyboardInterrupt : on Ctrl-C. The Solver can be used again.
        """
        a = self._a
        given = vectors(b, a.n, "b")
        x: Vectors = np.zeros(given.shape, a.result_type(given), "F")
        if x0 is not None:
            start = vectors(x0, a.n, "x0")
            if start.dtype.kind == "c" and x.dtype.kind != "c":
                raise TypeError("x0 is complex, but A and b are real")
            if start.shape[1:] not in ((), (1,), x.shape[1:]):
                raise ValueError(f"x0 has {start.shape[1]} columns, but b has {(*x.shape, 1)[1]}")
            x.T[...] = start.T
        limits = (_unless_none(real, rtol, "rtol"), _unless_none(whole, maxiter, "maxiter"),
                  _unless_none(real, time_limit, "time_limit"), _unless_none(bool, estimate_error))
        packed = a.pack(x)
        with self._lock.here():
            self._last = None
            fields = _core.solve(self._set_up(), a.pack(given), packed, *limits)
            last = LazyReport(partial(make_report, fields, self._options["history"], a.splits(x)))
            self._last = last
        a.unpack(packed, x)
        if not check or fields[0][0] == "converged":
            return x
        report = last.get()
        if report.status == "not_positive_definite":
            raise NotSpdError(report.message)
        raise NotConvergedError(report.message, x, report)

    def update(self, A: MatrixLike) -> None:
        """Take a new matrix of the same size.

        If its pattern lies within the old one, the set-up is kept for as long as it helps. Otherwise the next
        solve sets up afresh, and its report has a note.
        """
        a = self._a.successor(A, self._options["threads"])
        with self._lock.here():
            _core.update(self._set_up(), a.handle)
            self._a = a

    def preconditioner(self) -> LinearOperator:
        """A fixed symmetric positive definite approximation to the inverse of A, as a LinearOperator.

        It serves as M in SciPy's cg, minres, gmres and lobpcg, and follows `update`. It is one SSOR sweep,
        one multigrid cycle or one solve with the factor, as the method says; the random methods have none.
        Its set-up is its own, and is made here.
        """
        with self._lock.here():
            _core.set_up_preconditioner(self._set_up())
        return self._operator(self._precondition)

    def inverse(self) -> LinearOperator:
        """The inverse of A as a LinearOperator, such as eigsh takes as OPinv. Each product is a `solve`."""
        return self._operator(self.solve)

    def _precondition(self, r: ArrayLike) -> Vectors:
        with self._lock.here():
            return self._a.apply(_core.precondition, self._set_up(), r, "r")

    def _operator(self, apply: Callable[[Any], Vectors]) -> LinearOperator:
        return LinearOperator((self._a.n, self._a.n), matvec=apply, rmatvec=apply, matmat=apply,
                              rmatmat=apply, dtype=np.complex128 if self._a.is_complex else np.float64)


def _unless_none(convert: Callable[..., Any], value: Any, *arguments: Any) -> Any:
    return None if value is None else convert(value, *arguments)
