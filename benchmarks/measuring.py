"""Stopwatches, and the row that each measurement becomes."""

import contextlib
import itertools
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import psutil

SAMPLE_EVERY_S = 0.05  # a block's arrays live longer, and sampling more often takes time from the work
SAMPLES_A_SEARCH = 10


@dataclass(frozen=True)
class Row:
    work: str
    value: float
    unit: str
    detail: str = ""

    @property
    def text(self) -> str:
        return f"{self.value:,.0f} {self.unit}" if abs(self.value) >= 100 else f"{self.value:.3g} {self.unit}"


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    largest_mb: float = 0.0  # the peak of any one process
    total_mb: float = 0.0  # that of all together
    output: str = ""

    def row(self, work: str) -> Row:
        """CPU time stands beside the clock's, which other programs on the machine can stretch."""
        return Row(work, self.wall_s, "s", f"{self.cpu_s:.3g} s of CPU")


def time_calls(function: Callable[[], object], repeats: int) -> Cost:
    """The median of several calls, with the CPU time of any process that they start."""
    walls, cpus = [], []
    for _ in range(repeats):
        wall_s, cpu_s = time.perf_counter(), _cpu_s()
        function()
        walls.append(time.perf_counter() - wall_s)
        cpus.append(_cpu_s() - cpu_s)
    return Cost(statistics.median(walls), statistics.median(cpus))


def run_ecgcore(*arguments: object) -> Cost:
    return run_python("-m", "ecgcore.cli", *arguments)


def run_python(*arguments: object, home: Path | None = None) -> Cost:
    """One whole process with its workers, from start to exit."""
    with tempfile.TemporaryFile("w+") as log, tempfile.TemporaryDirectory() as folder:
        # Neither the developer's stored data nor the ecgcore of the working folder may get in.
        environment = os.environ | {"ECGCORE_HOME": str(home or folder)}
        command = [sys.executable, *map(str, arguments)]
        wall_s, cpu_s, largest_mb, total_mb = time.perf_counter(), _children_cpu_s(), 0.0, 0.0
        family: list[psutil.Process] = []
        process = subprocess.Popen(command, stdout=log, stderr=log, env=environment, cwd=folder)
        samples = itertools.count()
        while process.poll() is None:
            # Finding the workers is costly, and would take time only from a version that uses every core.
            if next(samples) % SAMPLES_A_SEARCH == 0:
                family = _family(process.pid)
            sizes_mb = _sizes_mb(family)
            largest_mb, total_mb = max([largest_mb, *sizes_mb]), max(total_mb, sum(sizes_mb))
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(SAMPLE_EVERY_S)
        wall_s = time.perf_counter() - wall_s
        log.seek(0)
        output = log.read()
    if process.returncode:
        raise RuntimeError(f"ecgcore failed:\n{output}")
    return Cost(wall_s, _children_cpu_s() - cpu_s, largest_mb, total_mb, output)


def resident_mb(pid: int) -> list[float]:
    """The memory of a process, and of each that it has started."""
    return _sizes_mb(_family(pid))


def _family(pid: int) -> list[psutil.Process]:
    with contextlib.suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        return [parent, *parent.children(recursive=True)]
    return []


def _sizes_mb(processes: list[psutil.Process]) -> list[float]:
    sizes_mb = []
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            sizes_mb.append(process.memory_info().rss / 1e6)
    return sizes_mb


def _cpu_s() -> float:
    return time.process_time() + _children_cpu_s()


def _children_cpu_s() -> float:
    times = os.times()
    return times.children_user + times.children_system
