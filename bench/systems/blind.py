"""Systems of kinds that no other set has. They test how well the solver's rules carry over."""

from functools import reduce

import numpy as np
import scipy.sparse as sp
from numpy.polynomial import legendre
from numpy.random import Generator
from scipy.interpolate import BSpline
from scipy.spatial import KDTree

from .common import Indices, Matrix, Reals, laplacian, sparse, sum_blocks
from .models import elasticity


def kron(*factors: Matrix) -> Matrix:
    return Matrix(reduce(sp.kron, factors))


def tensor_laplacian(stiffness: Matrix, mass: Matrix, dimensions: int) -> Matrix:
    """The Laplacian on a square or a cube, from the two matrices of a line."""
    return sum(kron(*(stiffness if k == axis else mass for k in range(dimensions)))
               for axis in range(dimensions))


def grid_edges(ids: Indices, axis: int) -> Indices:
    """The pairs of neighbours along one axis of an array of node numbers."""
    line = np.moveaxis(ids, axis, 0)
    return np.column_stack([line[:-1].ravel(), line[1:].ravel()])


def lagrange_basis(degree: int) -> tuple[Reals, Reals]:
    """The Legendre coefficients of the basis on the Gauss-Lobatto points, and of its derivatives."""
    points = np.r_[-1, legendre.Legendre.basis(degree).deriv().roots(), 1]
    basis = np.linalg.inv(legendre.legvander(points, degree))
    return basis, legendre.legder(basis)


def line_element(degree: int) -> tuple[Reals, Reals]:
    """The stiffness and the mass matrix of [-1, 1]."""
    x, weights = legendre.leggauss(degree + 1)
    values, slopes = (legendre.legval(x, c) for c in lagrange_basis(degree))
    return slopes * weights @ slopes.T, values * weights @ values.T


def high_order(rng: Generator) -> Matrix:
    """Poisson's equation on 13 x 13 x 13 hexahedra of degree three, graded towards a corner."""
    count, degree = 13, 3
    sizes = 1.15 ** np.arange(count)[:, None, None]
    unknowns = degree * np.arange(count)[:, None] + np.arange(degree + 1)
    stiffness, mass = line_element(degree)
    line = [sum_blocks(blocks, unknowns)[1:, 1:] for blocks in (stiffness / sizes, mass * sizes)]
    return tensor_laplacian(line[0], line[1], 3)


def discontinuous_galerkin(rng: Generator) -> Matrix:
    """The symmetric interior penalty method, of degree two on 130 x 130 squares, numbered cell by cell."""
    count, degree, penalty = 130, 2, 10.0
    cells = sp.eye(count)
    stiffness, mass = line_element(degree)
    values, slopes = (legendre.legval([-1, 1], c).T for c in lagrange_basis(degree))
    after, before = sp.eye(count + 1, count), sp.eye(count + 1, count, -1)  # the cells beside each face
    jump = kron(before, values[1:]) - kron(after, values[:1])
    flux = (kron(before, slopes[1:]) + kron(after, slopes[:1])) / 2
    line = kron(cells, stiffness) - jump.T @ flux - flux.T @ jump + penalty * jump.T @ jump
    size = degree + 1
    order = np.arange((count * size) ** 2).reshape(count, size, count, size).transpose(0, 2, 1, 3).ravel()
    return tensor_laplacian(line, kron(cells, mass), 2)[order][:, order]


def splines(rng: Generator) -> Matrix:
    """Poisson's equation by isogeometric analysis, with quadratic B-splines on 40 x 40 x 40 cells."""
    count, degree = 40, 2
    knots = np.r_[np.zeros(degree), np.arange(count + 1), np.full(degree, count)]
    x, weights = legendre.leggauss(degree + 1)
    points = (np.arange(count)[:, None] + (x + 1) / 2).ravel()
    basis = BSpline(knots, np.eye(count + degree), degree)
    stiffness, mass = (Matrix(v.T * np.tile(weights / 2, count) @ v)[1:-1, 1:-1]
                       for v in (basis(points, 1), basis(points)))
    return tensor_laplacian(stiffness, mass, 3)


def mixed_darcy(rng: Generator) -> Matrix:
    """Darcy flow by Raviart-Thomas elements, with the pressure eliminated: a mass matrix plus grad-div."""
    count = 30
    faces = (count + 1) * count**2
    cells = np.arange(count**3)
    resistance = np.exp(rng.standard_normal(count**3))
    masses, divergence = [], []
    for axis in range(3):
        ids = np.arange(faces).reshape([count + (k == axis) for k in range(3)])
        pairs = np.column_stack([ids.take(np.arange(count) + side, axis).ravel() for side in (0, 1)])
        masses.append(sum_blocks(resistance[:, None, None] * np.array([[2, 1], [1, 2]]) / 6, pairs))
        divergence.append(sparse([-1, 1], cells[:, None], pairs))
    div = sp.hstack(divergence)
    return sp.block_diag(masses) + 100 * (div.T @ div)


