"""Parsed columns, kept in a private temporary file so that a long table does not fill the memory."""

import tempfile
import threading
import weakref
from bisect import bisect_right
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from ecgcore.arrays import Floats

_IN_MEMORY_BYTES = 32 << 20
_VALUE_BYTES = 8


class Spool:
    """Blocks of rows, each stored column after column. A given `file` holds one block of `n_rows` already."""

    def __init__(self, n_columns: int, file: IO[bytes] | None = None, n_rows: int = 0) -> None:
        self._n_columns = n_columns
        self._edges = [0, n_rows] if file else [0]
        self._lock = threading.Lock()
        self._file = file or tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115 (closed with the spool)
        weakref.finalize(self, self._file.close)

    def __len__(self) -> int:
        return self._edges[-1]

    def append(self, block: Floats) -> None:
        """Add (columns, rows). All blocks come before the first read."""
        self._file.write(np.ascontiguousarray(block, np.float64).tobytes())
        self._edges.append(len(self) + block.shape[1])

    def read(self, column: int, start: int, stop: int) -> Floats:
        values = np.empty(max(stop - start, 0))
        at, block = start, bisect_right(self._edges, start) - 1
        with self._lock:
            while at < stop:
                first, last = self._edges[block : block + 2]
                count = min(stop, last) - at
                self._file.seek(
                    (first * self._n_columns + column * (last - first) + at - first) * _VALUE_BYTES
                )
                values[at - start :][:count] = np.frombuffer(self._file.read(count * _VALUE_BYTES))
                at, block = at + count, block + 1
        return values


@dataclass(frozen=True)
class SpooledColumn:
    """Sliced like an array. Sent to another process, it becomes one."""

    spool: Spool
    column: int

    def __len__(self) -> int:
        return len(self.spool)

    def __getitem__(self, rows: slice) -> Floats:
        return self.spool.read(self.column, *rows.indices(len(self))[:2])

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (self[:],)
