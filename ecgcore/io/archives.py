"""Zip files, unpacked so that nothing lands outside the chosen folder and a bomb is refused unopened."""

import os
import shutil
import stat
import tempfile
import threading
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.util import Finalize
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import BinaryIO

from ecgcore.errors import EcgcoreError, RecordingError, StorageError
from ecgcore.io.source import MAX_PACKING_RATIO, most_unpacked_bytes

MAX_UNPACKED_BYTES = 8 << 30  # two weeks of twelve leads at 250 Hz
MAX_MEMBERS = 20_000
_CHUNK_BYTES = 1 << 20
# Python inflates the other methods with no bound on memory, whatever size the zip declares.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, ValueError)

_unpacked: dict[tuple[Path, int, int], Path] = {}
_unpacking = threading.Lock()


def unpack(archive: str | Path | BinaryIO, folder: str | Path) -> list[Path]:
    """Write a zip's files below `folder`, readable by their owner only, and return them.

    No file is overwritten, and if one fails, none is left.
    """
    written: list[Path] = []
    with open_zip(archive) as (zipped, members):
        try:
            for name, member in members.items():
                _extract(zipped, member, Path(folder), name, written)
        except BaseException:
            for path in written:
                path.unlink()
            raise
    return written


def unpacked_copy(archive: Path) -> Path:
    """A private folder with the zip's files, which lasts until this process ends."""
    status = archive.stat()
    key = (archive.resolve(), status.st_size, status.st_mtime_ns)
    with _unpacking:
        if key not in _unpacked or not _unpacked[key].is_dir():
            folder = Path(tempfile.mkdtemp(prefix="ecgcore-"))
            # Unlike atexit, this also runs when a worker process ends.
            Finalize(None, shutil.rmtree, (folder, True), exitpriority=0)
            unpack(archive, folder)
            _unpacked[key] = folder
        return _unpacked[key]


def is_unpacked_copy(path: Path) -> bool:
    return any(path.is_relative_to(folder) for folder in list(_unpacked.values()))


@contextmanager
def open_zip(
    archive: str | Path | BinaryIO, *, max_bytes: int = MAX_UNPACKED_BYTES
) -> Iterator[tuple[zipfile.ZipFile, dict[PurePosixPath, zipfile.ZipInfo]]]:
    """The zip and its files, once its table of contents has passed every check."""
    title = Path(archive).name if isinstance(archive, str | Path) else "The zip"
    try:
        with zipfile.ZipFile(archive) as zipped:
            yield zipped, _checked_members(zipped, title, max_bytes)
    except EcgcoreError:
        raise
    except FileNotFoundError:
        raise RecordingError(f"{title} does not exist. Check the path.") from None
    except (*_DAMAGE, OSError) as error:
        raise RecordingError(f"{title} is damaged or cut short, or is not a zip. Copy it again.") from error


def _checked_members(
    zipped: zipfile.ZipFile, title: str, max_bytes: int
) -> dict[PurePosixPath, zipfile.ZipInfo]:
    members = [member for member in zipped.infolist() if not member.filename.endswith(("/", "\\"))]
    if len(members) > MAX_MEMBERS:
        raise RecordingError(
            f"{title} holds {len(members):,} files, and the limit is {MAX_MEMBERS:,}. Split it."
        )
    size = sum(member.file_size for member in members)
    if size > max_bytes:
        raise RecordingError(
            f"{title} unpacks to {size / 2**30:.1f} GB, and the limit is {max_bytes / 2**30:g} GB. Split it."
        )
    packed = min(sum(member.compress_size for member in members), zipped.start_dir)
    if size > most_unpacked_bytes(packed):
        raise RecordingError(
            f"{title} unpacks to over {MAX_PACKING_RATIO} times its size, which is past the limit: no ECG "
            "packs so tightly. If you trust it, unpack it yourself and open the files."
        )
    named = {}
    for member in members:
        # Windows' rules are the stricter: both slashes divide, and a colon marks a drive or a stream.
        name = PureWindowsPath(member.filename)
        is_link = stat.S_ISLNK(member.external_attr >> 16)
        climbs = any(not part.strip(". ") for part in name.parts)
        if name.anchor or climbs or not name.parts or is_link or (os.name == "nt" and ":" in str(name)):
            raise RecordingError(
                f"{title} holds a link or a path that points outside its own folder, which is not allowed. "
                "Zip the recording's files themselves."
            )
        if member.flag_bits & 1:
            raise RecordingError(
                f"{title} is protected by a password. Unpack it yourself and open the files."
            )
        if member.compress_type not in _METHODS:
            raise RecordingError(
                f"{title} is packed by an unusual method. Unpack it yourself, or zip it again with Deflate."
            )
        if not any(part.startswith(".") or part == "__MACOSX" for part in name.parts):
            path = PurePosixPath(*name.parts)
            if path in named:
                raise RecordingError(
                    f"{title} holds two files called {path.name}. Rename one and zip it again."
                )
            named[path] = member
    return named


def _extract(
    zipped: zipfile.ZipFile, member: zipfile.ZipInfo, folder: Path, name: PurePosixPath, written: list[Path]
) -> None:
    path = folder.joinpath(*name.parts)
    with zipped.open(member) as source:
        try:
            for parent in reversed(name.parents):
                (folder / parent).mkdir(mode=0o700, parents=True, exist_ok=True)
            with open(path, "xb", opener=lambda file, flags: os.open(file, flags, 0o600)) as target:
                written.append(path)
                shutil.copyfileobj(source, target, _CHUNK_BYTES)
        except (FileExistsError, NotADirectoryError):
            raise RecordingError(f"Two files are called {name.name}. Rename one and try again.") from None
        except OSError as error:
            raise StorageError(
                f"Cannot unpack {name.name}: {error.strerror}. Free some space, or shorten the name."
            ) from error
