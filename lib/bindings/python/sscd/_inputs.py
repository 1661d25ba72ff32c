"""Checks what the caller gives, and converts it to what the library takes."""

import contextlib
import numbers
from typing import Any, Protocol, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._report import NotSpdError


class Sparse(Protocol):
    """Any of SciPy's sparse matrices or arrays."""

    def tocsr(self) -> Any: ...


MatrixLike: TypeAlias = Sparse | ArrayLike
Array: TypeAlias = NDArray[np.float64]
INT_LIMIT = 2**31


def whole(value: Any, name: str, limit: int = 2**63) -> int:
    """A count. It may be written as 1e6."""
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a whole number, not {type(value).__name__}")
    number: Any = value
    if not 0 <= number < limit or number != int(number):
        raise ValueError(f"{name} must be a whole number from 0 to {limit - 1}, not {value}")
    return int(number)


def thread_count(threads: Any) -> int:
    return 0 if threads is None else whole(threads, "threads", INT_LIMIT)


def real(value: Any, name: str) -> float:
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, not {type(value).__name__}")
    return float(value)


def text(value: Any, name: str) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a string, not {type(value).__name__}")
    return value


def real_array(values: Any, name: str) -> NDArray[Any]:
    """A dense array of any real type, without a copy if it is one already."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; fill them")
    array = values.toarray() if scipy.sparse.issparse(values) else np.asarray(values)
    if array.dtype.kind == "c":
        raise TypeError(f"{name} is complex, and only real systems are solved; a Hermitian A + iB can be "
                        "given as the real matrix [[A, -B], [B, A]]")
    if array.dtype.kind not in "biuf":
        given = type(values).__name__ if array.ndim == 0 else f"an array of {array.dtype}"
        raise TypeError(f"{name} must be an array or a sparse matrix of real numbers, not {given}")
    return array


def flat(array: NDArray[Any], dtype: type = np.float64) -> NDArray[Any]:
    """The columns one after another. It is a view if they already lie so."""
    return np.require(array, dtype, ["F_CONTIGUOUS", "ALIGNED"]).reshape(-1, order="F")


def vectors(values: MatrixLike, n: int, name: str) -> NDArray[Any]:
    """One vector of length n, or several as columns."""
    array = real_array(values, name)
    if array.ndim not in (1, 2) or array.shape[0] != n:
        advice = "; if each row is a vector, transpose it" if array.shape[1:] == (n,) else ""
        raise ValueError(f"{name} has the shape {array.shape}, but A has {n} rows{advice}")
    if array.size == 0:
        raise ValueError(f"{name} has no columns")
    return array


def dense(array: NDArray[Any]) -> tuple[int, int, Array]:
    """The rows, the columns and the values."""
    return len(array), array.size // max(len(array), 1), flat(array)


def matrix(given: MatrixLike, threads: int) -> "_core.Matrix":
    """The library's own copy of A."""
    if hasattr(given, "matvec"):
        raise TypeError("A is a LinearOperator, but sscd needs its entries; give a sparse matrix")
    a: Any = given if scipy.sparse.issparse(given) else real_array(given, "A")
    if len(a.shape) != 2 or a.shape[0] != a.shape[1]:
        raise ValueError(f"A must be a square matrix, but has the shape {a.shape}")

    def assembled(compressed: bool, rows: NDArray[Any], columns: NDArray[Any], values: Any) -> "_core.Matrix":
        is_narrow = rows.dtype == columns.dtype == np.int32
        make, index = (_core.matrix32, np.int32) if is_narrow else (_core.matrix64, np.int64)
        return make(a.shape[0], compressed, flat(rows, index), flat(columns, index),
                    flat(real_array(values, "A")), values.dtype.type == np.float32, threads)

    def from_compressed(c: Any) -> "_core.Matrix":
        return assembled(True, c.indptr, c.indices[:c.indptr[-1]], c.data[:c.indptr[-1]])

    if isinstance(a, np.ndarray):
        rows, columns = np.nonzero(a)
        return assembled(False, rows, columns, a[rows, columns])
    if a.format == "coo":  # SciPy would add repeated entries in their own type, which may overflow
        return assembled(False, a.row, a.col, a.data)
    if a.format == "csc":
        # The columns of a symmetric matrix serve as its rows. Any other is converted.
        with contextlib.suppress(NotSpdError):
            transpose = from_compressed(a)
            if _core.is_symmetric(transpose):
                return transpose
    return from_compressed(a.tocsr())


def direction_options(given: Any, n: int) -> dict[str, Any]:
    if not scipy.sparse.issparse(given) or len(given.shape) != 2:
        return {"directions": dense(vectors(given, n, "directions"))}
    columns = given.tocsc(copy=True)
    columns.sum_duplicates()
    return {"directions": (*columns.shape, flat(real_array(columns.data, "directions"))),
            "direction_pattern": (flat(columns.indptr, np.int64), flat(columns.indices, np.int32))}


def probability_options(given: str | ArrayLike) -> dict[str, Any]:
    if not isinstance(given, str):
        weights = real_array(given, "probabilities")
        if weights.ndim != 1 or weights.size == 0:
            raise ValueError(f"probabilities must be a name or a vector, but has the shape {weights.shape}")
        return {"weights": flat(weights)}
    rules = ["diagonal", "uniform", "row-norm", "optimal"]  # in the order of sscd::Probabilities
    if given not in rules:
        raise ValueError(f"unknown probabilities '{given}'; choose from {', '.join(rules)}")
    return {"probabilities": rules.index(given)}
