"""Delimited text, in any encoding and with any line ends."""

from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from ecgcore.errors import RecordingError
from ecgcore.io import parse_cache
from ecgcore.io.decoding import encoding_of
from ecgcore.io.source import Source, read_bytes
from ecgcore.io.tables.delimited import read_delimited
from ecgcore.io.tables.sideways import MAX_LINE_CHARS

MAX_TEXT_BYTES = 4 << 30  # five days of two leads at 360 Hz, with their times
_HEAD_BYTES = 1 << 16
_BLOCK_CHARS = 4 << 20


def open_text(path: Path) -> Source:
    if (size := path.stat().st_size) > MAX_TEXT_BYTES:
        raise RecordingError(
            f"{path.name} is {size / 2**30:.1f} GB of text, and the limit is {MAX_TEXT_BYTES >> 30} GB. "
            "Split it, or export it as EDF or WFDB."
        )
    return parse_cache.cached(path, _parse) if size >= parse_cache.MIN_BYTES else _parse(path)


def _parse(path: Path) -> Source:
    with path.open(encoding=encoding_of(read_bytes(path, 0, _HEAD_BYTES)), errors="replace") as file:
        return read_delimited(path, _blocks(file, path.name))


def _blocks(file: TextIO, title: str) -> Iterator[str]:
    while block := file.read(_BLOCK_CHARS):
        if len(rest := file.readline(MAX_LINE_CHARS)) == MAX_LINE_CHARS:
            raise RecordingError(
                f"{title} has a line of over {MAX_LINE_CHARS >> 20} MB, which is past the limit. "
                "Save it with one sample in each row."
            )
        yield block + rest
