"""Matrices for the tests, and the residual by SciPy's own arithmetic."""

import numpy as np
import scipy.sparse as sp


def poisson(side):
    line = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(side, side))
    a = sp.csr_matrix(sp.kronsum(line, line))
    a.eliminate_zeros()
    return a


def hermitian(side):
    """A grid's Laplacian in a magnetic field, which gives each edge a phase."""
    edges = sp.triu(poisson(side), 1, format="csr").astype(complex)
    edges.data *= np.exp(1j * np.arange(edges.nnz))
    return sp.csr_matrix(edges + edges.conj().T + 4 * sp.identity(side**2))


def gaussian(*shape):
    return np.random.default_rng(1).standard_normal(shape)


def residual(a, b, x):
    """The largest relative residual of any column."""
    return np.max(np.linalg.norm(b - a @ x, axis=0) / np.linalg.norm(b, axis=0))
