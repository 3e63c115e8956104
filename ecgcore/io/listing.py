"""Which of a folder's or a zip's files are recordings, which go with one, and which cannot be read.

Names and WFDB headers decide, so that a large archive is listed at once. Only a file with an unknown suffix
is looked into.
"""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePath, PurePosixPath

from ecgcore.errors import RecordingError
from ecgcore.io.archives import open_zip
from ecgcore.io.formats import FORMAT_NAMES, HEAD_BYTES, SUFFIXES, TEXT, XLSX, recognise
from ecgcore.io.formats.wfdb_header import named_files, segment_names

INNER_ZIP = "is a zip within a zip. Unpack the outer one first."
_REFERENCE_ENDINGS = ("annotations", "_annotations", ".annotations", "_ann", "_labels", ".atr", "_atr")
_TEXT_SUFFIXES = (".txt", ".csv", ".tsv")
# Documents that travel with databases, our own results, and the files that editors and systems leave behind.
_COMPANION = re.compile(
    r"(readme|license|licence|changes|changelog|notes|records|annotators|(sha\d+|md5)sums|cohort|dicomdir|"
    r"ptbxl_database|scp_statements)((\W.*)?\.(txt|csv)|(-\w+)?)|.*annotations?\.(txt|csv|tsv)|(\.|~\$).*|"
    r".*\.(beats\.csv|summary\.json|ann|waves|atr|qrs|xws|info|cal|md|rst|dtd|xsd|xslt?|css|py|m|r|sh|ipynb|ini)|"
    r"thumbs\.db|.*\.(hea|atr)-"
)
_LABEL_TABLE = re.compile(r"(reference|measurements)(\W.*)?\.csv")  # a companion only among WFDB records
_NOT_ANNOTATIONS = (".pdf", ".xml", ".zip", ".png", ".jpg", ".jpeg")
_HEADER_BYTES = 1 << 16  # enough for thousands of segments
_MAX_EXPLAINED = 5

Head = Callable[[str, int], bytes]


@dataclass(frozen=True)
class Unread:
    """A file that is neither a recording nor part of one. `reason` follows its name in a sentence."""

    path: Path
    reason: str

    def __str__(self) -> str:
        return f"{self.path.name} {self.reason}"


@dataclass(frozen=True)
class Listing:
    recordings: tuple[Path, ...]
    unread: tuple[Unread, ...]

    def why_empty(self) -> str:
        """What to tell someone who expected a recording here."""
        if not self.unread:
            return f"These formats are read: {FORMAT_NAMES}."
        more = len(self.unread) - _MAX_EXPLAINED
        reasons = " ".join(map(str, self.unread[:_MAX_EXPLAINED]))
        return f"{reasons} Nor can {more} more be read." if more > 0 else reasons


def list_folder(folder: str | Path) -> Listing:
    """A folder and all below it, or a zip. A damaged recording counts as one: opening it tells the fault."""
    folder = Path(folder)
    found = _in_zip(folder) if is_zip(folder) else _in_folder(folder)
    found.sort(key=lambda one: one[0].parts)
    return Listing(
        tuple(path for path, reason in found if not reason),
        tuple(Unread(path, reason) for path, reason in found if reason),
    )


def is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip" and path.is_file()


def reference_names(path: PurePath) -> Iterator[str]:
    """What the file of a recording's reference labels may be called."""
    stem = path.stem
    yield from (f"{stem}.atr", f"{stem}.ATR", f"{path.name}.atr")
    yield from (f"{stem}{end}{suffix}" for end in _REFERENCE_ENDINGS for suffix in _TEXT_SUFFIXES)
    if stem == "samples":  # as PhysioNet's export names the pair
        yield "annotations.txt"


