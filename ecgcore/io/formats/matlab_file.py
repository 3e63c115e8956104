"""The numbers and texts in a MAT-file of version 4 to 7.3, after MathWorks' "MAT-File Format".

scipy.io.loadmat cannot keep the limits: it allocates whatever a file claims, and damage can crash it.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgcore.errors import RecordingError
from ecgcore.io.source import MAX_PACKING_RATIO, most_unpacked_bytes, read_bytes

MAX_MATLAB_BYTES = 2 << 30  # unpacked: four days of two leads at 360 Hz, as doubles
_MAX_VARIABLES = 20_000
_MAX_DEPTH = 8
_MAX_TEXT_CHARS = 1 << 16
_HEADER_BYTES = 128
_V4_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_TYPES |= {16: "u1", 17: "u2", 18: "u4"}  # UTF-8, UTF-16 and UTF-32
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_CELL, _STRUCT, _CHAR = 1, 2, 4
_NUMERIC = range(6, 16)
_COMPLEX_FLAG = 0x800

Value = NDArray[Any] | list[str]  # a matrix, or rows of text
Variables = Iterator[tuple[str, Value]]


def read_variables(path: Path) -> dict[str, Value]:
    """Structs and cells are flattened, to names such as "data.ecg". A cell of texts becomes one list."""
    head, reader = read_bytes(path, 0, _HEADER_BYTES), _Reader(path)
    try:
        if head.startswith((b"MATLAB 7.3", b"\x89HDF")):
            return reader.hdf5()
        reader.spend(path.stat().st_size)
        content = memoryview(path.read_bytes())
        return dict(reader.version_4(content) if 0 in head[:4] else reader.version_5(content))
    except RecordingError:
        raise
    except (
        ValueError,
        LookupError,
        TypeError,
        RuntimeError,
        StopIteration,
        struct.error,
        zlib.error,
    ) as error:
        raise _damaged(path) from error


def _damaged(path: Path) -> RecordingError:
    return RecordingError(
        f"{path.name} is damaged or cut short, or is not a MATLAB file. Save or copy it again."
    )


class _Reader:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._bytes_left = min(MAX_MATLAB_BYTES, most_unpacked_bytes(path.stat().st_size))
        self._variables_left = _MAX_VARIABLES
        self._order = "<"

    def spend(self, n_bytes: int) -> None:
        """Count one more variable of this size against the limits."""
        self._bytes_left -= n_bytes
        self._variables_left -= 1
        if min(self._bytes_left, self._variables_left) < 0:
            raise RecordingError(
                f"{self._path.name} is past the limit for a MATLAB file: {_MAX_VARIABLES:,} variables, and "
                f"{MAX_MATLAB_BYTES >> 30} GB or {MAX_PACKING_RATIO} times its own size when unpacked. "
                "Save the ECG alone, or export it as EDF or WFDB."
            )

    def version_4(self, content: memoryview) -> Variables:
        while len(content):
            self.spend(0)
            order = "<" if struct.unpack_from("<I", content)[0] < 1000 else ">"
            kind, n_rows, n_columns, is_complex, n_name = struct.unpack_from(f"{order}5I", content)
            name = bytes(content[20 : 20 + n_name]).partition(b"\0")[0].decode("latin-1")
            dtype = np.dtype(order + _V4_TYPES[kind // 10 % 10])
            n_bytes, content = n_rows * n_columns * dtype.itemsize, content[20 + n_name :]
            values = np.frombuffer(content[:n_bytes], dtype).reshape(n_columns, n_rows).T
            content = content[n_bytes * (2 if is_complex else 1) :]
            if kind % 10 < 2 and not is_complex:
                yield name, _texts(values) if kind % 10 else values

    def version_5(self, content: memoryview) -> Variables:
        self._order = {b"IM": "<", b"MI": ">"}[bytes(content[_HEADER_BYTES - 2 : _HEADER_BYTES])]
        for kind, body in self._elements(content[_HEADER_BYTES:]):
            if kind == _COMPRESSED:
                kind, body = next(self._elements(self._inflated(body)))
            if kind == _MATRIX:
                yield from self._matrix(body, "", 0)

    def _inflated(self, packed: memoryview) -> memoryview:
        (n_bytes,) = struct.unpack_from(
            f"{self._order}I", zlib.decompressobj().decompress(packed[:4096], 8), 4
        )
        self.spend(n_bytes)
        inflater = zlib.decompressobj()
        content = inflater.decompress(packed, n_bytes + 16)
        if not inflater.eof:  # only there is the checksum compared
            raise _damaged(self._path)
        return memoryview(content)

    def _elements(self, content: memoryview) -> Iterator[tuple[int, memoryview]]:
        while len(content) >= 8:
            kind, n_bytes = struct.unpack_from(f"{self._order}2I", content)
            if kind >> 16:  # up to four bytes share the tag's own eight
                yield kind & 0xFFFF, content[4 : 4 + min(kind >> 16, 4)]
                content = content[8:]
                continue
            if not kind or n_bytes > len(content) - 8:
                raise _damaged(self._path)
            yield kind, content[8 : 8 + n_bytes]
            content = content[8 + n_bytes + (0 if kind == _COMPRESSED else -n_bytes % 8) :]

    def _array(self, kind: int, body: memoryview) -> NDArray[Any]:
        return np.frombuffer(body, self._order + _TYPES[kind])

    def _matrix(self, content: memoryview, name: str, depth: int) -> Variables:
        self.spend(0)
        if not len(content) or depth > _MAX_DEPTH:
            return
        elements = self._elements(content)
        flags = int(self._array(*next(elements))[0])
        if (kind := flags & 0xFF) not in (_CELL, _STRUCT, _CHAR, *_NUMERIC) or flags & _COMPLEX_FLAG:
            return
        shape = self._array(*next(elements))[:32].astype(int).tolist()
        name += bytes(next(elements)[1]).decode("latin-1")
        if not name or not (count := math.prod(shape)):
            return
        if kind == _CELL:
            cells = (
                self._matrix(body, f"{name} {at}", depth + 1) for at, (_, body) in enumerate(elements, 1)
            )
            yield from _joined(name, [variable for cell in cells for variable in cell])
        elif kind == _STRUCT:
            width, packed = int(self._array(*next(elements))[0]), bytes(next(elements)[1][:_MAX_TEXT_CHARS])
            fields = [packed[at : at + width].partition(b"\0")[0] for at in range(0, len(packed), width)]
            for at, (_, body) in enumerate(elements):
                number, field = divmod(at, len(fields) or 1)
                owner = f"{name} {number + 1}" if count > 1 else name
                yield from self._matrix(body, f"{owner}.{fields[field].decode('latin-1')}", depth + 1)
        else:
            stored, body = next(elements)
            values = self._array(stored, body)
            if kind == _CHAR and stored == _UTF8:
                values = np.frombuffer(bytes(body).decode(errors="replace").encode("utf-32-le"), "<u4")
            if kind != _CHAR:
                yield name, values.reshape(shape, order="F")
            elif len(values) == count:
                yield name, _texts(values.reshape(shape[0], -1, order="F"))

    def hdf5(self) -> dict[str, Value]:
        import h5py

        try:
            with h5py.File(self._path, "r") as file:
                return dict(self._node(file, "", 0))
        except OSError as error:
            raise _damaged(self._path) from error

    def _node(self, node: Any, name: str, depth: int) -> Variables:
        """Links and external storage are never followed: they could name any file on this computer."""
        import h5py

        self.spend(0)
        if depth > _MAX_DEPTH:
            return
        if isinstance(node, h5py.Group):
            for key in node:
                if not key.startswith("#") and isinstance(node.get(key, getlink=True), h5py.HardLink):
                    yield from self._node(node[key], f"{name}.{key}".lstrip("."), depth + 1)
            return
        if (
            not isinstance(node, h5py.Dataset)
            or node.external
            or node.is_virtual
            or "MATLAB_empty" in node.attrs
        ):
            return
        if h5py.check_ref_dtype(node.dtype) is h5py.Reference:
            self.spend(node.nbytes * 16)
            cells = enumerate(node[()].ravel(), 1)
            found = (self._node(node.file[cell], f"{name} {at}", depth + 1) for at, cell in cells)
            yield from _joined(name, [variable for cell in found for variable in cell])
        elif node.dtype.kind in "iuf" and node.size:
            self.spend(node.nbytes)
            values = np.atleast_2d(node[()]).T
            yield name, _texts(values) if node.attrs.get("MATLAB_class") in (b"char", "char") else values


def _joined(name: str, cells: list[tuple[str, Value]]) -> list[tuple[str, Value]]:
    texts = [value[0] for _, value in cells if isinstance(value, list) and len(value) == 1]
    return [(name, texts)] if texts and len(texts) == len(cells) else cells


def _texts(codes: NDArray[Any]) -> list[str]:
    if not 0 < codes.size <= _MAX_TEXT_CHARS:
        return []
    return [row.astype("<u4").tobytes().decode("utf-32-le", "replace").strip("\0 ") for row in codes]
