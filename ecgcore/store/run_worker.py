"""The process that carries out one run or study. Its only argument is the run's folder."""

import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from ecgcore.classifiers.model import save_model
from ecgcore.errors import EcgcoreError, StorageError
from ecgcore.progress import StepProgress
from ecgcore.research.datasets import MitBih
from ecgcore.research.runs.results import read_versioned, save_run, write_versioned
from ecgcore.research.runs.settings import RunSettings
from ecgcore.research.runs.training import execute
from ecgcore.research.studies.bench import Bench, reproduce
from ecgcore.research.studies.result import save_study
from ecgcore.store import library, models, runs
from ecgcore.store.labelled.sources import sources_of

REPORT_EVERY_S = 0.5
NICENESS = 5  # the dashboard goes first


def work(folder: Path) -> None:
    progress: dict[str, Any] = {"share": 0.0, "doing": "Starting"}
    finished = threading.Event()

    def watch() -> None:
        while not finished.is_set():
            if (folder / runs.CANCEL).exists() or not (folder / runs.REQUEST).exists():
                # scikit-learn cannot be interrupted in mid-fit. Writes are atomic, so no file is torn.
                os._exit(0)
            with suppress(StorageError):  # Windows cannot replace a file while the dashboard reads it
                write_versioned(folder / runs.PROGRESS, dict(progress))
            finished.wait(REPORT_EVERY_S)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        request = read_versioned(folder / runs.REQUEST)
        do = _reproduce if "study" in request else _train
        do(request, folder, lambda share, doing: progress.update(share=share, doing=doing))
    except EcgcoreError as error:
        write_versioned(folder / runs.FAILURE, {"message": str(error)})
    finally:
        finished.set()
        watcher.join()


def _train(request: dict[str, Any], folder: Path, progress: StepProgress) -> None:
    settings = RunSettings.from_json(request["settings"])
    entries = dict(zip(settings.records, map(library.find, request["entries"]), strict=True))
    run = execute(
        settings,
        sources_of(entries, settings.own_labels),
        progress=progress,
        on_model=lambda method, model: save_model(model, runs.model_path(folder, method)),
        ready=models.by_title(settings.models),
    )
    save_run(run, folder / runs.RESULT)


def _reproduce(request: dict[str, Any], folder: Path, progress: StepProgress) -> None:
    save_study(reproduce(request["study"], Bench(MitBih(), request["seed"], progress)), folder / runs.RESULT)


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(NICENESS)
    work(Path(sys.argv[1]))
