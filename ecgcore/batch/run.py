"""A batch from start to end: skip what is done, analyse the rest, and write the cohort table."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from ecgcore.analysis.outputs import COHORT_TABLE, output_paths, table_row
from ecgcore.batch.cluster import run_on_cluster
from ecgcore.batch.inputs import Job, list_jobs, name_jobs
from ecgcore.batch.ledger import Ledger, Record
from ecgcore.batch.local import Results, run_here, run_on_cores
from ecgcore.batch.task import Analysed, Settings
from ecgcore.errors import StorageError
from ecgcore.io.listing import Unread
from ecgcore.io.writers import write_csv
from ecgcore.progress import Progress
from ecgcore.stamps import stamp_files
from ecgcore.workers import free_cores


@dataclass(frozen=True)
class Outcome:
    """`messages` are the error of a job that failed, or else what was inferred and the warnings."""

    job: Job
    status: Literal["done", "skipped", "failed"]
    row: dict[str, Any] = field(default_factory=dict)
    messages: tuple[str, ...] = ()


class Batch:
    def __init__(self, paths: Sequence[Path], out: Path, settings: Settings) -> None:
        self._settings, self._digest = settings, settings.digest
        self.table_path = out / COHORT_TABLE
        self.unread: list[Unread] = []
        jobs = list_jobs(paths, self.unread)
        if any(job.path == out.resolve() / COHORT_TABLE for job in jobs):
            raise StorageError(f"The cohort table would overwrite {self.table_path}. Choose another --out.")
        self._ledger = Ledger(out)
        self.jobs = name_jobs(jobs, self._ledger, settings.reading)

    def run(
        self,
        *,
        workers: int | None,
        scheduler: str | None,
        progress: Progress,
        note: Callable[[str], None],
    ) -> Generator[Outcome]:
        """Each job's outcome as it is known. `progress` follows a recording analysed in this process."""
        failed: list[Outcome] = []
        try:
            waiting = []
            for job in self.jobs:
                if job.problem:
                    failed.append(Outcome(job, "failed", messages=(job.problem,)))
                    yield failed[-1]
                elif self._ledger.is_done(job.name, self._digest):
                    yield Outcome(job, "skipped", self._ledger.records[job.name.casefold()].row)
                else:
                    waiting.append(job)
            with closing(self._start(waiting, workers, scheduler, progress, note)) as results:
                for job, result in results:
                    outcome = self._finish(job, result)
                    if outcome.status == "failed":
                        failed.append(outcome)
                    yield outcome
        finally:
            self._write_table(failed)

    def _start(
        self,
        jobs: list[Job],
        workers: int | None,
        scheduler: str | None,
        progress: Progress,
        note: Callable[[str], None],
    ) -> Results:
        if scheduler and jobs:
            return run_on_cluster(jobs, self._settings, scheduler, note)
        if len(jobs) > 1 and (cores := workers or free_cores()) > 1:
            return run_on_cores(jobs, self._settings, cores)
        return run_here(jobs, self._settings, workers, progress)

    def _finish(self, job: Job, result: Analysed | str) -> Outcome:
        if isinstance(result, str):
            return Outcome(job, "failed", messages=(result,))
        stem, summary = self._ledger.folder / job.name, result.outputs.summary
        try:
            result.outputs.write(stem)
        except StorageError as error:
            return Outcome(job, "failed", messages=(str(error),))
        record = Record(
            name=job.name,
            source=job.source,
            settings=self._digest,
            fingerprint=result.fingerprint,
            inputs=result.inputs,
            outputs=tuple((Path(path).name, size, at) for path, size, at in stamp_files(output_paths(stem))),
            row=table_row(summary),
        )
        self._ledger.add([record])
        return Outcome(job, "done", record.row, (*summary["notes"], *summary["warnings"]))

    def _write_table(self, failed: list[Outcome]) -> None:
        """Every recording with results in the folder, from this run or an earlier one, and the failures."""
        rows = {
            record.source: {"name": record.name, "status": "done", **record.row}
            for record in self._ledger.records.values()
            if self._ledger.has_outputs(record)
        }
        for outcome in failed:
            job = outcome.job
            rows[job.source] = {"name": job.name, "status": "failed", "error": outcome.messages[0]}
        ordered = sorted(rows.items(), key=lambda item: (item[1]["name"], item[0]))
        table = pd.DataFrame([_printable(row | {"source": source}) for source, row in ordered], dtype=object)
        last = ["error", "source"]
        columns = dict.fromkeys(["name", "status", *(name for name in table if name not in last), *last])
        write_csv(self.table_path, table.reindex(columns=list(columns)))


def _printable(row: dict[str, Any]) -> dict[str, Any]:
    """A file name may hold bytes that are not text."""
    return {
        k: cell.encode(errors="replace").decode() if isinstance(cell, str) else cell
        for k, cell in row.items()
    }
