"""Worker processes on this computer, and what to tell the user when one fails."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from ecgcore.errors import EcgcoreError

__all__ = [
    "STOPPED",
    "BrokenProcessPool",
    "describe_failure",
    "free_cores",
    "give_back_memory",
    "one_thread",
    "process_pool",
]

STOPPED = "The process that analysed it was stopped, perhaps for lack of memory. Try again with fewer --jobs."
BACKGROUND_NICENESS = 5  # gives way to the pages, yet still moves on a busy server
# Each worker has a core to itself, so threads inside it would only compete.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# Linux's allocator then keeps one block's arrays for the next, where it would fetch and zero new pages.
_REUSE_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(32 * 2**20), "MALLOC_TRIM_THRESHOLD_": str(128 * 2**20)}


def free_cores() -> int:
    """All the cores, unless this process is a worker of any pool, whose other workers have the rest."""
    if multiprocessing.parent_process():
        return 1
    import joblib  # unlike os.cpu_count, it honours a container's limit

    return joblib.cpu_count()


def one_thread() -> AbstractContextManager[Any]:
    """Matrix products as a worker computes them: several threads would round their sums differently."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def give_back_memory() -> None:
    """Linux's allocator keeps what small arrays have freed, and yet takes more for each large one."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def process_pool(workers: int, *, background: bool = False) -> Any:
    # Unlike the standard library's, these workers do not import __main__, which may be a page or a
    # script without a guard.
    from joblib.externals.loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        workers,
        env=_ONE_THREAD | _REUSE_MEMORY,
        initializer=_start_worker,
        initargs=(os.getpid(), background),
    )


def describe_failure(error: Exception) -> str:
    if isinstance(error, EcgcoreError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory to analyse it. Close other programs, or use fewer --jobs."
    if isinstance(error, OSError):
        return f"It cannot be read: {error.strerror or error}. Check the file and its permissions."
    return f"ecgcore failed on it ({type(error).__name__}: {error}). Please report this as a fault."


def _start_worker(parent: int, background: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches every process; the parent answers it
    if sys.platform != "win32":
        os.nice(BACKGROUND_NICENESS if background else 0)
        threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """A worker whose parent was killed would otherwise wait for work for ever."""
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)
