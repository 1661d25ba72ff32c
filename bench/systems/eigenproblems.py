"""Eigenproblems Ku = lambda Mu: surfaces, solids, shells and graphs.

`python3 -m systems.eigenproblems FOLDER [NAME...]` writes K as NAME.npz and M as NAME_mass.npz.
"""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import scipy.sparse as sp
from scipy.spatial import ConvexHull

from . import finite_elements, models, networks
from .common import Mask, Matrix, Mesh, Reals, System, largest_component, restrict, sparse, sum_blocks
from .output import symmetrised
from .surfaces import cotangent, subdivided, surface

Pencil = tuple[Matrix, Matrix]


def consistent_mass(mesh: Mesh) -> Matrix:
    """The mass matrix of linear triangles or tetrahedra."""
    corners = mesh.cells.shape[1]
    edges = mesh.points[mesh.cells[:, 1:]] - mesh.points[mesh.cells[:, :1]]
    sizes = np.sqrt(np.linalg.det(edges @ edges.transpose(0, 2, 1))) / np.prod(range(1, corners))
    return sum_blocks(sizes[:, None, None] * (1 + np.eye(corners)) / (corners * (corners + 1)), mesh.cells)


def laplace_beltrami(mesh: Mesh, lumped: bool) -> Pencil:
    stiffness, mass = cotangent(mesh)
    return stiffness, sp.diags(mass) if lumped else consistent_mass(mesh)


def sphere() -> Mesh:
    """A subdivided icosahedron, whose eigenvalues come up to five times."""
    golden = (1 + 5**0.5) / 2
    points = np.array([np.roll([0, a, b * golden], c) for a in (-1, 1) for b in (-1, 1) for c in range(3)])
    mesh = subdivided(Mesh(points, ConvexHull(points).simplices), 6)
    return Mesh(mesh.points / np.linalg.norm(mesh.points, axis=1)[:, None], mesh.cells)


def tube(around: int, along: int) -> Mesh:
    """A cylinder of radius 1 and length 4, whose eigenvalues come in pairs."""
    i, j = np.indices((around, along)).reshape(2, -1)
    angle = 2 * np.pi * i / around
    points = np.column_stack([np.cos(angle), np.sin(angle), 4 * j / (along - 1)])
    here = np.flatnonzero(j < along - 1)
    beside = (here + along) % len(points)
    return Mesh(points, np.r_[np.c_[here, beside, here + 1], np.c_[beside, beside + 1, here + 1]])


def thin_shell(mesh: Mesh, thickness: float, clamp: Callable[[Reals], Mask]) -> Pencil:
    """Constant-strain membrane triangles, and bending by the Laplacian of the normal displacement."""
    corners = mesh.points[mesh.cells]
    opposite = np.roll(corners, 1, axis=1) - np.roll(corners, 2, axis=1)
    normals = np.cross(opposite[:, 0], opposite[:, 1])
    areas = np.linalg.norm(normals, axis=1) / 2
    unit = normals / (2 * areas[:, None])
    g = np.cross(unit[:, None], opposite) / (2 * areas[:, None, None])
    tangent = np.eye(3) - unit[:, :, None] * unit[:, None, :]
    blocks = (0.33 * np.einsum("tia,tjb->tiajb", g, g) + 0.385 * np.einsum("tib,tja->tiajb", g, g)
              + 0.385 * np.einsum("tic,tjc,tab->tiajb", g, g, tangent))
    unknowns = (3 * mesh.cells[:, :, None] + np.arange(3)).reshape(-1, 9)
    membrane = sum_blocks(areas[:, None, None] * blocks.reshape(-1, 9, 9), unknowns)

    laplacian, mass = cotangent(mesh)
    at_nodes = sparse(1.0, mesh.cells, np.arange(len(areas))[:, None]) @ normals
    at_nodes /= np.linalg.norm(at_nodes, axis=1)[:, None]
    nodes = np.arange(len(mass))[:, None]
    curvature = sparse(at_nodes, nodes, 3 * nodes + np.arange(3)) @ sp.kron(laplacian, sp.eye(3))
    stiffness = membrane + thickness**2 / 11 * curvature.T @ sp.diags(1 / mass) @ curvature
    free = (~clamp(mesh.points)).repeat(3)
    return restrict(Matrix(stiffness), free), sp.diags(mass.repeat(3)[free])


def vibrating(mesh: Mesh, clamp: Callable[[Reals], Mask]) -> Pencil:
    """A steel solid of linear tetrahedra, with its consistent mass."""
    system = finite_elements.elastic_solid(mesh, 1, 210e3, 0.3, clamp)
    form = "7.85e-9*u.Test_u"
    return system.matrix, finite_elements.on_free_nodes(mesh, 1, form, clamp).matrix


def cantilever(nx: int, ny: int, nz: int) -> Pencil:
    """Trilinear hexahedra, with their consistent mass."""
    def line(cells: int) -> Matrix:
        return sum_blocks(np.tile([[2.0, 1], [1, 2]], (cells, 1, 1)) / 6, np.arange(cells)[:, None] + [0, 1])

    mass = sp.kron(sp.kron(line(nx)[1:, 1:], line(ny)), sp.kron(line(nz), sp.eye(3), "csr"), "csr")
    return models.elasticity(nx, ny, nz), mass


def normalised_cut(make: Callable[[np.random.Generator], System]) -> Pencil:
    """A graph's Laplacian without its grounding, and its degrees."""
    grounded = make(np.random.default_rng(0)).matrix
    laplacian = grounded - sp.diags(grounded @ np.ones(grounded.shape[0]))
    connected = largest_component(laplacian)
    return restrict(Matrix(laplacian), connected), sp.diags(laplacian.diagonal()[connected])


PROBLEMS: dict[str, Callable[[], Pencil]] = {
    "surface_sphere": lambda: laplace_beltrami(sphere(), lumped=True),
    "surface_armadillo": lambda: laplace_beltrami(surface("armadillo", 1), lumped=False),
    "surface_bunny": lambda: laplace_beltrami(surface("bunny00", 0), lumped=False),
    "solid_bracket": lambda: vibrating(*finite_elements.bracket(90, 10, 2.1)),
    "solid_free": lambda: vibrating(finite_elements.mount(45, 4, 2.7), lambda nodes: nodes[:, 2] < -1),
    "solid_cantilever": lambda: cantilever(60, 14, 12),
    "shell_tube": lambda: thin_shell(tube(140, 90), 0.01, lambda nodes: nodes[:, 2] < 0.05),
    "shell_man": lambda: thin_shell(surface("man", 0), 0.002, lambda x: x[:, 2] < np.quantile(x[:, 2], 0.03)),
    "graph_roads": lambda: normalised_cut(networks.graph_roads),
    "graph_wordnet": lambda: normalised_cut(lambda rng: networks.graph_wordnet(rng, parts=1)),
    "graph_neighbours": lambda: normalised_cut(networks.graph_neighbours),
}
LARGE: dict[str, Callable[[], Pencil]] = {"solid_million": lambda: cantilever(80, 64, 64)}


def main() -> None:
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[2:] or PROBLEMS:
        for ending, matrix in zip(("", "_mass"), (PROBLEMS | LARGE)[name]()):
            sp.save_npz(folder / f"{name}{ending}.npz", symmetrised(matrix), compressed=False)
        print(f"made {name}", flush=True)


if __name__ == "__main__":
    main()
