"""Checks what the caller gives, and converts it to what the library takes."""

import numbers
from typing import Any, Protocol, TypeAlias

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray


class Sparse(Protocol):
    """Any of SciPy's sparse matrices or arrays."""

    def tocsr(self) -> Any: ...


MatrixLike: TypeAlias = Sparse | ArrayLike
Array: TypeAlias = NDArray[np.float64]
Vectors: TypeAlias = NDArray[Any]  # of float64, or of complex128 if A or b is complex
INT_LIMIT = 2**31


def whole(value: Any, name: str, limit: int = 2**63) -> int:
    """A count. It may be written as 1e6."""
    if not isinstance(value, (int, numbers.Real)):
        raise TypeError(f"{name} must be a whole number, not {type(value).__name__}")
    number: Any = value
    if not 0 <= number < limit or number != int(number):
        raise ValueError(f"{name} must be a whole number from 0 to {limit - 1}, not {value}")
    return int(number)


def thread_count(threads: Any) -> int:
    return 0 if threads is None else whole(threads, "threads", INT_LIMIT)


def real(value: Any, name: str) -> float:
    if not isinstance(value, (float, numbers.Real)):
        raise TypeError(f"{name} must be a real number, not {type(value).__name__}")
    return float(value)


def text(value: Any, name: str) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a string, not {type(value).__name__}")
    return value


def number_array(values: Any, name: str) -> NDArray[Any]:
    """A dense array of any real or complex type, without a copy if it is one already."""
    array = values
    if type(values) is not np.ndarray:
        if np.ma.is_masked(values):
            raise ValueError(f"{name} has masked entries; fill them")
        array = values.toarray() if scipy.sparse.issparse(values) else np.asarray(values)
    if array.dtype.kind not in "biufc":
        given = type(values).__name__ if array.ndim == 0 else f"an array of {array.dtype}"
        raise TypeError(f"{name} must be an array or a sparse matrix of numbers, not {given}")
    return array


def real_array(values: Any, name: str) -> NDArray[Any]:
    array = number_array(values, name)
    if array.dtype.kind == "c":
        raise TypeError(f"{name} is complex, but must be real")
    return array


def flat(array: NDArray[Any], dtype: type = np.float64) -> NDArray[Any]:
    """The columns one after another. It is a view if they already lie so."""
    values: NDArray[Any] = np.asarray(array, dtype, "F").ravel("F")
    return values if values.flags.aligned else values.copy()


def vectors(values: MatrixLike, n: int, name: str) -> NDArray[Any]:
    """One vector of length n, or several as columns."""
    array = number_array(values, name)
    shape = array.shape
    if shape == (n,):
        return array
    if len(shape) != 2 or shape[0] != n:
        advice = "; if each row is a vector, transpose it" if shape[1:] == (n,) else ""
        raise ValueError(f"{name} has the shape {shape}, but A has {n} rows{advice}")
    if shape[1] == 0:
        raise ValueError(f"{name} has no columns")
    return array


def dense(array: NDArray[Any]) -> tuple[int, int, Array]:
    """The rows, the columns and a copy of the values."""
    return len(array), array.size // max(len(array), 1), flat(np.array(array, np.float64, order="F"))


def direction_options(given: Any, n: int) -> dict[str, Any]:
    if not scipy.sparse.issparse(given) or len(given.shape) != 2:
        return {"directions": dense(real_array(vectors(given, n, "directions"), "directions"))}
    columns = given.tocsc(copy=True)
    columns.sum_duplicates()
    return {"directions": (*columns.shape, flat(real_array(columns.data, "directions"))),
            "direction_pattern": (flat(columns.indptr, np.int64), flat(columns.indices, np.int32))}


def probability_options(given: str | ArrayLike) -> dict[str, Any]:
    if not isinstance(given, str):
        weights = real_array(given, "probabilities")
        if weights.ndim != 1 or weights.size == 0:
            raise ValueError(f"probabilities must be a name or a vector, but has the shape {weights.shape}")
        return {"weights": weights.astype(np.float64)}
    rules = ["diagonal", "uniform", "row-norm", "optimal"]  # in the order of sscd::Probabilities
    if given not in rules:
        raise ValueError(f"unknown probabilities '{given}'; choose from {', '.join(rules)}")
    return {"probabilities": rules.index(given)}
