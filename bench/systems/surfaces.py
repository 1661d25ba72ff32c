"""Geometry processing on the surface meshes in CGAL's example data."""

import tarfile
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

from .common import Matrix, Mesh, Reals, System, laplacian, sides

CGAL_DATA = Path("/usr/share/doc/libcgal-dev/data.tar.gz")


def surface(name: str, subdivisions: int) -> Mesh:
    """Read one of CGAL's triangle meshes and subdivide it."""
    with tarfile.open(CGAL_DATA) as archive:
        member = next(m for m in archive if m.name.endswith(f"meshes/{name}.off"))
        file = archive.extractfile(member)
        assert file is not None
        words = file.read().split()
    end = 4 + 3 * int(words[1])
    points = np.array(words[4:end], dtype=float).reshape(-1, 3)
    cells = np.array(words[end:], dtype=np.int64).reshape(-1, 4)[:, 1:]
    return subdivided(Mesh(points, cells), subdivisions)


def subdivided(mesh: Mesh, times: int) -> Mesh:
    """Split each triangle in four, repeatedly."""
    points, cells = mesh
    for _ in range(times):
        edges, middles = np.unique(np.sort(sides(cells)), axis=0, return_inverse=True)
        six = np.hstack([cells, len(points) + middles.reshape(-1, 3)])
        cells = six[:, [0, 5, 4, 1, 3, 5, 2, 4, 3, 3, 4, 5]].reshape(-1, 3)
        points = np.vstack([points, points[edges].mean(axis=1)])
    return Mesh(points, cells)


def cotangent(mesh: Mesh) -> tuple[Matrix, Reals]:
    """The cotangent Laplacian and the lumped mass of a triangle mesh."""
    corners = mesh.points[mesh.cells]
    u, v = (np.roll(corners, shift, axis=1) - corners for shift in (1, 2))
    area = np.linalg.norm(np.cross(u, v).reshape(len(u), 3, -1), axis=2) / 2
    weights = (u * v).sum(axis=2) / (4 * area)
    mass = np.bincount(mesh.cells.ravel(), area.ravel() / 3).astype(float)
    return laplacian(sides(mesh.cells), weights.ravel()), mass


def surface_laplacian(rng: Generator, name: str = "armadillo") -> System:
    """Cotangent Laplacian + small mass on an irregular surface mesh."""
    stiffness, mass = cotangent(surface(name, subdivisions=2))
    return System(stiffness + sp.diags(mass / mass.sum()))


def surface_smoothing(rng: Generator, name: str = "bunny00") -> System:
    """Bi-Laplacian smoothing of an irregular surface over about 30 edge lengths."""
    stiffness, mass = cotangent(surface(name, subdivisions=1))
    mass /= mass.mean()
    return System(sp.diags(mass) + 30.0**4 * stiffness @ sp.diags(1 / mass) @ stiffness)
