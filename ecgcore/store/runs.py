"""Saved runs and studies. Each has a process of its own, so it outlives the page and can be stopped at once.

A run is a folder, through which alone the dashboard and that process talk.
"""

import re
import secrets
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, Literal

from ecgcore.classifiers.model import Model, load_model
from ecgcore.errors import DataNotFoundError, StorageError, TrainingError
from ecgcore.files import MODELS_DIR, home_dir, write_atomically
from ecgcore.research.datasets import MitBih
from ecgcore.research.runs.results import (
    SHIPPED_NAME,
    Run,
    damaged,
    load_run,
    read_versioned,
    write_versioned,
)
from ecgcore.research.runs.settings import RunSettings
from ecgcore.research.runs.splitting import check
from ecgcore.research.studies import STUDIES
from ecgcore.research.studies.result import StudyResult, load_study
from ecgcore.scoring.splits import DS1, DS2
from ecgcore.store.labelled.sources import sources_of
from ecgcore.store.library import Entry

REQUEST, PROGRESS, RESULT, FAILURE, CANCEL = (
    "request.json",
    "progress.json",
    "run.json",
    "failure.json",
    "cancel",
)
SILENT_S = 120.0  # a live process reports every second, so one that is silent for this long is gone
MAX_RUNNING = 2  # more would starve the dashboard of a small machine
_ID = re.compile(r"\d{8}-\d{6}-[0-9a-f]{6}")
_STOPPED = "The run stopped before it finished, perhaps for lack of memory or a restart. Start it again."
_starting = threading.Lock()


@dataclass(frozen=True)
class Status:
    id: str
    state: Literal["running", "done", "failed", "cancelled"]
    settings: RunSettings | None = None  # None for a study, and where they cannot be read
    share: float = 0.0
    message: str = ""
    study: str = ""

    @property
    def started(self) -> datetime:
        return datetime.strptime(self.id[:15], "%Y%m%d-%H%M%S").replace(tzinfo=UTC).astimezone()


def start(settings: RunSettings, entries: Sequence[Entry]) -> str:
    """Begin training on the recordings of `settings.records`, and return the run's id at once.

    Choices that cannot work raise a `TrainingError` here, and leave nothing behind.
    """
    check(settings, sources_of(dict(zip(settings.records, entries, strict=True)), settings.own_labels))
    return _launch({"settings": asdict(settings), "entries": [entry.id for entry in entries]})


def start_study(study: str, seed: int = 0) -> str:
    """Begin one of the published studies, and return the run's id at once. It needs MIT-BIH."""
    if study not in STUDIES:
        raise TrainingError(f"There is no study {study!r}. Choose from: {', '.join(STUDIES)}.")
    MitBih().sources(DS1 + DS2, at_reference=True)
    return _launch({"study": study, "seed": seed})


def _launch(request: Mapping[str, Any]) -> str:
    with _starting:
        if sum(run.state == "running" for run in statuses()) >= MAX_RUNNING:
            raise TrainingError(f"{MAX_RUNNING} runs are going already. Wait for one, or cancel it.")
        run_id = f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"
        folder = home_dir("runs", run_id)
        write_versioned(folder / REQUEST, request)
    # -P keeps the working folder, which may hold other people's files, off the module path.
    command = [sys.executable, "-P", "-m", "ecgcore.store.run_worker", str(folder)]
    process = subprocess.Popen(command, stdin=subprocess.DEVNULL)
    threading.Thread(target=_await_end, args=(process, folder), daemon=True).start()
    return run_id


def _await_end(process: "subprocess.Popen[bytes]", folder: Path) -> None:
    process.wait()
    if folder.is_dir() and not any((folder / name).exists() for name in (RESULT, FAILURE, CANCEL)):
        with suppress(StorageError):
            write_versioned(folder / FAILURE, {"message": _STOPPED})


def statuses() -> list[Status]:
    """Every run, the newest first."""
    names = (path.parent.name for path in home_dir("runs").glob(f"*/{REQUEST}"))
    return [status(name) for name in sorted(filter(_ID.fullmatch, names), reverse=True)]


def status(run_id: str) -> Status:
    folder = _folder(run_id)
    try:
        return _status(folder)
    except StorageError as error:
        return Status(run_id, "failed", message=str(error))
    except (OSError, LookupError, TypeError):
        return Status(run_id, "failed", message=str(damaged(folder)))


def _status(folder: Path) -> Status:
    request = read_versioned(folder / REQUEST)
    study = request.get("study", "")
    settings = None if study else RunSettings.from_json(request["settings"])
    known = partial(Status, folder.name, settings=settings, study=study)
    if (folder / RESULT).exists():
        return known("done", share=1.0)
    if (folder / CANCEL).exists():
        return known("cancelled")
    if (folder / FAILURE).exists():
        return known("failed", message=read_versioned(folder / FAILURE)["message"])
    latest = folder / (PROGRESS if (folder / PROGRESS).exists() else REQUEST)
    if time.time() - latest.stat().st_mtime > SILENT_S:
        return known("failed", message=_STOPPED)
    progress = read_versioned(latest)
    return known("running", share=progress.get("share", 0.0), message=progress.get("doing", "Starting"))


def cancel(run_id: str) -> None:
    write_atomically(_folder(run_id) / CANCEL, "")


def delete(run_id: str) -> None:
    """Remove a run that has ended. Models that were kept from it stay."""
    if status(run_id).state == "running":
        raise TrainingError("This run is still training. Cancel it first.")
    shutil.rmtree(_folder(run_id), ignore_errors=True)


def load(run_id: str) -> Run:
    return _load(_folder(run_id) / RESULT)


def load_reproduced(run_id: str) -> StudyResult:
    return load_study(_folder(run_id) / RESULT)


def shipped() -> Run:
    """The comparison that `ecgcore compare --ship` wrote."""
    return _load(MODELS_DIR / SHIPPED_NAME)


def model_path(folder: Path, method: int) -> Path:
    return folder / f"model-{method}.json"


def model(run_id: str, method: int) -> Model:
    return load_model(model_path(_folder(run_id), method))


@lru_cache(maxsize=4)
def _load(path: Path) -> Run:
    return load_run(path)


def _folder(run_id: str) -> Path:
    if not _ID.fullmatch(run_id) or not (home_dir("runs") / run_id).is_dir():
        raise DataNotFoundError("There is no such run: it may have been deleted. Choose another.")
    return home_dir("runs") / run_id
