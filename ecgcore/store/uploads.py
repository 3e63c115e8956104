"""Recordings that users bring. Each is kept in a folder of its own, with the options that read it."""

import contextlib
import json
import os
import re
import secrets
import shutil
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ecgcore.errors import EcgcoreError, RecordingError, StorageError
from ecgcore.files import home_dir, write_atomically
from ecgcore.io import list_folder, read_recording
from ecgcore.io.archives import unpack
from ecgcore.io.discovery import files_of, reference_file
from ecgcore.io.listing import INNER_ZIP, Listing, Unread, is_zip
from ecgcore.io.reading import forget_deleted
from ecgcore.store import analyses, library, summaries
from ecgcore.store.corrections import CorrectionLog, delete_all
from ecgcore.store.library import UPLOAD_FORMAT_VERSION, UPLOAD_MANIFEST, Entry

MAX_UPLOAD_BYTES = 2 << 30  # 14 days of three leads at 250 Hz; .streamlit/config.toml has the same limit
MAX_UPLOAD_FILES = 5000
ABANDONED_S = 6 * 3600  # no one takes this long to answer the questions about a file
MAX_NAME_BYTES = 200  # file systems allow 255
_UNSAFE_IN_NAME = re.compile(r'[\x00-\x1f\x7f<>:"|?*\ud800-\udfff]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Staged:
    """Uploaded files that are not in the library yet. `paths` are the recordings among them."""

    folder: Path
    paths: tuple[Path, ...]
    unread: tuple[Unread, ...] = ()


def stage(files: Iterable[tuple[str, bytes | memoryview]]) -> Staged:
    """Put (name, content) pairs in a private folder, and unpack the zips among them."""
    named = [(_plain_name(name), content) for name, content in files]
    _check(named)
    sweep()
    folder = home_dir("staging", secrets.token_hex(8))
    try:
        for name, content in named:
            write_atomically(folder / name, bytes(content))
        for archive in [folder / name for name, _ in named if name.lower().endswith(".zip")]:
            unpack(archive, home_dir("staging", folder.name, secrets.token_hex(4)))
            archive.unlink()
        listing = list_folder(folder)
        paths = [path for path in listing.recordings if path.is_file() and not is_zip(path)]
        inner_zips = (path for path in sorted(folder.rglob("*")) if is_zip(path))
        unread = [one for one in listing.unread if one.path.exists()]
        unread += [Unread(path, INNER_ZIP) for path in inner_zips]
        if not paths and len(named) == 1 and (folder / named[0][0]).is_file():
            paths, unread = (
                [folder / named[0][0]],
                [],
            )  # the reader knows it by its content, or says what is wrong
        if not paths:
            raise RecordingError(
                f"No recording is among these files. {Listing((), tuple(unread)).why_empty()}"
            )
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return Staged(folder, tuple(paths), tuple(unread))


def keep(staged: Staged, path: Path, **options: Any) -> Entry:
    """Add one staged recording to the library. `options`, keywords of `read_recording`, are remembered."""
    if path not in staged.paths or not path.is_file():
        raise StorageError("The uploaded files are no longer here. Upload them again.")
    options = {name: value for name, value in options.items() if value is not None}
    recording = read_recording(path, **options)
    upload_id = secrets.token_hex(8)
    folder = home_dir("uploads", upload_id)
    try:
        for file in filter(None, {*files_of(path), *recording.signal_files, reference_file(path)}):
            within = file.relative_to(path.parent)
            _link(file, home_dir("uploads", upload_id, "files", *within.parts[:-1]) / file.name)
        read_recording(folder / "files" / path.name, **options)
        manifest: dict[str, Any] = {"name": recording.name, "file": path.name, "options": options}
        manifest |= {"format_version": UPLOAD_FORMAT_VERSION, "fingerprint": recording.fingerprint}
        manifest["identity"] = recording.identity
        # Written last: a folder without it is not in the library, and is swept away.
        write_atomically(folder / UPLOAD_MANIFEST, json.dumps(manifest))
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return library.upload_entry(folder / UPLOAD_MANIFEST)


def discard(staged: Staged) -> None:
    """Remove the staged files. Recordings that were kept stay in the library."""
    shutil.rmtree(staged.folder, ignore_errors=True)
    forget_deleted()


def delete(entry: Entry) -> None:
    """Remove an upload, its cached analyses and its corrections.

    Corrections belong to the content, so they stay while the library holds another copy of it.
    """
    if entry.source != "upload":
        raise StorageError("Only uploads can be deleted here. ecgcore never changes a data folder.")
    folder = home_dir("uploads") / entry.id
    for kind in ("identity", "fingerprint"):  # the second names a log from an earlier version
        name = _log_name(entry, kind)
        if name and CorrectionLog(name).path.exists() and not _has_copy(entry, kind, name):
            delete_all(name)
    try:
        # The manifest goes last, so that an upload that could not be removed whole is still listed.
        for part in (folder / "files", folder):
            if part.exists():
                shutil.rmtree(part)
    except OSError as error:
        raise StorageError(
            f"Cannot delete the upload: {error.strerror}. Close any program that has it open, and try again."
        ) from error
    summaries.forget(entry)
    analyses.forget(entry)
    forget_deleted()


def sweep() -> None:
    """Remove what a closed browser tab or a stopped server left half uploaded."""
    unfinished = [path for path in home_dir("uploads").iterdir() if not (path / UPLOAD_MANIFEST).exists()]
    for folder in (*home_dir("staging").iterdir(), *unfinished):
        with contextlib.suppress(OSError):
            if time.time() - folder.stat().st_mtime > ABANDONED_S:
                shutil.rmtree(folder)
                forget_deleted()


def _log_name(entry: Entry, kind: str) -> str | None:
    """An upload's manifest holds it, so that it is known even if the files no longer open."""
    try:
        manifest = home_dir("uploads") / entry.id / UPLOAD_MANIFEST
        stored = json.loads(manifest.read_bytes()) if entry.source == "upload" else {}
        return stored.get(kind) or getattr(library.open_recording(entry), kind)
    except (EcgcoreError, OSError, ValueError, AttributeError):
        return None


def _has_copy(entry: Entry, kind: str, name: str) -> bool:
    """A file in the data folder can share corrections only if it was opened, which leaves a cache."""
    others = (other for other in library.entries() if other.id != entry.id)
    used = (e for e in others if e.source == "upload" or analyses.cache_folder(e.id).exists())
    return any(name == (summaries.log_name(other, kind) or _log_name(other, kind)) for other in used)


def _plain_name(name: str) -> str:
    """The last part of a name that a browser sent, fit for any file system."""
    plain = Path(_UNSAFE_IN_NAME.sub("_", re.split(r"[/\\]", name)[-1]).strip(". ") or "upload")
    stem = plain.stem.encode()[:MAX_NAME_BYTES].decode(errors="ignore")
    return ("_" if _WINDOWS_DEVICE.fullmatch(plain.name) else "") + stem + plain.suffix[:12]


def _check(files: list[tuple[str, bytes | memoryview]]) -> None:
    size = sum(len(content) for _, content in files)
    if size > MAX_UPLOAD_BYTES or len(files) > MAX_UPLOAD_FILES:
        raise RecordingError(
            f"The upload has {len(files)} files of {size / 2**30:.1f} GB in all, and the limits are "
            f"{MAX_UPLOAD_FILES} files and {MAX_UPLOAD_BYTES / 2**30:g} GB. Upload fewer at a time, or put "
            "them in a folder and start ecgcore with --data."
        )
    seen = set()
    for name, _ in files:
        if name.casefold() in seen:
            raise RecordingError(f"Two of the files are called {name}. Rename one, or upload them in turn.")
        seen.add(name.casefold())


def _link(source: Path, target: Path) -> None:
    try:
        try:
            os.link(source, target)
        except OSError:  # not every file system has hard links
            shutil.copyfile(source, target)
        target.chmod(0o600)
    except OSError as error:
        raise StorageError(f"Cannot store the upload: {error.strerror}. Free some space.") from error
