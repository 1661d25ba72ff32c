"""Mixed models and Gaussian Markov random fields."""

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator
from scipy.spatial import Delaunay

from .common import Matrix, Mesh, System, sparse, sum_blocks
from .meshing import gmsh_model, occ, triangulate
from .places import locations
from .surfaces import cotangent


def animal_model(rng: Generator, years: int = 10, born: int = 20_000) -> System:
    """Henderson's equations for a simulated dairy pedigree with herd-year effects."""
    herds, bulls = 400, 120
    count = years * born
    animal = np.arange(count)
    year, herd = animal // born, animal % herds
    young = animal[born:]
    earlier = [year[young] - rng.integers(1, np.minimum(year[young], 3) + 1) for _ in "sd"]
    sire = earlier[0] * born + (bulls * rng.random(len(young)) ** 3).astype(int)
    dam = earlier[1] * born + herds * rng.integers(1, born // herds, len(young)) + herd[young]
    parents = sparse(0.5, young[:, None], np.column_stack([sire, dam]))
    parents.resize(count, count)
    sampling = sp.identity(count) - parents
    inverse_kinship = sampling.T @ sp.diags(np.where(year > 0, 2.0, 1.0)) @ sampling
    cows = animal[animal % born >= herds]
    effects = np.column_stack([herd + herds * year, years * herds + animal])[cows]
    prior = sp.block_diag([Matrix((years * herds,) * 2), 3 * inverse_kinship])
    return System(sum_blocks(np.ones((2, 2)), effects) + prior)


def space_time_field(rng: Generator, size: float = 0.7, days: int = 30) -> System:
    """Posterior precision of an AR(1) x Matern field seen at real weather stations."""
    centre, radii = (-96, 38), (38, 22)  # the USA, in degrees
    with gmsh_model():
        occ.addDisk(0, 0, 0, *radii)
        outside = f"Max(0,(x/{radii[0]})^2+(y/{radii[1]})^2-0.6)"
        mesh = Delaunay(triangulate(2, f"{size}*(1+8*{outside})").points)
    stiffness, mass = cotangent(Mesh(mesh.points, mesh.simplices))
    kappa, rho = np.sqrt(8) / 12, 0.95
    operator = stiffness + sp.diags(kappa**2 * mass)
    space = operator @ sp.diags(1 / (4 * np.pi * kappa**2 * mass)) @ operator
    whiten = sp.diags([np.r_[np.sqrt(1 - rho**2), np.ones(days - 1)], -rho], [0, -1])
    prior = sp.kron(whiten.T @ whiten / (1 - rho**2), space, format="csr")
    stations = locations("stations") - centre
    stations = stations[np.linalg.norm(stations / radii, axis=1) < 0.8]
    cell = mesh.find_simplex(stations)
    affine = mesh.transform[cell]
    barycentric = np.einsum("sij,sj->si", affine[:, :2], stations - affine[:, 2])
    weights = np.column_stack([barycentric, 1 - barycentric.sum(axis=1)])
    day, seen = np.nonzero(rng.random((days, len(stations))) < 0.7)
    unknowns = day[:, None] * len(mass) + mesh.simplices[cell[seen]]
    data = sum_blocks(10 * weights[seen, :, None] * weights[seen, None, :], unknowns)
    data.resize(prior.shape)
    return System(prior + data)
