"""Writes a generated system."""

from pathlib import Path

import numpy as np
import scipy.sparse as sp

from .common import Matrix, System


def symmetrised(matrix: Matrix) -> Matrix:
    """Remove asymmetry due to rounding; refuse a matrix that is plainly not SPD."""
    matrix = Matrix(matrix)
    if not (np.isfinite(matrix.data).all() and (matrix.diagonal() > 0).all()):
        raise ValueError("an entry is not finite or a diagonal entry is not positive")
    if abs(matrix - matrix.T).max() > 1e-9 * abs(matrix).max():
        raise ValueError("the matrix is not symmetric")
    return (matrix + matrix.T) / 2


def write_matrix(path: Path, matrix: Matrix) -> None:
    """Write the lower triangle, column by column, with 17 significant digits."""
    lower = sp.tril(matrix, format="csc").sorted_indices().tocoo()
    entries = zip((lower.row + 1).tolist(), (lower.col + 1).tolist(), lower.data.tolist())
    partial = path.with_suffix(".part")  # so that an interrupted write is not skipped later
    with partial.open("w") as file:
        file.write("%%MatrixMarket matrix coordinate real symmetric\n")
        file.write(f"{lower.shape[0]} {lower.shape[1]} {lower.nnz}\n")
        file.writelines("%d %d %.17g\n" % entry for entry in entries)
    partial.replace(path)


def write_system(path: Path, system: System) -> None:
    """Write the matrix, and beside it NAME_coordinates.npy if it has nodes."""
    if system.coordinates is not None:
        np.save(path.with_name(f"{path.stem}_coordinates.npy"), system.coordinates)
    write_matrix(path, symmetrised(system.matrix))
