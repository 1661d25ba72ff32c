"""Systems with an ordinary irregularity that can mislead a quick look at their structure."""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator
from scipy.spatial import Delaunay

from .common import Indices, Matrix, sum_blocks
from .models import elasticity, poisson


def cantilever(select: Callable[[Indices], Indices]) -> Matrix:
    """A solid of 70 x 20 x 22 hexahedra. `select` picks and orders its unknowns, given node by node."""
    matrix = elasticity(70, 20, 22)
    unknowns = select(np.arange(matrix.shape[0]))
    return matrix[unknowns][:, unknowns]


def solid_rollers(rng: Generator) -> Matrix:
    """The nodes on a plane of symmetry have lost one displacement."""
    return cantilever(lambda u: u[~((u % 3 == 1) & (u // 3 // 23 % 21 == 0))])


def solid_by_component(rng: Generator) -> Matrix:
    """All x displacements come first, then all y, then all z."""
    return cantilever(lambda u: u.reshape(-1, 3).T.ravel())


def solid_shuffled(rng: Generator) -> Matrix:
    """The unknowns are in random order."""
    return cantilever(rng.permutation)


def slivers(rng: Generator) -> Matrix:
    """Linear elements on random points in a rectangle, whose edge leaves thin and obtuse triangles."""
    points = rng.random((150_000, 2)) * [2, 1]
    cells = Delaunay(points).simplices
    edges = points[cells[:, [2, 0, 1]]] - points[cells[:, [1, 2, 0]]]
    area = abs(edges[:, 0, 0] * edges[:, 1, 1] - edges[:, 0, 1] * edges[:, 1, 0])[:, None, None] / 2
    return sum_blocks(np.einsum("cia,cja->cij", edges, edges) / (4 * area) + area * np.eye(3), cells)


def fixed_effects(rng: Generator) -> Matrix:
    """A smooth spatial field beside five regression coefficients, which make five dense rows."""
    k = poisson(250, 250) + 1e-2 * sp.eye(62_500)
    z = sp.hstack([sp.eye(62_500), rng.standard_normal((62_500, 5))]).tocsr()
    return sp.block_diag([k @ k, sp.eye(5)]) + 1e-3 * (z.T @ z)


def small_blocks(rng: Generator) -> Matrix:
    """Thousands of separate small systems in one matrix."""
    roots = [rng.standard_normal((m, m + 1)) for m in rng.integers(2, 12, 3000)]
    return sp.block_diag([r @ r.T for r in roots])


def kernel(rng: Generator) -> Matrix:
    """A Gaussian kernel matrix with a nugget, in which every entry is nonzero."""
    x = rng.standard_normal((2500, 4))
    return Matrix(np.exp(-((x[:, None] - x) ** 2).sum(2) / 2) + 1e-3 * np.eye(len(x)))


SYSTEMS = [solid_rollers, solid_by_component, solid_shuffled, slivers, fixed_effects, small_blocks, kernel]
