"""What Solver and Factor share: a matrix, options, and a set-up that pickles and copies leave behind."""

import os
import threading
from typing import Any, Generic, TypeVar

import numpy as np
import scipy.sparse

from . import _core
from ._matrix import Matrix

SetUp = TypeVar("SetUp")

# Version 1 is a dictionary of this number; the "matrix", as the values, the columns and the row offsets of
# its compressed rows; and the "options", under the names that the C++ library gives them.
PICKLE_VERSION = 1


class Kept(Generic[SetUp]):
    def _make(self) -> SetUp:
        raise NotImplementedError

    def _keep(self, a: Matrix, options: dict[str, Any]) -> None:
        self._a = a
        self._options = options
        self._handle: SetUp | None = None
        self._lock = ProcessLock(type(self).__name__)

    def _set_up(self) -> SetUp:
        """The library's object, which is made on first use. The caller must hold the lock."""
        if self._handle is None:
            self._handle = self._make()
        return self._handle

    def __getstate__(self) -> dict[str, Any]:
        """The matrix and the options."""
        a = self._a
        rows = a.to_sparse(_core.arrays_of(a.handle))
        types = (np.complex64, np.complex128) if a.is_complex else (np.float32, np.float64)
        values = rows.data.astype(types[0] if a.is_single else types[1], copy=False)
        return {"version": PICKLE_VERSION, "matrix": (values, rows.indices, rows.indptr),
                "options": self._options}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Take the matrix and the options. The set-up waits until it is needed."""
        if state["version"] > PICKLE_VERSION:
            raise ValueError(f"this pickle has version {state['version']}, and needs a later sscd")
        n = len(state["matrix"][2]) - 1
        options = state["options"]
        self._keep(Matrix(scipy.sparse.csr_matrix(state["matrix"], (n, n)), options["threads"]), options)


class ProcessLock:
    """A lock that knows when a fork has left it with a thread that no longer exists."""

    def __init__(self, owner: str) -> None:
        self._owner = owner
        self._lock = threading.Lock()
        self._process = os.getpid()

    def here(self) -> "threading.Lock":
        """The lock, to be taken in this process."""
        process = os.getpid()
        if self._lock.locked() and self._process != process:
            raise RuntimeError(f"this process was forked while another thread was using this {self._owner}, "
                               f"which is therefore half way through a call; make a new {self._owner}")
        self._process = process
        return self._lock
