"""The solver that keeps its set-up."""

import os
import threading
from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from . import _core, _inputs
from ._inputs import INT_LIMIT, Array, MatrixLike, flat, real, text, vectors, whole
from ._report import NotConvergedError, NotSpdError, Report, make_report


class Solver:
    """Solves Ax = b for one symmetric positive definite A and any number of right-hand sides.

    Set-up happens in the first solve, and is kept. Whatever is not given is chosen, and `report` says what
    ran and why. An option that the method would ignore is an error. Calls release the GIL; those on one
    Solver take turns, and separate Solvers run side by side.

    Parameters
    ----------
    A : a SciPy sparse matrix or array in any format, or a dense one, of any real type. It is copied.
        With the type float32, an eigenvalue within the rounding errors of that type counts as zero.
    method : "auto" takes the cheapest of "sweep" (PCG with SSOR), "multilevel" (PCG with multigrid) and
        "direct" (Cholesky). The paper's random methods are "rcd", "sscd", "msscd", "ssd", "issd", "scond",
        "iscond", "sd" and "msd", and "asscd" adds momentum.
    k, tau, omega : the number of spectral directions, the mini-batch size and the step size.
    rtol : the relative residual to reach. 0 runs to a limit.
    maxiter, time_limit : the iterations for each right-hand side, and the seconds for each solve.
    expected_solves : the calls to come. More make a dearer set-up pay.
    history : whether reports keep the residual of each step.
    estimate_error : whether reports give the `estimated_error` of x, which takes a second, rougher solve.
    threads, seed : the most threads to use, by default OpenMP's number; the seed. The same seed gives the
        same bits on any number of threads.
    directions : an n-by-k array or sparse matrix: spectral, near-null or arbitrary directions, as the method
        takes them.
    coordinates, block_size : for an elastic solid, a row of 2 or 3 coordinates for each node; or only the
        number of consecutive unknowns that make a node.
    eigensolver : "auto", "shift-invert", "lanczos" or "lobpcg".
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

    def __init__(self, A: MatrixLike, method: str = "auto", *, k: int | None = None, tau: int | None = None,
                 omega: float | None = None, rtol: float = 1e-8, maxiter: int | None = None,
                 time_limit: float | None = None, expected_solves: int = 1, history: bool = False,
                 threads: int | None = None, seed: int = 0, directions: MatrixLike | None = None,
                 coordinates: ArrayLike | None = None, block_size: int | None = None,
                 eigensolver: str = "auto", probabilities: str | ArrayLike | None = None, scale: bool = True,
                 check_every: int | None = None, estimate_error: bool = False) -> None:
        self._threads = _inputs.thread_count(threads)
        options = {
            "method": text(method, "method"),
            "eigensolver": text(eigensolver, "eigensolver"),
            "k": _unless_none(whole, k, "k"),
            "tau": _unless_none(whole, tau, "tau"),
            "omega": _unless_none(real, omega, "omega"),
            "tolerance": real(rtol, "rtol"),
            "max_iterations": _unless_none(whole, maxiter, "maxiter"),
            "time_limit": _unless_none(real, time_limit, "time_limit"),
            "expected_solves": whole(expected_solves, "expected_solves"),
            "threads": self._threads,
            "seed": whole(seed, "seed", 2**64),
            "block_size": _unless_none(whole, block_size, "block_size", INT_LIMIT),
            "scale": bool(scale),
            "check_every": _unless_none(whole, check_every, "check_every"),
            "estimate_error": bool(estimate_error),
        }
        a = _inputs.matrix(A, self._threads)
        self._n = _core.size_of(a)
        if directions is not None:
            options |= _inputs.direction_options(directions, self._n)
        if probabilities is not None:
            options |= _inputs.probability_options(probabilities)
        if coordinates is not None:
            points = _inputs.real_array(coordinates, "coordinates")
            if points.ndim != 2 or points.size == 0:
                raise ValueError(f"coordinates must have a row for each node, not the shape {points.shape}")
            options["coordinates"] = _inputs.dense(points)
        self.report: Report | None = None
        self._history = bool(history)
        self._solvers = _core.solvers(a, options, self._history)
        self._lock = _ProcessLock()

    def solve(self, b: MatrixLike, x0: ArrayLike | None = None, *, rtol: float | None = None,
              maxiter: int | None = None, time_limit: float | None = None, check: bool = True,
              estimate_error: bool | None = None) -> Array:
        """Return x, in float64 and in the shape of b.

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
        given = vectors(b, self._n, "b")
        x = np.zeros(given.shape, order="F")
        if x0 is not None:
            start = vectors(x0, self._n, "x0").reshape(self._n, -1)
            if start.size not in (self._n, x.size):
                raise ValueError(f"x0 has {start.shape[1]} columns, but b has {x.size // self._n}")
            x.reshape(self._n, -1, order="F")[:] = start
        limits = (_unless_none(real, rtol, "rtol"), _unless_none(whole, maxiter, "maxiter"),
                  _unless_none(real, time_limit, "time_limit"), _unless_none(bool, estimate_error))
        with self._lock.here():
            self.report = None
            fields = _core.solve(self._solvers, flat(given), flat(x), *limits)
            report = self.report = make_report(fields, self._history)
        if check and report.status == "not_positive_definite":
            raise NotSpdError(report.message)
        if check and not report.converged:
            raise NotConvergedError(report.message, x, report)
        return x

    def update(self, A: MatrixLike) -> None:
        """Take new values in the same pattern, and keep the ordering, the analysis and useful directions.

        Raises ValueError, and changes nothing, if the stored entries are in other places.
        """
        a = _inputs.matrix(A, self._threads)
        with self._lock.here():
            _core.update(self._solvers, a)

    def preconditioner(self) -> LinearOperator:
        """A fixed symmetric positive definite approximation to the inverse of A, as a LinearOperator.

        It serves as M in SciPy's cg, minres, gmres and lobpcg, and follows `update`. It is one SSOR sweep,
        one multigrid cycle or one solve with the factor, as the method says; the random methods have none.
        Its set-up is its own, and is made here.
        """
        with self._lock.here():
            _core.set_up_preconditioner(self._solvers)
        return self._operator(self._precondition)

    def inverse(self) -> LinearOperator:
        """The inverse of A as a LinearOperator, such as eigsh takes as OPinv. Each product is a `solve`."""
        return self._operator(self.solve)

    def _precondition(self, r: ArrayLike) -> Array:
        given = vectors(r, self._n, "r")
        z = np.empty(given.shape, order="F")
        with self._lock.here():
            _core.precondition(self._solvers, flat(given), flat(z))
        return z

    def _operator(self, apply: Callable[[Any], Array]) -> LinearOperator:
        return LinearOperator((self._n, self._n), matvec=apply, rmatvec=apply, matmat=apply, rmatmat=apply,
                              dtype=np.float64)


class _ProcessLock:
    """A lock that knows when a fork has left it with a thread that no longer exists."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._process = os.getpid()

    def here(self) -> "threading.Lock":
        """The lock, to be taken in this process."""
        process = os.getpid()
        if self._lock.locked() and self._process != process:
            raise RuntimeError("this process was forked while another thread was using this Solver, which is "
                               "therefore half way through a call; make a new Solver")
        self._process = process
        return self._lock


def _unless_none(convert: Callable[..., Any], value: Any, *arguments: Any) -> Any:
    return None if value is None else convert(value, *arguments)
