"""What goes into `Recording.identity`: the samples as the file stores them, and nothing from its heading.

Logs of corrections are filed under the result, so none of this may change. tests/io/test_identity.py pins it.
"""

import hashlib
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np

from ecgcore.io.source import read_bytes

_N_EXCERPTS = 64
EXCERPT_BYTES = 1 << 16
_EXCERPT_VALUES = 1 << 13


def identity_of(content: Callable[[], Iterable[bytes]], rate_hz: float) -> str:
    """The rate counts because corrections are tied to time."""
    digest = hashlib.sha256(f"identity 1, {rate_hz:.0f} Hz".encode())
    for piece in content():
        digest.update(piece)
    return digest.hexdigest()[:32]


def excerpt_spans(total: int, length: int) -> list[tuple[int, int]]:
    """All of a short sequence. Of a long one, evenly spread excerpts that include both ends."""
    if total <= _N_EXCERPTS * length:
        return [(0, total)]
    starts = (number * (total - length) // (_N_EXCERPTS - 1) for number in range(_N_EXCERPTS))
    return [(start, start + length) for start in starts]


def file_content(regions: Sequence[tuple[Path, int]]) -> Iterator[bytes]:
    """For samples that fill files, each from an offset to its end."""
    edges = [0, *accumulate(max(path.stat().st_size - offset, 0) for path, offset in regions)]
    yield f"{edges[-1]} bytes".encode()
    for start, stop in excerpt_spans(edges[-1], EXCERPT_BYTES):
        for at in range(bisect_right(edges, start) - 1, len(regions)):
            if edges[at] >= stop:
                break
            path, offset = regions[at]
            first = max(start, edges[at])
            yield read_bytes(path, offset + first - edges[at], min(stop, edges[at + 1]) - first)


def value_content(columns: Sequence[Any]) -> Iterator[bytes]:
    """For samples that are text or compressed: the numbers themselves, before any gain is applied."""
    for column in columns:
        yield f"{len(column)} values".encode()
        for start, stop in excerpt_spans(len(column), _EXCERPT_VALUES):
            values = np.asarray(column[start:stop], "<f8")
            # NaN and zero each have more than one pattern of bits.
            yield np.where(np.isnan(values), np.inf, values + 0.0).astype("<f8").tobytes()
