"""Model problems: stencils on grids, and random matrices with a known structure."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

from .common import Indices, Matrix, Reals


def grid(shape: tuple[int, ...], weight: Callable[[int, Indices, Indices], Reals]) -> Matrix:
    """Finite-volume diffusion with Dirichlet faces; weight(axis, a, b) is an edge's conductance."""
    n = int(np.prod(shape))
    ids = np.arange(n).reshape(shape)
    rows, cols, vals, boundary = [], [], [], np.zeros(n)
    for axis in range(len(shape)):
        line = np.moveaxis(ids, axis, 0)
        a, b = line[:-1].ravel(), line[1:].ravel()
        rows.append(a)
        cols.append(b)
        vals.append(weight(axis, a, b))
        for face in (line[0].ravel(), line[-1].ravel()):
            boundary[face] += weight(axis, face, face)
    interior = laplacian(n, np.concatenate(rows), np.concatenate(cols), np.concatenate(vals))
    return interior + sp.diags(boundary)


def laplacian(n: int, rows: Indices, cols: Indices, vals: Reals) -> Matrix:
    """The Laplacian of these weighted edges, without loops."""
    keep = rows != cols
    w = sp.coo_matrix((vals[keep], (rows[keep], cols[keep])), shape=(n, n)).tocsr()
    w = w + w.T
    return sp.diags(np.asarray(w.sum(axis=1)).ravel()) - w


def poisson(*shape: int) -> Matrix:
    """The 5- or 7-point Laplacian."""
    return grid(shape, lambda axis, a, b: np.ones(len(a)))


def anisotropic(m: int) -> Matrix:
    """Diffusion with an anisotropy of 1000."""
    return grid((m, m), lambda axis, a, b: np.full(len(a), 1e-3**axis))


def contrast(m: int, rng: Generator) -> Matrix:
    """Blocks of 4x4x4 cells whose conductivities span six decades."""
    c = 10 ** rng.uniform(-3, 3, (m // 4,) * 3)
    c = np.kron(c, np.ones((4, 4, 4))).ravel()
    return grid((m, m, m), lambda axis, a, b: 2 * c[a] * c[b] / (c[a] + c[b]))


def communities(n: int, groups: int, rng: Generator) -> Matrix:
    """Shifted Laplacian of a random graph with weakly coupled groups: `groups` tiny eigenvalues."""
    size = n // groups
    a = rng.integers(0, n, 5 * n)
    b = a // size * size + rng.integers(0, size, 5 * n)
    ties = rng.integers(0, n, (2, 20 * groups))
    w = np.concatenate([np.ones(5 * n), 10 ** rng.uniform(-3, 0, 20 * groups)])
    return laplacian(n, np.r_[a, ties[0]], np.r_[b, ties[1]], w) + 1e-6 * sp.eye(n)


def ridge(n: int, rng: Generator) -> Matrix:
    """Normal equations of a sparse regression with power-law feature frequencies."""
    m, per_row = 2 * n, 3
    cols = (n * rng.random(m * per_row) ** 3).astype(int)
    x = Matrix((rng.random(m * per_row), (np.repeat(np.arange(m), per_row), cols)), shape=(m, n))
    return x.T @ x + 1e-3 * sp.eye(n)


def clusters(n: int, small: int, rng: Generator) -> Matrix:
    """The paper's large experiment: `small` eigenvalues in [1,2], the rest in [100,200]."""
    a = sp.diags(np.r_[rng.uniform(1, 2, small), rng.uniform(100, 200, n - small)]).tocsr()
    for share in (0.5, 0.5, 0.4, 0.4, 0.15):
        pairs = int(share * n / 2)
        p = rng.permutation(n)
        i, j, rest = p[:pairs], p[pairs:2 * pairs], p[2 * pairs:]
        t = rng.uniform(0, 2 * np.pi, pairs)
        g = sp.coo_matrix((np.r_[np.cos(t), np.cos(t), np.sin(t), -np.sin(t), np.ones(len(rest))],
                           (np.r_[i, j, i, j, rest], np.r_[i, j, j, i, rest])), shape=(n, n)).tocsr()
        a = g @ a @ g.T
    return (a + a.T) / 2


def elasticity(nx: int, ny: int, nz: int, poisson_ratio: float = 0.3) -> Matrix:
    """Cantilever of trilinear hexahedra, clamped at x = 0."""
    lam, mu = poisson_ratio / ((1 + poisson_ratio) * (1 - 2 * poisson_ratio)), 0.5 / (1 + poisson_ratio)
    corners = np.array([(i, j, k) for i in (0, 1) for j in (0, 1) for k in (0, 1)])
    signs, ke = 2 * corners - 1, np.zeros((8, 3, 8, 3))
    for point in signs / np.sqrt(3):
        f = 1 + signs * point
        g = signs * f.prod(axis=1)[:, None] / f / 4
        ke += (lam * np.einsum("ai,bj->aibj", g, g) + mu * np.einsum("aj,bi->aibj", g, g)
               + mu * np.einsum("ab,ij->aibj", g @ g.T, np.eye(3))) / 8
    ids = np.arange((nx + 1) * (ny + 1) * (nz + 1)).reshape(nx + 1, ny + 1, nz + 1)
    nodes = np.stack([ids[i:i + nx, j:j + ny, k:k + nz].ravel() for i, j, k in corners], axis=1)
    dofs = (3 * nodes[:, :, None] + np.arange(3)).reshape(-1, 24)
    a = sp.coo_matrix((np.tile(ke.ravel(), len(dofs)),
                       (np.repeat(dofs, 24, axis=1).ravel(), np.tile(dofs, 24).ravel()))).tocsr()
    a.data[abs(a.data) < 1e-14] = 0
    a.eliminate_zeros()
    free = 3 * ids[0].size
    return a[free:, free:]
