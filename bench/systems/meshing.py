"""Meshes by Gmsh, and finite element matrices by GetFEM."""

from collections.abc import Iterator
from contextlib import contextmanager

import getfem
import gmsh
import numpy as np
import scipy.sparse as sp
from scipy.spatial import KDTree

from .common import Mask, Matrix, Mesh, Reals

occ = gmsh.model.occ
getfem.util_trace_level(0)


@contextmanager
def gmsh_model() -> Iterator[None]:
    """Open an empty, quiet, single-threaded Gmsh model."""
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("General.NumThreads", 1)
    try:
        yield
    finally:
        gmsh.finalize()


def solids(*tags: int) -> list[tuple[int, int]]:
    """Name volumes as Gmsh's boolean operations expect."""
    return [(3, tag) for tag in tags]


def triangulate(dimension: int, size: str) -> Mesh:
    """Mesh the open model with an element size given as a formula in x, y, z."""
    occ.synchronize()
    field = gmsh.model.mesh.field.add("MathEval")
    gmsh.model.mesh.field.setString(field, "F", size)
    gmsh.model.mesh.field.setAsBackgroundMesh(field)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", 0)
    gmsh.option.setNumber("Mesh.MeshSizeFromPoints", 0)
    gmsh.model.mesh.generate(dimension)
    tags, xyz, _ = gmsh.model.mesh.getNodes()
    corners = gmsh.model.mesh.getElements(dimension)[2][0]
    used, cells = np.unique(corners, return_inverse=True)
    order = np.argsort(tags)
    points = xyz.reshape(-1, 3)[order[np.searchsorted(tags[order], used)], :dimension]
    return Mesh(points, cells.reshape(-1, dimension + 1))


def assemble(
    mesh: Mesh, element: str, components: int, form: str, **coefficients: Reals
) -> tuple[Matrix, Reals, Mask]:
    """Assemble a weak form in u with GetFEM, given coefficients cell by cell.

    Returns the matrix, each unknown's position and whether it is on the boundary.
    """
    dimension = mesh.points.shape[1]
    grid = getfem.Mesh("ptND", mesh.points.T, mesh.cells.T.astype(np.int32))
    space, constants = getfem.MeshFem(grid, components), getfem.MeshFem(grid, 1)
    space.set_fem(getfem.Fem(element))
    model = getfem.Model("real")
    model.add_fem_variable("u", space)
    for name, values in coefficients.items():
        constants.set_classical_discontinuous_fem(0)
        cell = KDTree(mesh.centres).query(constants.basic_dof_nodes().T)[1]
        model.add_initialized_fem_data(name, constants, values[cell])
    rule = getfem.Integ("IM_TRIANGLE(2)" if dimension == 2 else "IM_TETRAHEDRON(2)")
    result = getfem.asm_generic(getfem.MeshIm(grid, rule), 2, form, -1, model)
    starts, rows = result.csc_ind()
    matrix = sp.csc_matrix((result.csc_val(), rows, starts)).tocsr()
    grid.set_region(1, grid.outer_faces())
    boundary = np.isin(np.arange(space.nbdof()), space.basic_dof_on_region(1))
    return matrix, space.basic_dof_nodes().T, boundary
