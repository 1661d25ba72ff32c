"""Types, and operations on sparse matrices and graphs, that the generators share."""

from typing import NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import SuperLU, splu

Reals = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Matrix: TypeAlias = sp.csr_matrix


class System(NamedTuple):
    """A matrix and, for elasticity, the coordinates of its nodes."""

    matrix: Matrix
    coordinates: Reals | None = None


class Mesh(NamedTuple):
    """Points and the triangles or tetrahedra that join them."""

    points: Reals
    cells: Indices

    @property
    def centres(self) -> Reals:
        return self.points[self.cells].mean(axis=1)


def sparse(values: ArrayLike, rows: ArrayLike, columns: ArrayLike) -> Matrix:
    """Sum entries, broadcast against each other, into the smallest matrix."""
    data, i, j = (a.ravel() for a in np.broadcast_arrays(values, rows, columns))
    return Matrix((data, (i, j)), dtype=float)


def sum_blocks(blocks: Reals, unknowns: Indices) -> Matrix:
    """Sum square blocks, each at its own row of unknowns."""
    return sparse(blocks, unknowns[:, :, None], unknowns[:, None, :])


def restrict(matrix: Matrix, kept: Mask) -> Matrix:
    """Keep some rows and the same columns."""
    return matrix[kept][:, kept]


def laplacian(edges: Indices, weights: Reals) -> Matrix:
    """The Laplacian of a weighted graph."""
    return sum_blocks(weights[:, None, None] * np.array([[1, -1], [-1, 1]]), edges)


def largest_component(matrix: Matrix) -> Mask:
    """Mark the nodes of the largest connected component."""
    labels = connected_components(matrix, directed=False)[1]
    return labels == np.bincount(labels).argmax()


def grounded(matrix: Matrix) -> Matrix:
    """A Laplacian's largest component, grounded at its best-connected node."""
    kept = largest_component(matrix)
    kept[np.argmax(matrix.diagonal() * kept)] = False
    return restrict(matrix, kept)


def unique_edges(pairs: Indices) -> Indices:
    """Drop loops and repeats from a list of undirected edges."""
    low, high = np.sort(pairs[pairs[:, 0] != pairs[:, 1]].astype(np.int64)).T
    count = high.max() + 1
    return np.column_stack(np.divmod(np.unique(low * count + high), count))


def sides(triangles: Indices) -> Indices:
    """Three edges per triangle, the k-th opposite its k-th corner."""
    return triangles[:, [1, 2, 2, 0, 0, 1]].reshape(-1, 2)


def lengths(points: Reals, edges: Indices) -> Reals:
    """The Euclidean length of each edge."""
    return np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1)


def factor(matrix: Matrix) -> SuperLU:
    """Factor an SPD matrix, for the systems that come out of an iteration."""
    options = {"SymmetricMode": True}
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
