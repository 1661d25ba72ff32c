from typing import Any, ClassVar

from numpy.typing import NDArray


class Matrix:
    def __init__(self, n: int, compressed: bool, rows: NDArray[Any], columns: NDArray[Any],
                 values: NDArray[Any], threads: int, /) -> None: ...

    @property
    def size(self) -> int: ...
    @property
    def is_symmetric(self) -> bool: ...


class Dense:
    def __init__(self, rows: int, columns: int, values: NDArray[Any], /) -> None: ...


class Probabilities:
    __members__: ClassVar[dict[str, "Probabilities"]]


class Options:
    tolerance: float
    threads: int
    seed: int
    k: int | None
    tau: int | None
    omega: float | None
    probabilities: Probabilities | None
    scale: bool
    max_iterations: int | None
    time_limit: float | None
    check_every: int | None
    expected_solves: int
    coordinates: Dense
    block_size: int | None
    def __init__(self, method: str, eigensolver: str, /) -> None: ...
    def set_directions(self, columns: Dense, offsets: NDArray[Any], indices: NDArray[Any], /) -> None: ...
    def set_weights(self, weights: NDArray[Any], /) -> None: ...


class Limits:
    def __init__(self, tolerance: float | None, iterations: int | None, seconds: float | None, /) -> None: ...


class Solvers:
    def __init__(self, a: Matrix, options: Options, keeps_history: bool, /) -> None: ...
    def solve(self, b: NDArray[Any], x: NDArray[Any], limits: Limits, /) -> dict[str, Any]: ...
    def update(self, a: Matrix, /) -> None: ...
    def set_up_preconditioner(self) -> None: ...
    def precondition(self, r: NDArray[Any], z: NDArray[Any], /) -> None: ...


def eigenpairs(a: Matrix, count: int, largest: bool, scale: bool, eigensolver: str, tolerance: float,
               threads: int, seed: int, /) -> tuple[bool, float, list[float], Dense]: ...


def version() -> str: ...
def end_idle_threads() -> None: ...
