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
_SUPPLEMENT_CHECKSUMS = "SHA256SUMS.supplement.txt"
# The published labels name each record with its folder, so a copy without the folders is written.
_LABELS, _PUBLISHED_LABELS = "REFERENCE.csv", "REFERENCE.published.csv"
_BUSY_ATTEMPTS = 5
_MAX_WAIT_S = 120
_TIMEOUT_S = (10, 60)  # to connect, and between two pieces of a file
_ATTEMPTS = 3
_CHUNK_BYTES = 1 << 16
_MAX_FILE_BYTES = 1 << 30  # far above any file of these databases
_ONE_AT_A_TIME = threading.Lock()  # two browser tabs would otherwise append to the same file


@dataclass(frozen=True)
class Database:
    """`files` matches the paths to fetch. They land in one folder, unless `keeps_folders`.

    `supplement` is another of PhysioNet's projects, whose files join these.
    """

    title: str
    path: str
    files: str = r"\w+\.(hea|dat|atr)"
    keeps_folders: bool = False
    supplement: "Database | None" = None


@dataclass(frozen=True)
class _File:
    url: str
    place: str  # within the database's folder
    sha256: str


DATABASES = {
    "mitdb": Database(
        "MIT-BIH Arrhythmia Database",
        "mitdb/1.0.0",
        supplement=Database("MIT-BIH Arrhythmia Database P-Wave Annotations", "pwave/1.0.0", r"\w+\.pwave"),
    ),
    "svdb": Database("MIT-BIH Supraventricular Arrhythmia Database", "svdb/1.0.0"),
    "nstdb": Database("MIT-BIH Noise Stress Test Database", "nstdb/1.0.0"),
    "vfdb": Database("MIT-BIH Malignant Ventricular Ectopy Database", "vfdb/1.0.0"),
    "ludb": Database("Lobachevsky University ECG Database", "ludb/1.0.1", r"data/\d+\.\w+"),
    "afdb-beats": Database(
        "MIT-BIH Atrial Fibrillation Database, without its signals", "afdb/1.0.0", r"\w+\.(hea|atr|qrs)"
    ),
    "qtdb": Database("QT Database", "qtdb/1.0.0", r"\w+\.(hea|dat|atr|q1c)"),
    "cinc2017": Database(
        "PhysioNet/CinC Challenge 2017 training set",
        "challenge-2017/1.0.0",
        r"training/(A\d\d/A\d+\.(hea|mat)|REFERENCE\.csv)",
    ),
    "ptbxl": Database(
        "PTB-XL database, at 500 Hz",
        "ptb-xl/1.0.3",
        r"ptbxl_database\.csv|records500/\d+/\d+_hr\.(hea|dat)",
        keeps_folders=True,
    ),
    # The records after JS10646 are from another hospital, in Ningbo.
    "chapman": Database(
        "Chapman-Shaoxing 12-lead ECG database",
        "ecg-arrhythmia/1.0.0",
        r"WFDBRecords/\d+/\d+/JS(0\d{4}|10[0-5]\d\d|106[0-3]\d|1064[0-6])\.(hea|mat)",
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

    database = DATABASES[name]
    # A whole copy is checked without the network.
    lacking = [one for one in (database, database.supplement) if one and not _is_whole(folder, name, one)]
    try:
        with _session() as session:
            files = [file for project in lacking for file in _listed(session, folder, name, project)]
            for done, file in enumerate(files):
                _fetch_file(
                    session,
                    file.url,
                    folder / file.place,
                    file.sha256,
                    lambda share, done=done: progress((done + share) / len(files)),  # type: ignore[misc]
                )
    except requests.HTTPError as error:
        raise DownloadError(
            f"The server refused the download ({error}). "
            f"Try again later; the download will resume. {_instead(name)}"
        ) from error
    except requests.RequestException as error:
        # A copy that is in use already stays good offline, and gets its supplement another time.
        if database in lacking or folder.name != name:
            raise DownloadError(
                f"Cannot reach {_url(database)}: this computer seems to be offline, or the connection broke. "
                f"Try again when it is back; the download will resume. {_instead(name)}"
            ) from error
    if (labels := folder / _PUBLISHED_LABELS).is_file():
        write_atomically(folder / _LABELS, re.sub(rb"(?m)^\w+/", b"", labels.read_bytes()))
    progress(1.0)


def _is_whole(folder: Path, name: str, project: Database) -> bool:
    if not (listing := _kept_listing(folder, name, project)).is_file():
        return False
    files = _wanted(listing.read_text("latin-1"), project)
    is_listed = bool(files) or project is not DATABASES[name]
    return is_listed and all(_matches(folder / file.place, file.sha256) for file in files)


def _session() -> "requests.Session":
    """A busy server is asked again, after as long as it says."""
    import requests
    from urllib3 import Retry

    session = requests.Session()
    session.headers["Accept-Encoding"] = "identity"  # so that a byte range counts the file's own bytes
    retry = Retry(
        total=None,
        connect=0,
        read=False,
        other=0,
        status=_BUSY_ATTEMPTS,
        status_forcelist=(429, 502, 503, 504),
        backoff_factor=1,
        raise_on_status=False,
        retry_after_max=_MAX_WAIT_S,
    )
    for scheme in ("http://", "https://"):
        session.mount(scheme, requests.adapters.HTTPAdapter(max_retries=retry))
    return session


def _url(project: Database) -> str:
    return f"{(os.environ.get(MIRROR_VARIABLE) or PHYSIONET_URL).rstrip('/')}/{project.path}"


def _kept_listing(folder: Path, name: str, project: Database) -> Path:
    return folder / (_CHECKSUMS if project is DATABASES[name] else _SUPPLEMENT_CHECKSUMS)


def _listed(session: "requests.Session", folder: Path, name: str, project: Database) -> list[_File]:
    listing = session.get(f"{_url(project)}/{_CHECKSUMS}", timeout=_TIMEOUT_S)
    if listing.status_code == 404 and project is not DATABASES[name]:
        write_atomically(_kept_listing(folder, name, project), "")  # a mirror need not have the supplement
        return []
    listing.raise_for_status()
    if not (files := _wanted(listing.content.decode("latin-1"), project)):
        raise DownloadError(
            f"{_url(project)} did not answer with a list of files; a proxy or a sign-in page may be in the "
            f"way. {_instead(name)}"
        )
    write_atomically(_kept_listing(folder, name, project), listing.content)
    return files


def _instead(name: str) -> str:
    return f"Or copy the database into a folder, as FOLDER/{name}, and use `--data FOLDER` or ECGCORE_DATA."


def _wanted(listing: str, project: Database) -> list[_File]:
    """No path that could leave the folder matches a pattern."""
    files = []
    for sha256, path in re.findall(r"^([0-9a-f]{64}) [ *]?(?:\./)?(\S+)\s*$", listing, re.MULTILINE):
        if re.fullmatch(project.files, path, re.ASCII):
            place = path if project.keeps_folders else path.rpartition("/")[2]
            files.append(
                _File(f"{_url(project)}/{path}", _PUBLISHED_LABELS if place == _LABELS else place, sha256)
            )
    return files


def _matches(file: Path, sha256: str) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest() == sha256


def _fetch_file(session: "requests.Session", url: str, file: Path, sha256: str, progress: Progress) -> None:
    import requests

    if _matches(file, sha256):
        return
    file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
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
