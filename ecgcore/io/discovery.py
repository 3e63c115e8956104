"""From a path to the files of its recording.

A file inside a zip has a path that passes through it, such as `holter.zip/day1/100.hea`.
"""

import os
import re
from contextlib import suppress
from pathlib import Path

from ecgcore.errors import RecordingError
from ecgcore.io.archives import unpacked_copy
from ecgcore.io.formats import SUFFIXES
from ecgcore.io.formats.wfdb_header import beside, read_header
from ecgcore.io.listing import is_zip, list_folder, reference_names

UPLOAD_SUFFIXES = (*SUFFIXES, ".xml", ".dat", ".atr", ".info", ".zip")
_MAX_LISTED = 10


def find_recordings(folder: str | Path) -> list[Path]:
    """Every recording in a folder and below it, or in a zip, even if it is damaged."""
    return list(list_folder(folder).recordings)


def locate(path: str | Path) -> Path:
    """The real file to open for a path: a WFDB record's header, or the unpacked copy of a file in a zip."""
    if re.match(r"\w\w+:[/\\]", str(path)):
        raise RecordingError(
            "A recording cannot be opened from a URL. Download it, and give the file's path."
        )
    path = given = Path(path)
    if is_zip(path):
        path = _only_recording(path)
    if archive := _zip_around(path):
        inner = path.relative_to(archive)
        path = beside(unpacked_copy(archive) / archive.name, inner.as_posix())
    path = main_file(path)
    if path.is_dir():
        raise RecordingError(f"{given} is a folder. Give one of the recordings in it.")
    if not path.is_file():
        raise RecordingError(f"{given} does not exist. Check the path.")
    return path


def files_of(path: str | Path) -> list[Path]:
    """The files whose change would change this recording. It reads nothing but WFDB headers."""
    path = Path(path)
    if archive := _zip_around(path):
        return [archive]
    path = main_file(path)
    files = [path, path.with_suffix(".info")]
    if path.suffix.lower() == ".hea":
        with suppress(RecordingError, OSError):
            header = read_header(path)
            files += [
                path.with_suffix(".dat"),
                *(beside(path, signal.file_name) for signal in header.signals),
                *(path.with_name(beside(path, signal.file_name).name) for signal in header.signals),
            ]
            files += [beside(path, name + end) for name, _ in header.segments for end in (".hea", ".dat")]
    return [file for file in dict.fromkeys(files) if os.path.isfile(file)]  # noqa: PTH113 (never raises)


def reference_file(path: Path) -> Path | None:
    """The annotation file beside a recording, or else its text export."""
    candidates = (path.with_name(name) for name in reference_names(path))
    return next((file for file in candidates if os.path.isfile(file)), None)  # noqa: PTH113 (never raises)


def main_file(path: Path) -> Path:
    if path.is_file() and path.suffix.lower() not in (".dat", ".mat", ".atr"):
        return path
    stem = path.with_suffix("") if path.is_file() else path
    return next((header for end in (".hea", ".HEA") if (header := Path(f"{stem}{end}")).is_file()), path)


def _zip_around(path: Path) -> Path | None:
    return next((parent for parent in path.parents if is_zip(parent)), None)


def _only_recording(archive: Path) -> Path:
    listing = list_folder(archive)
    if not (found := listing.recordings):
        raise RecordingError(f"{archive.name} holds no recording. {listing.why_empty()}")
    if len(found) > 1:
        names = [path.relative_to(archive).as_posix() for path in found[:_MAX_LISTED]]
        raise RecordingError(
            f"{archive.name} holds {len(found)} recordings, among them {', '.join(names)}. "
            f"Name one, as in {archive.name}/{names[0]}."
        )
    return found[0]
