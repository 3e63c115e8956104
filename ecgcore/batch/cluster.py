"""Run jobs on a Dask cluster, whose workers have ecgcore and see the inputs under the same paths."""

from collections.abc import Callable, Sequence
from typing import Any

from ecgcore.batch.inputs import Job
from ecgcore.batch.local import Results
from ecgcore.batch.task import Settings, analyse_job
from ecgcore.errors import EcgcoreError
from ecgcore.workers import STOPPED

CONNECT_TIMEOUT_S = 10
# Enough to keep a large cluster busy, yet finished results never pile up in its memory.
JOBS_AHEAD = 1000


def run_on_cluster(
    jobs: Sequence[Job], settings: Settings, address: str, note: Callable[[str], None]
) -> Results:
    """The scheduler gives a dead worker's jobs to the others. The results come back to this process."""
    try:
        import distributed
    except ImportError as error:
        raise EcgcoreError(
            '--scheduler needs Dask. Install it with: pip install "dask[distributed]"'
        ) from error

    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise EcgcoreError(
            f"No Dask scheduler answers at {address}. Give the address that `dask scheduler` printed, "
            "such as tcp://127.0.0.1:8786."
        ) from error
    with client:
        if not client.nthreads():
            note("The cluster has no workers yet. Waiting for one to join.")
        waiting = list(reversed(jobs))
        running: dict[Any, Job] = {}
        finished = distributed.as_completed(loop=client.loop)
        while waiting or running:
            while waiting and len(running) < JOBS_AHEAD:
                job = waiting.pop()
                future = client.submit(analyse_job, job, settings, pure=False)
                running[future.key] = job
                finished.add(future)
            future = next(finished)
            yield running.pop(future.key), _result(future)
            future.release()


def _result(future: Any) -> Any:
    from distributed import CancelledError, KilledWorker

    try:
        return future.result()
    except KilledWorker:
        return STOPPED
    except (CancelledError, OSError) as error:
        raise EcgcoreError(
            "The connection to the cluster was lost. Run the same command again: what is done is skipped."
        ) from error
    except Exception as error:  # the task catches its own errors, so this one kept it from starting
        raise EcgcoreError(
            f"The cluster cannot run ecgcore ({error}). Install this version on its scheduler and workers."
        ) from error