def _in_folder(top: Path) -> list[tuple[Path, str]]:
    found: list[tuple[Path, str]] = []
    claimed: set[str] = set()

    def refused(error: OSError) -> None:
        if error.filename != str(top) or top.is_dir():
            found.append(
                (Path(error.filename), f"cannot be opened: {error.strerror}. Check its permissions.")
            )

    for root, folders, names in os.walk(top, onerror=refused):
        folders[:] = [name for name in folders if not name.startswith(".") and name != "__MACOSX"]
        folder = Path(root)
        found += [
            (folder / name, "is a link to a folder, which is not followed. Give that folder itself.")
            for name in folders
            if (folder / name).is_symlink()
        ]
        for name, reason in _sorted_out(names, partial(_file_head, root), claimed):
            try:
                found += (
                    _in_zip(folder / name) if name.lower().endswith(".zip") else [(folder / name, reason)]
                )
            except RecordingError:
                found.append((folder / name, ""))
    return found


def _in_zip(archive: Path) -> list[tuple[Path, str]]:
    with open_zip(archive) as (zipped, members):

        def head(folder: PurePosixPath, name: str, n_bytes: int) -> bytes:
            with zipped.open(members[folder / name]) as file:
                return file.read(n_bytes)

        by_folder: dict[PurePosixPath, list[str]] = {}
        for member in members:
            by_folder.setdefault(member.parent, []).append(member.name)
        claimed: set[str] = set()
        return [
            (archive / folder / name, reason)
            for folder, names in sorted(by_folder.items())
            for name, reason in _sorted_out(names, partial(head, folder), claimed)
        ]


def _sorted_out(names: list[str], head: Head, claimed: set[str]) -> Iterator[tuple[str, str]]:
    """One folder's files but for companions, each with why it is not read, or "" for a recording.

    `claimed` gathers the signal files that headers name, which may lie in a folder below.
    """
    files = [name for name in names if not _COMPANION.fullmatch(name.lower())]
    records = {name[:-4]: name for name in files if name.lower().endswith(".hea")}
    parts = {stem + end for stem in records for end in (".mat", ".ecg")}  # signals, and annotations
    for header in records.values():
        content = head(header, _HEADER_BYTES)
        words = named_files(content)
        claimed.update(word.replace("\\", "/").rpartition("/")[2].lower() for word in words[1:])
        if words and "/" in words[0]:
            parts.update(f"{segment}.hea" for segment in segment_names(content))
    known = [name for name in files if name.lower().endswith(SUFFIXES)]
    if any(name.lower().endswith(_TEXT_SUFFIXES) for name in known):
        parts.update(labels for name in known for labels in reference_names(PurePath(name)))
    stems = {name.rpartition(".")[0] for name in known}
    for name in files:
        lower, stem = name.lower(), name.rpartition(".")[0]
        if name in parts or (records and _LABEL_TABLE.fullmatch(lower)):
            continue
        if lower.endswith(SUFFIXES):
            yield name, ""
        elif not (
            lower in claimed
            or (stem in records and not lower.endswith(_NOT_ANNOTATIONS))
            or (stem in stems and lower.endswith(".json"))
        ):
            yield name, _reason(name, head)


def _reason(name: str, head: Head) -> str:
    if name.lower().endswith(".zip"):
        return INNER_ZIP
    if not (content := head(name, HEAD_BYTES)):
        return "is empty or cannot be opened. Export or copy it again."
    known = recognise(PurePath(name), content)
    if known is TEXT:
        return (
            "is text with an unusual suffix. If it is an ECG, end its name with .txt, or open it on its own."
        )
    if known is XLSX:
        return "is an Office document or an archive. If it holds an ECG, save that as .xlsx or CSV."
    return known if isinstance(known, str) else ""


def _file_head(folder: str, name: str, n_bytes: int) -> bytes:
    path = f"{folder}{os.sep}{name}"
    try:
        if not os.path.isfile(path):  # noqa: PTH113 (opening a pipe would wait for ever)
            return b""
        with open(path, "rb", buffering=0) as file:  # noqa: PTH123 (a Path costs more than the read)
            return file.read(n_bytes)
    except OSError:
        return b""
