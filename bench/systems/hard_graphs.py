"""Graph Laplacians that are hard for multigrid, for factorisation, or for both.

The families follow the descriptions of the SDDM2023 benchmark (Gao, Kyng and Spielman 2023). A few nodes
of each graph are grounded, so every matrix is positive definite.
"""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

from .common import Indices, Matrix


def graph(n: int, a: Indices, b: Indices) -> Matrix:
    keep = a != b
    w = sp.coo_matrix((np.ones(keep.sum()), (a[keep], b[keep])), shape=(n, n))
    return ((w + w.T) > 0).astype(float).tocsr()


def path(n: int) -> Matrix:
    return graph(n, np.arange(n - 1), np.arange(1, n))


def product(g: Matrix, h: Matrix) -> Matrix:
    return sp.kronsum(g, h).tocsr()


def tree(n: int, rng: Generator) -> Matrix:
    child = np.arange(1, n)
    return graph(n, child, (child * rng.random(n - 1)).astype(int))


def expander(n: int, rng: Generator) -> Matrix:
    nodes = np.arange(n)
    return graph(n, np.r_[nodes, nodes], np.r_[np.roll(nodes, 1), rng.permutation(n)])


def weighted(g: Matrix, decades: float, rng: Generator) -> Matrix:
    w = sp.tril(g).tocoo()
    w.data = 10 ** rng.uniform(-decades / 2, decades / 2, w.nnz)
    return (w + w.T).tocsr()


def joined(parts: list[Matrix], ties: int, rng: Generator) -> Matrix:
    g = sp.block_diag(parts).tocsr()
    return g + graph(g.shape[0], *rng.integers(0, g.shape[0], (2, ties)))


def star_of_cliques(rng: Generator) -> Matrix:
    k = int(rng.integers(190, 210))
    g = sp.block_diag([Matrix(1 - np.eye(k))] * (k // 2) + [Matrix((1, 1))]).tocsr()
    return g + graph(g.shape[0], k * np.arange(k // 2), np.full(k // 2, g.shape[0] - 1))


def chimera(rng: Generator) -> Matrix:
    parts = [product(tree(300, rng), path(200)), product(expander(500, rng), tree(100, rng))]
    return joined([*parts, product(path(250), path(250)), expander(30_000, rng)], 200, rng)


def small_world(rng: Generator) -> Matrix:
    return joined([product(path(450), path(450))], 10_000, rng)


GRAPHS: dict[str, Callable[[Generator], Matrix]] = {
    "star_of_cliques": star_of_cliques,
    "chimera": chimera,
    "chimera_weighted": lambda rng: weighted(chimera(rng), 6, rng),
    "small_world_weighted": lambda rng: weighted(small_world(rng), 6, rng),
    "expander_weighted": lambda rng: weighted(expander(200_000, rng), 8, rng),
    "grid3d_weighted": lambda rng: weighted(product(product(path(60), path(60)), path(60)), 8, rng),
}


def grounded_laplacian(w: Matrix, rng: Generator) -> Matrix:
    n = w.shape[0]
    free = np.setdiff1d(np.arange(n), rng.choice(n, round(n ** (1 / 3)), replace=False))
    matrix = (sp.diags(np.asarray(w.sum(axis=1)).ravel()) - w).tocsr()[free][:, free]
    matrix.eliminate_zeros()
    return matrix
