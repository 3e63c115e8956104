"""A recording in blocks, which are worked on one after another or on every core, with the same results."""

import math
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, islice, pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.recording import Patient, Recording
from ecgcore.workers import BrokenProcessPool, free_cores, one_thread, process_pool

BLOCK_S = 31 * 60.0  # long enough to learn a patient's beat shapes
MAX_BLOCK_VALUES = 24_000_000  # bounds memory where many leads meet a high rate
OVERLAP_S = 60.0  # context for the beats at a block's ends
BLOCKS_A_WORKER = 3  # starting a worker takes as long as two blocks
MAX_VALUES_SENT = 75_000_000  # the samples of the blocks under way wait in this process too

T = TypeVar("T")


class Span(NamedTuple):
    start_s: float
    end_s: float


def block_spans(recording: Recording, block_s: float = BLOCK_S) -> list[Span]:
    """They depend on the recording alone, and so the results do not depend on the cores."""
    block_s = min(block_s, MAX_BLOCK_VALUES / _values_a_second(recording))
    borders_s = np.linspace(0, recording.duration_s, math.ceil(recording.duration_s / block_s) + 1)
    return [Span(*borders) for borders in pairwise(borders_s.tolist())]


def count_workers(recording: Recording, spans: list[Span], cores: int | None = None) -> int:
    """How many processes are worth their start. With 1, the work stays in this one."""
    if (most := len(spans) // BLOCKS_A_WORKER) < 2:
        return 1
    block_values = (spans[0].end_s + 2 * OVERLAP_S) * _values_a_second(recording)
    return min(cores or free_cores(), most, max(int(MAX_VALUES_SENT / block_values) - 1, 2))


def work_through(
    recording: Recording,
    spans: Iterable[Span],
    work: Callable[[Recording, Span], T],
    workers: int,
    *,
    background: bool = False,
) -> Generator[tuple[Span, T]]:
    """Each span's result as it is ready. A span is taken from `spans` only when its turn is near."""
    waiting, lost = iter(spans), list[Span]()
    if workers > 1:
        # Where no process can be started, or one is stopped for lack of memory, the rest is done here.
        with suppress(BrokenProcessPool, NotImplementedError, OSError):
            yield from _on_workers(recording, waiting, work, workers, background, lost)
    for span in chain(lost, waiting):
        with one_thread():
            result = work(recording, span)
        yield span, result


def _on_workers(
    recording: Recording,
    waiting: Iterator[Span],
    work: Callable[[Recording, Span], T],
    workers: int,
    background: bool,
    unfinished: list[Span],
) -> Iterator[tuple[Span, T]]:
    running: dict[Future[T], Span] = {}
    pool = process_pool(workers, background=background)
    try:
        while True:
            # One block ahead keeps the workers busy while the next is read.
            for span in islice(waiting, workers + 1 - len(running)):
                unfinished.append(span)
                running[pool.submit(work, _excerpt(recording, span), span)] = span
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                result, span = future.result(), running.pop(future)
                unfinished.remove(span)
                yield span, result
    finally:
        pool.shutdown(kill_workers=True)


def _excerpt(recording: Recording, span: Span) -> Recording:
    """The recording with this block's samples alone, as a worker can be sent it whatever its reader is."""
    rate_hz = recording.sampling_rate_hz
    first = max(math.floor((span.start_s - OVERLAP_S) * rate_hz), 0)
    samples = recording.read_samples(first, math.ceil((span.end_s + OVERLAP_S) * rate_hz))
    reader = partial(_read_excerpt, samples, first)
    return replace(recording, reader=reader, patient=Patient(), diary=(), identify=None, check=None)


def _read_excerpt(samples: Floats, first: int, start: int, stop: int) -> Floats:
    if start < first or stop > first + len(samples):
        raise IndexError("A block reads only as far as OVERLAP_S beyond its ends.")
    return samples[start - first : stop - first]


def _values_a_second(recording: Recording) -> float:
    return recording.sampling_rate_hz * len(recording.lead_names)
