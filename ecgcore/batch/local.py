"""Run jobs on this computer's cores."""

from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait

from ecgcore.batch.inputs import Job
from ecgcore.batch.task import Analysed, Settings, analyse_job
from ecgcore.progress import Progress
from ecgcore.workers import STOPPED, BrokenProcessPool, process_pool

Results = Generator[tuple[Job, Analysed | str]]


def run_here(jobs: Sequence[Job], settings: Settings, cores: int | None, progress: Progress) -> Results:
    for job in jobs:
        yield job, analyse_job(job, settings, cores, progress)


def run_on_cores(jobs: Sequence[Job], settings: Settings, workers: int) -> Results:
    """A worker that dies takes the pool with it. The jobs under way are then tried again, each alone."""
    waiting = deque(jobs)
    while waiting:
        suspects: list[Job] = []
        yield from _run_until_broken(waiting, settings, workers, suspects)
        for job in suspects:
            culprits: list[Job] = []
            yield from _run_until_broken(deque([job]), settings, 1, culprits)
            yield from ((culprit, STOPPED) for culprit in culprits)


def _run_until_broken(waiting: deque[Job], settings: Settings, workers: int, lost: list[Job]) -> Results:
    running: dict[Future[Analysed | str], Job] = {}
    pool = process_pool(min(workers, len(waiting)))
    cores_each = max(workers // len(waiting), 1)  # those that few jobs leave over go to their blocks
    try:
        while waiting or running:
            # One job ahead keeps the cores busy while results are written, and bounds what waits in memory.
            while waiting and len(running) <= workers:
                future = pool.submit(analyse_job, waiting[0], settings, cores_each)
                running[future] = waiting.popleft()
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                result = future.result()
                yield running.pop(future), result
    except BrokenProcessPool:
        lost += running.values()
    finally:
        pool.shutdown(kill_workers=True)
