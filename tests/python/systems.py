"""Matrices for the tests, and the residual by SciPy's own arithmetic."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse import csgraph
from scipy.spatial import cKDTree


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


def laplacian(i, j, weights, n):
    edges = sp.coo_matrix((np.broadcast_to(weights, len(i)).astype(float), (i, j)), (n, n))
    return sp.csr_matrix(csgraph.laplacian(edges + edges.T))


def neighbour_graph(points, sharpness):
    """The Laplacian that joins each point to its eight nearest, with Gaussian weights."""
    distances, nearest = (table[:, 1:].ravel() for table in cKDTree(points).query(points, 9))
    n = len(points)
    return laplacian(np.arange(n).repeat(8), nearest, np.exp(-sharpness * distances**2), n)


def bar(n):
    """The stiffness and the mass of n + 1 linear elements with both ends held, and their eigenvalues."""
    cosines = np.cos(np.pi * np.arange(1, n + 1) / (n + 1))
    return (sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (n, n), "csr"),
            sp.diags([1.0, 4.0, 1.0], [-1, 0, 1], (n, n), "csr") / 6, 6 * (1 - cosines) / (2 + cosines))
