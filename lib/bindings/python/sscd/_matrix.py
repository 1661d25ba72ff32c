"""The library's copy of the caller's matrix, and of the vectors that go with it."""

from typing import Any, Callable, TypeVar

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from . import _core
from ._inputs import Array, MatrixLike, Vectors, flat, number_array, vectors
from ._report import NotConvergedError, NotSpdError

Handle = TypeVar("Handle")


class Matrix:
    """The library takes only real matrices with at least one row, so the others have a stand-in.

    For a Hermitian matrix that is its real form, in which each entry a + ib becomes [[a, -b], [b, a]]. The
    real and imaginary parts of a vector then alternate, as they do in memory. An empty matrix becomes [[1]].
    """

    __slots__ = ("handle", "is_complex", "is_single", "n")

    def __init__(self, given: MatrixLike, threads: int) -> None:
        a: Any = given
        if not scipy.sparse.issparse(a):
            if hasattr(a, "matvec"):
                raise TypeError("A is a LinearOperator, but sscd needs its entries; give a sparse matrix")
            a = number_array(a, "A")
        shape, dtype = a.shape, a.dtype
        if len(shape) != 2 or shape[0] != shape[1]:
            raise ValueError(f"A must be a square matrix, but has the shape {shape}")
        self.n: int = shape[0]
        self.is_complex: bool = dtype.kind == "c"
        self.is_single: bool = dtype.char in "fF"
        if self.n == 0:
            self.handle = self._copy(np.ones((1, 1)), 1, threads)
        elif not self.is_complex:
            self.handle = self._copy(a, self.n, threads)
        else:
            try:
                self.handle = self._copy(_real_form(a), 2 * self.n, threads)
            except NotSpdError as error:
                raise NotSpdError("the matrix is complex, but not Hermitian") from error

    def successor(self, given: MatrixLike, threads: int) -> "Matrix":
        """A matrix to take this one's place."""
        new = Matrix(given, threads)
        if new.n != self.n:
            raise ValueError(f"the new matrix has another pattern, with {new.n} rows instead of {self.n}")
        if new.is_complex != self.is_complex:
            raise TypeError("the old and the new matrix must both be real, or both be complex")
        return new

    def to_sparse(self, arrays: "_core.Compressed",
                  make: Callable[..., Any] = scipy.sparse.csr_matrix) -> Any:
        """The caller's form of a result that has the shape of the stand-in."""
        offsets = np.frombuffer(arrays[0], np.int64)
        size = len(offsets) - 1
        a = make((np.frombuffer(arrays[2]), np.frombuffer(arrays[1], np.int32), offsets), (size, size))
        if self.n == 0:
            return make((0, 0))
        if not self.is_complex:
            return a
        real, imaginary = a[::2, ::2], a[1::2, ::2]  # they have the same pattern
        return make((real.data + 1j * imaginary.data, real.indices, real.indptr), real.shape)

    def result_type(self, b: NDArray[Any]) -> type:
        return np.complex128 if self.is_complex or b.dtype.kind == "c" else np.float64

    def splits(self, columns: NDArray[Any]) -> bool:
        """Whether each of these columns is solved as two: its real part, and then its imaginary part."""
        return columns.dtype.kind == "c" and not self.is_complex and self.n > 0

    def pack(self, columns: NDArray[Any]) -> Array:
        """The library's form of the caller's columns. It shares their memory where it can."""
        if self.n == 0:
            return np.zeros(columns.shape[1:] or 1)
        if self.is_complex:
            return flat(columns, np.complex128).view(np.float64)
        return flat(np.stack([columns.real, columns.imag], 1) if columns.dtype.kind == "c" else columns)

    def unpack(self, packed: Array, x: Vectors) -> None:
        """Bring x, which is in Fortran order, up to date with the result of pack(x)."""
        if self.splits(x):
            parts = packed.reshape((self.n, 2, *x.shape[1:]), order="F")
            x.real, x.imag = parts[:, 0], parts[:, 1]

    def apply(self, call: Callable[[Handle, Array, Array], str | None], handle: Handle, b: MatrixLike,
              name: str = "b") -> Vectors:
        """The x from call(handle, b, x), which returns why it stopped short if it did."""
        given = vectors(b, self.n, name)
        x: Vectors = np.empty(given.shape, self.result_type(given), "F")
        packed = self.pack(x)
        failure = call(handle, self.pack(given), packed)
        self.unpack(packed, x)
        if failure:
            raise NotConvergedError(failure, x)
        return x

    def _copy(self, a: Any, size: int, threads: int) -> "_core.Matrix":
        is_dense = isinstance(a, np.ndarray)
        if not is_dense and a.format == "coo":
            # SciPy would add repeated entries in their own type, which may overflow.
            return self._assemble(size, False, a.row, a.col, a.data, threads)
        if np.isfortran(a) if is_dense else a.format == "csc":
            # The columns of a symmetric matrix serve as its rows. Any other is converted.
            try:
                transpose = self._copy_rows(a.T if is_dense else a, size, threads)
                if _core.is_symmetric(transpose):
                    return transpose
            except NotSpdError:
                pass
        return self._copy_rows(a if is_dense else a.tocsr(), size, threads)

    def _copy_rows(self, a: Any, size: int, threads: int) -> "_core.Matrix":
        if isinstance(a, np.ndarray):
            return _core.dense_matrix(size, flat(a.T), self.is_single, threads)
        return self._assemble(size, True, a.indptr, a.indices, a.data, threads)

    def _assemble(self, size: int, compressed: bool, rows: NDArray[Any], columns: NDArray[Any],
                  values: NDArray[Any], threads: int) -> "_core.Matrix":
        if compressed and len(values) != (count := rows.item(-1)):
            columns, values = columns[:count], values[:count]
        is_narrow = rows.itemsize == columns.itemsize == 4
        make, index = (_core.matrix32, np.int32) if is_narrow else (_core.matrix64, np.int64)
        return make(size, compressed, flat(rows, index), flat(columns, index),
                    flat(number_array(values, "A")), self.is_single, threads)


def _real_form(given: Any) -> Any:
    a = scipy.sparse.coo_matrix(given)
    rows, columns = 2 * a.row.astype(np.int64), 2 * a.col.astype(np.int64)
    real, imaginary = a.data.real, a.data.imag
    return scipy.sparse.coo_matrix(
        (np.concatenate([real, -imaginary, imaginary, real]),
         (np.concatenate([rows, rows, rows + 1, rows + 1]),
          np.concatenate([columns, columns + 1, columns, columns + 1]))), (2 * a.shape[0], 2 * a.shape[0]))