def tied_solids(rng: Generator) -> Matrix:
    """Two cantilevers, tied along one face by penalties. A reference node follows the mean of their tips."""
    body = elasticity(50, 13, 15)
    ids = np.arange(2 * body.shape[0] // 3).reshape(2, 50, 14, 16)
    # Each node of one face lies between four nodes of the other.
    masters = [ids[1, i:49 + i, 0, k:15 + k].ravel() for i in (0, 1) for k in (0, 1)]
    tied = np.column_stack([ids[0, :49, -1, :15].ravel(), *masters])
    ties = sparse([1, -0.25, -0.25, -0.25, -0.25], np.arange(len(tied))[:, None], tied)
    tips = ids[:, -1].ravel()
    mean = sparse(np.r_[1, np.full(len(tips), -1 / len(tips))], 0, np.r_[ids.size, tips])
    ties.resize(len(tied), ids.size + 1)
    constraints = sp.vstack([ties, mean])
    return sp.block_diag([body, body, Matrix((3, 3))]) + 30 * kron(constraints.T @ constraints, sp.eye(3))


def space_frame(rng: Generator) -> Matrix:
    """A building of 40 storeys and 20 x 20 columns of Euler-Bernoulli beams, with six unknowns at a joint."""
    ids = np.arange(41 * 20 * 20).reshape(41, 20, 20)
    spring = np.array([[1, -1], [-1, 1]])
    bending = np.array([[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]])
    total = Matrix((6 * ids.size, 6 * ids.size))
    for along in range(3):
        second, third = (along + 1) % 3, (along + 2) % 3
        beam = np.zeros((12, 12))
        beam[np.ix_([along, along + 6], [along, along + 6])] = 1500 * spring
        beam[np.ix_([along + 3, along + 9], [along + 3, along + 9])] = 0.5 * spring
        for across, about, sign in ((second, third, 1), (third, second, -1)):
            places, signs = [across, about + 3, across + 6, about + 9], np.array([1, sign, 1, sign])
            beam[np.ix_(places, places)] = bending * np.outer(signs, signs)
        unknowns = (6 * grid_edges(ids, along)[:, :, None] + np.arange(6)).reshape(-1, 12)
        total += sum_blocks(rng.uniform(0.5, 2, (len(unknowns), 1, 1)) * beam, unknowns)
    total.eliminate_zeros()
    return total[6 * ids[0].size:, 6 * ids[0].size:]


def bundle_adjustment(rng: Generator) -> Matrix:
    """A Levenberg-Marquardt step for 400 cameras along a street, which see 40,000 points."""
    cameras, points, views = 400, 40_000, 5
    place = np.column_stack([rng.uniform(0, cameras, points), rng.uniform(-4, 4, points),
                             rng.uniform(6, 25, points)])
    point = np.repeat(np.arange(points), views)
    camera = np.clip(place[point, 0].astype(int) + rng.integers(-8, 9, len(point)), 0, cameras - 1)
    seen = place[point] - camera[:, None] * np.array([1, 0, 0])
    projection = (np.eye(3)[:2] - seen[:, :2, None] / seen[:, 2:, None] * np.eye(3)[2]) / seen[:, 2:, None]
    jacobian = np.concatenate([np.cross(seen[:, None], projection), -projection, projection], axis=2)
    unknowns = np.column_stack([6 * camera[:, None] + np.arange(6),
                                6 * cameras + 3 * point[:, None] + np.arange(3)])
    normal = sum_blocks(np.einsum("oki,okj->oij", jacobian, jacobian), unknowns)
    return normal + 1e-4 * sp.diags(normal.diagonal())


def power_grid(rng: Generator) -> Matrix:
    """A chip's supply network: four ever coarser layers of wires, vias, and pads to one package node."""
    side, pitches = 480, (1, 2, 6, 12)
    edges, weights, count, below = [], [], 0, np.zeros((0, 0), np.int64)
    for layer, pitch in enumerate(pitches):
        ids = count + np.arange((side // pitch) ** 2).reshape(side // pitch, -1)
        count += ids.size
        edges.append(grid_edges(ids, layer % 2))
        weights.append(4.0**layer * rng.uniform(0.7, 1.3, len(edges[-1])))
        if layer > 0:
            step = pitch // pitches[layer - 1]
            # Every wire below must be reached, so the vias land on them in turn.
            rows, columns = np.indices(ids.shape)
            shift = (rows + columns) % step
            landing = below[step * rows + shift, step * columns + shift]
            edges.append(np.column_stack([ids.ravel(), landing.ravel()]))
            weights.append(np.full(ids.size, 20.0))
        below = ids
    pads = below[::2, ::2].ravel()
    edges.append(np.column_stack([pads, np.full(len(pads), count)]))
    weights.append(np.full(len(pads), 5.0))
    leakage = np.r_[np.full(count, 1e-6), 1000]
    return laplacian(np.concatenate(edges), np.concatenate(weights)) + sp.diags(leakage)


def crossed_effects(rng: Generator) -> Matrix:
    """A mixed model of 600,000 ratings, with random effects of the rater and the item, and ten covariates."""
    ratings, raters, items = 600_000, 60_000, 4000
    who = np.column_stack([raters * rng.random(ratings) ** 1.5, raters + items * rng.random(ratings) ** 3])
    random = sparse(1, np.arange(ratings)[:, None], who.astype(int))
    design = sp.hstack([np.ones((ratings, 1)), rng.standard_normal((ratings, 9)), random]).tocsr()
    return design.T @ design + sp.diags(np.r_[np.zeros(10), np.full(random.shape[1], 2.0)])


def compact_kernel(rng: Generator) -> Matrix:
    """Kriging of 60,000 scattered points in the plane, with Wendland's covariance and a small nugget."""
    tree = KDTree(rng.random((60_000, 2)))
    near = tree.sparse_distance_matrix(tree, 0.018, output_type="ndarray")
    r = near["v"] / 0.018
    return sparse((1 - r) ** 4 * (4 * r + 1), near["i"], near["j"]) + 1e-3 * sp.eye(tree.n)


SYSTEMS = [high_order, discontinuous_galerkin, splines, mixed_darcy, tied_solids, space_frame,
           bundle_adjustment, power_grid, crossed_effects, compact_kernel]
