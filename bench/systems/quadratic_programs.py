"""The KKT systems of convex quadratic programmes: minimise x'Px/2 + q'x subject to l <= Ax <= u."""

from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterator

import numpy as np
import scipy.io
import scipy.sparse as sp
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Solve = Callable[[Reals], Reals]


@dataclass
class Program:
    p: sp.csr_matrix
    q: Reals
    a: sp.csr_matrix
    lower: Reals
    upper: Reals


def read_program(file: Path) -> Program:
    """Read a MATLAB file in the layout of OSQP's benchmarks, where 1e20 stands for infinity."""
    parts = scipy.io.loadmat(str(file))
    q, lower, upper = (parts[name].ravel().astype(np.float64) for name in "qlu")
    p, a = (sp.csr_matrix(parts[name], dtype=np.float64) for name in "PA")
    return Program(p, q, a, np.where(lower < -1e19, -np.inf, lower), np.where(upper > 1e19, np.inf, upper))


def kkt_matrix(h: sp.csr_matrix, b: sp.csr_matrix, c: Reals) -> sp.csr_matrix:
    return sp.bmat([[h, b.T], [b, sp.diags(-c)]], format="csr")


def admm_matrix(program: Program, sigma: float = 1e-6, rho: float = 0.1) -> sp.csr_matrix:
    """The matrix of an ADMM step, with the default parameters of OSQP (Stellato et al. 2020)."""
    steps = np.where(program.lower == program.upper, 1e3 * rho, rho)
    return kkt_matrix(program.p + sigma * sp.eye(len(program.q)), program.a, 1 / steps)


def interior_point(program: Program, factor: Callable[[sp.csr_matrix], Solve], regularisation: float,
                   most_steps: int = 150) -> Iterator[tuple[sp.csr_matrix, Reals, float]]:
    """Run Mehrotra's predictor-corrector method (1992) on Ex = e and Gx + s = g with s >= 0.

    Each step yields its KKT matrix, the corrector's right-hand side, and the relative error in the conditions
    of optimality. `regularisation` is added to both diagonal blocks, and may be zero.
    """
    p, q = program.p, program.q
    is_equality = program.lower == program.upper
    above, below = (np.isfinite(bound) & ~is_equality for bound in (program.upper, program.lower))
    rows = sp.vstack([program.a[is_equality], program.a[above], -program.a[below]], format="csr")
    bounds = np.concatenate([program.upper[is_equality], program.upper[above], -program.lower[below]])
    n, first = len(q), int(is_equality.sum())
    h = p + regularisation * sp.eye(n)

    x, y = np.split(factor(kkt_matrix(p + sp.eye(n), rows, np.ones(len(bounds))))(np.r_[-q, bounds]), [n])
    z = y[first:]
    s = 1 - z + max(z.max(initial=0), 0)
    z += 1 - min(z.min(initial=0), 0)
    for _ in range(most_steps):
        curvature, forces, image = p @ x, rows.T @ y, rows @ x
        dual, primal = curvature + q + forces, image - bounds
        primal[first:] += s
        error = max(_relative(dual, curvature, q, forces), _relative(primal, image, bounds),
                    s @ z / (1 + abs(x @ (curvature / 2 + q))))
        k = kkt_matrix(h, rows, regularisation + np.r_[np.zeros(first), s / z])
        solve = factor(k)
        target = s * z
        for is_corrector in (False, True):
            b = -np.r_[dual, primal[:first], primal[first:] - target / z]
            dx, dy = np.split(solve(b), [n])
            dz = dy[first:]
            ds = -(target + s * dz) / z
            length = 1 / max(1, np.max(np.r_[-ds / s, -dz / z], initial=0) / 0.99)
            if not is_corrector and len(s) > 0:
                target = target + ds * dz - (1 - length) ** 3 * (s @ z) / len(s)
        yield k, b, error
        x += length * dx
        y += length * dy
        s += length * ds


def _relative(residual: Reals, *terms: Reals) -> float:
    return float(np.abs(residual).max(initial=0) / (1 + max(np.abs(term).max(initial=0) for term in terms)))
