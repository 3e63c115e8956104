"""PhysioNet's databases: where they are on this computer, and how they get there."""

import hashlib
import os
import re
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ecgcore.errors import DataNotFoundError, DownloadError, StorageError
from ecgcore.files import home_dir, write_atomically
from ecgcore.progress import Progress

if TYPE_CHECKING:
    import requests

PHYSIONET_URL = "https://physionet.org/files"
MIRROR_VARIABLE = "ECGCORE_PHYSIONET_URL"
_CHECKSUMS = "SHA256SUMS.txt"
_TIMEOUT_S = (10, 60)  # to connect, and between two pieces of a file
_ATTEMPTS = 3
_CHUNK_BYTES = 1 << 16
_MAX_FILE_BYTES = 1 << 30  # far above any file of these databases
_ONE_AT_A_TIME = threading.Lock()  # two browser tabs would otherwise append to the same file


@dataclass(frozen=True)
class Database:
    """`files` matches the paths to fetch. They all land in one folder, whatever folder they come from."""

    title: str
    path: str
    files: str = r"\w+\.(hea|dat|atr)"


DATABASES = {
    "mitdb": Database("MIT-BIH Arrhythmia Database", "mitdb/1.0.0"),
    "svdb": Database("MIT-BIH Supraventricular Arrhythmia Database", "svdb/1.0.0"),
    "nstdb": Database("MIT-BIH Noise Stress Test Database", "nstdb/1.0.0"),
    "vfdb": Database("MIT-BIH Malignant Ventricular Ectopy Database", "vfdb/1.0.0"),
    "ludb": Database("Lobachevsky University ECG Database", "ludb/1.0.1", r"data/\d+\.\w+"),
    "afdb-beats": Database(
        "MIT-BIH Atrial Fibrillation Database, without its signals", "afdb/1.0.0", r"\w+\.(hea|atr|qrs)"
    ),
}


def find_database(name: str, data_dir: str | Path | None = None) -> Path:
    """A database's folder: in `data_dir` (or ECGCORE_DATA), that folder itself, or among the downloads."""
    folders = []
    if given := data_dir or os.environ.get("ECGCORE_DATA"):
        folders.append(Path(given) / name)
        if Path(given).resolve().name == name:
            folders.append(Path(given))
    for folder in folders:
        if _holds_records(folder):
            return folder
    if _holds_records(download := home_dir("databases") / name):
        return download
    remedy = f"Run `ecgcore fetch {name}`, or give" if name in DATABASES else "Give"
    raise DataNotFoundError(
        f"The database {name} is not on this computer. {remedy} --data a folder that has {name}/ in it."
    )


def _holds_records(folder: Path) -> bool:
    return any(folder.glob("*.hea")) or any(folder.glob("records500/*/*.hea"))


def fetch(name: str, *, progress: Progress | None = None) -> Path:
    """Download a database, or finish or repair an earlier download, and return its folder.

    `progress` is told the share that is done. The folder appears only once every file has passed its check.
    """
    if name not in DATABASES:
        raise DownloadError(f"There is no database called {name!r}. Choose from: {', '.join(DATABASES)}.")
    folder = home_dir("databases") / name
    with _ONE_AT_A_TIME:
        work = folder if folder.is_dir() else home_dir("databases", f".{name}.partial")
        try:
            _fill(work, name, progress or (lambda _: None))
            work.rename(folder)
        except OSError as error:
            raise StorageError(
                f"Cannot store {name} in {folder.parent}: {error.strerror}. Free some space, or set "
                "ECGCORE_HOME to another folder, and fetch it again."
            ) from error
    return folder


def _fill(folder: Path, name: str, progress: Progress) -> None:
    import requests

    url = f"{(os.environ.get(MIRROR_VARIABLE) or PHYSIONET_URL).rstrip('/')}/{DATABASES[name].path}"
    kept = folder / _CHECKSUMS
    checksums = _checksums(kept.read_text("latin-1"), name) if kept.is_file() else {}
    # A whole copy is checked without the network.
    if checksums and all(_matches(folder / Path(path).name, sha256) for path, sha256 in checksums.items()):
        progress(1.0)
        return
    with requests.Session() as session:
        session.headers["Accept-Encoding"] = "identity"  # so that a byte range counts the file's own bytes
        try:
            listing = session.get(f"{url}/{_CHECKSUMS}", timeout=_TIMEOUT_S)
            listing.raise_for_status()
            if not (checksums := _checksums(listing.text, name)):
                raise DownloadError(
                    f"{url} did not answer with a list of files; a proxy or a sign-in page may be in the "
                    f"way. {_instead(name)}"
                )
            write_atomically(kept, listing.content)
            for done, (path, sha256) in enumerate(checksums.items()):
                _fetch_file(
                    session,
                    f"{url}/{path}",
                    folder / Path(path).name,
                    sha256,
                    lambda share, done=done: progress((done + share) / len(checksums)),  # type: ignore[misc]
                )
        except requests.HTTPError as error:
            raise DownloadError(
                f"The server refused the download ({error}). "
                f"Try again later; the download will resume. {_instead(name)}"
            ) from error
        except requests.RequestException as error:
            raise DownloadError(
                f"Cannot reach {url}: this computer seems to be offline, or the connection broke. "
                f"Try again when it is back; the download will resume. {_instead(name)}"
            ) from error
    progress(1.0)


def _instead(name: str) -> str:
    return f"Or copy the database into a folder, as FOLDER/{name}, and use `--data FOLDER` or ECGCORE_DATA."


def _checksums(listing: str, name: str) -> dict[str, str]:
    """The wanted paths and their SHA-256. No path that could leave the folder matches a pattern."""
    lines = re.findall(r"^([0-9a-f]{64}) [ *]?(\S+)\s*$", listing, re.MULTILINE)
    return {path: sha256 for sha256, path in lines if re.fullmatch(DATABASES[name].files, path, re.ASCII)}


def _matches(file: Path, sha256: str) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest() == sha256


def _fetch_file(session: "requests.Session", url: str, file: Path, sha256: str, progress: Progress) -> None:
    import requests

    if _matches(file, sha256):
        return
    part = file.with_name(f".{file.name}.part")
    for attempts_left in reversed(range(_ATTEMPTS)):
        try:
            _append_rest(session, url, part, progress)
        except (requests.ConnectionError, requests.Timeout, requests.exceptions.ChunkedEncodingError):
            if not attempts_left:
                raise
            continue
        if _matches(part, sha256):
            part.replace(file)
            return
        part.unlink()
    raise DownloadError(
        f"{file.name} arrived damaged: its SHA-256 is not the published one, so it was discarded. "
        "Try again later, or on another network."
    )


def _append_rest(session: "requests.Session", url: str, part: Path, progress: Progress) -> None:
    held = part.stat().st_size if part.exists() else 0
    headers = {"Range": f"bytes={held}-"} if held else {}
    with session.get(url, headers=headers, stream=True, timeout=_TIMEOUT_S) as response:
        if held and response.status_code == 416:  # nothing is left to send
            return
        response.raise_for_status()
        resumed = response.status_code == 206
        length = response.headers.get("Content-Length", "")
        size = held * resumed + int(length) if length.isdecimal() else _MAX_FILE_BYTES
        with part.open("ab" if resumed else "wb") as file:
            for chunk in response.iter_content(_CHUNK_BYTES):
                file.write(chunk)
                if file.tell() > _MAX_FILE_BYTES:
                    return  # it cannot be the right file, as the checksum will show
                progress(min(file.tell() / size, 1.0))
