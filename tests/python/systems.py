"""Matrices for the tests, and the residual by SciPy's own arithmetic."""

import numpy as np
import scipy.sparse as sp


def poisson(side):
    line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side))
    a = sp.csr_matrix(sp.kronsum(line, line))
    a.eliminate_zeros()
    return a


def gaussian(*shape):
    return np.random.default_rng(1).standard_normal(shape)


def residual(a, b, x):
    """The largest relative residual of any column."""
    return np.max(np.linalg.norm(b - a @ x, axis=0) / np.linalg.norm(b, axis=0))
