"""Solve large sparse symmetric positive definite systems Ax = b.

>>> x = sscd.solve(A, b)                  # to a tolerance, by the cheapest method
>>> x = sscd.spsolve(A, b)                # in place of scipy.sparse.linalg.spsolve
>>> x, info = sscd.cg(A, b, rtol=1e-8)    # in place of scipy.sparse.linalg.cg
>>> w, V = sscd.eigsh(K, 20, M, sigma=0)  # in place of scipy.sparse.linalg.eigsh

`Solver` keeps its set-up between solves and has all the options. It reports success only after the residual
has been recomputed from A and b. `Factor` gives bare solves, determinants, variances and samples, and solves
KKT systems. `eigenpairs` finds the smallest eigenvalues of K u = lambda M u.
"""

import os as _os

# NumPy and SciPy come first, so that the C++ and OpenMP runtimes of their environment are those in use.
import scipy.sparse.linalg as _scipy_linalg  # noqa: F401

from . import _core, _help
from ._eigen import eigenpairs, eigsh
from ._factor import Factor
from ._functions import cg, solve, spsolve
from ._report import NotConvergedError, NotSpdError, Outcome, Report
from ._solver import Solver

__all__ = ["Factor", "NotConvergedError", "NotSpdError", "Outcome", "Report", "Solver", "cg", "eigenpairs",
           "eigsh", "solve", "spsolve"]
__version__: str = _core.version()

_help.publish(globals()[name] for name in __all__)

# A forked child would wait for ever for its parent's OpenMP threads. The library ends those that it has
# started. This also ends those of other packages that use the same OpenMP.
_os.register_at_fork(before=_core.end_idle_threads)
