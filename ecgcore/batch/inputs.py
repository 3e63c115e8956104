"""From the paths that a user gives to one job for each recording, each with an output name of its own."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path
from typing import Any

from ecgcore.analysis.outputs import COHORT_TABLE, SUFFIXES, output_paths
from ecgcore.batch.ledger import LEDGER_NAME, Ledger, Record
from ecgcore.errors import EcgcoreError
from ecgcore.io import list_folder, read_recording
from ecgcore.io.discovery import files_of, main_file
from ecgcore.io.listing import Unread

MAX_NAME_BYTES = 200  # leaves room for a suffix within the 255 that file systems allow


@dataclass(frozen=True)
class Job:
    """`path` is absolute; `shown` is the path as the user knows it. `problem` says why it cannot run."""

    path: Path
    shown: str
    name: str = ""
    problem: str = ""

    @property
    def source(self) -> str:
        return str(self.path)

    @property
    def stem(self) -> str:
        return _fit(self.path.stem, MAX_NAME_BYTES)


def list_jobs(paths: Iterable[Path], unread: list[Unread] | None = None) -> list[Job]:
    """Each recording once, though it be named twice or by several of its files, as in `100.*`.

    The other files of folders and zips, but for companions, are added to `unread`.
    """
    passed_over: list[Unread] = []
    jobs: dict[str, Job] = {}
    for given in paths:
        for job in _expand(given, passed_over):
            jobs.setdefault(job.source, job)
    if unread is not None:
        unread += [one for one in dict.fromkeys(passed_over) if str(_absolute(one.path)) not in jobs]
    return list(jobs.values())


def name_jobs(jobs: list[Job], ledger: Ledger, reading: Mapping[str, Any]) -> list[Job]:
    """An input keeps its name from run to run, and never takes one whose results are another's."""
    names = {record.source: record.name for record in ledger.records.values()}
    claims: dict[str, Record] = {}
    sources = {job.source for job in jobs}

    def is_free(name: str, job: Job) -> bool:
        if name.casefold() in claims:
            return False
        owner = ledger.records.get(name.casefold())
        annotations, *others = output_paths(ledger.folder / (owner.name if owner else name))
        if owner is None:  # NAME.ann on its own is someone's annotation file
            return not annotations.exists() or any(path.exists() for path in others)
        if owner.source in sources:
            return False
        return not any(path.exists() for path in (annotations, *others)) or _is_moved(job, owner, reading)

    for job in jobs:
        if not job.problem and job.source not in names:
            name = names[job.source] = next(name for name in _candidates(job) if is_free(name, job))
            claims[name.casefold()] = Record(name=name, source=job.source)
    ledger.add(claims.values())
    return [replace(job, name=names.get(job.source, "")) for job in jobs]


def _expand(given: Path, unread: list[Unread]) -> Iterator[Job]:
    try:
        if given.is_dir() or (given.suffix.lower() == ".zip" and given.exists()):
            listing = list_folder(given)
            found = [path for path in listing.recordings if not _is_output(path)]
            unread += listing.unread
            problem = "It holds no recordings. Check the path, and the formats in docs/formats.md."
        else:
            found = [main_file(given)] if files_of(given) else []
            problem = "This file does not exist. Check the path."
    except EcgcoreError as error:
        found, problem = [], str(error)
    except OSError as error:
        found, problem = [], f"It cannot be read: {error.strerror}. Check the path and its permissions."
    yield from (Job(_absolute(path), str(path)) for path in found)
    if not found:
        yield Job(given.absolute(), str(given), problem=problem)


def _absolute(path: Path) -> Path:
    """A link keeps its own name, and a header finds its signal files beside the link."""
    return path.parent.resolve() / path.name


def _is_output(path: Path) -> bool:
    """The output folder may lie within the input folder."""
    return path.name.endswith(SUFFIXES) or (
        path.name == COHORT_TABLE and path.with_name(LEDGER_NAME).exists()
    )


def _candidates(job: Job) -> Iterator[str]:
    tags = [_fit(job.path.parent.name, 30), job.path.suffix.lstrip(".")[:10]]
    return chain([job.stem], (f"{job.stem}-{tag}" for tag in chain(filter(None, tags), count(2))))


def _fit(name: str, n_bytes: int) -> str:
    return re.sub(r"[\x00-\x1f\x7f]", "_", name).encode(errors="replace")[:n_bytes].decode(errors="ignore")


def _is_moved(job: Job, owner: Record, reading: Mapping[str, Any]) -> bool:
    """Whether this input is the recording that the name's results came from, in a new place."""
    try:
        return not files_of(owner.source) and (
            read_recording(job.path, **reading).fingerprint == owner.fingerprint
        )
    except (EcgcoreError, OSError):
        return False
