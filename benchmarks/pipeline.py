"""The analysis: in a warm process, and as a whole command on long recordings."""

import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measuring import Cost, Row, run_ecgcore, run_python
from benchmarks.recordings import RATE_HZ, Workbench

# Each runs in a process of its own, which imports the version under test, and prints its times last.
_ANALYSE = """
import sys, time, ecgcore, threadpoolctl
def timed():
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    ecgcore.analyze(ecgcore.read_recording(sys.argv[1])).findings()
    return time.perf_counter() - wall_s, time.process_time() - cpu_s
timed()
with threadpoolctl.threadpool_limits(1):
    print(*sorted(timed() for _ in range(7))[3])
"""
_OPEN = """
import sys, time
from ecgcore import read_recording
wall_s, cpu_s = time.perf_counter(), time.process_time()
read_recording(sys.argv[1], fs=float(sys.argv[2])).read(40_000, 40_010)
print(time.perf_counter() - wall_s, time.process_time() - cpu_s)
"""


def warm(bench: Workbench) -> Iterator[Row]:
    yield _own_times(_ANALYSE, bench.half_hour()).row("30 minutes, two leads, from the file to the findings")


def day(bench: Workbench) -> Iterator[Row]:
    return _analyze(bench, 1, "24 hours")


def ten_days(bench: Workbench) -> Iterator[Row]:
    return _analyze(bench, 10, "10 days")


def csv(bench: Workbench) -> Iterator[Row]:
    path = bench.holter_csv()
    with tempfile.TemporaryDirectory(dir=bench.scratch) as home:
        for work in (f"24 hours as CSV ({path.stat().st_size / 1e6:.0f} MB): open it", "Open it again"):
            yield _own_times(_OPEN, path, RATE_HZ, home=Path(home)).row(work)


def report(bench: Workbench) -> Iterator[Row]:
    cost = run_ecgcore("report", bench.holter(days=1), "--out", bench.scratch / "holter.pdf")
    yield cost.row("`ecgcore report`, 24 hours, with its analysis")


def archive(bench: Workbench) -> Iterator[Row]:
    folder = bench.database("mitdb")
    first = f"`ecgcore analyze`, {len(list(folder.glob('*.hea')))} records of MIT-BIH"
    with tempfile.TemporaryDirectory() as out:
        for work in (first, "The same again, all skipped"):
            yield run_ecgcore("analyze", folder, "--out", out).row(work)


def help_text(_bench: Workbench) -> Iterator[Row]:
    yield Row("`ecgcore --help`", statistics.median(run_ecgcore("--help").wall_s for _ in range(9)), "s")


def _analyze(bench: Workbench, days: int, length: str) -> Iterator[Row]:
    header = bench.holter(days)
    with tempfile.TemporaryDirectory() as out:
        cost = run_ecgcore("analyze", header, "--out", out)
        beats = json.loads(Path(out, f"{header.stem}.summary.json").read_text())["beats"]
    yield cost.row(f"`ecgcore analyze`, {length}")
    if days > 1:
        yield Row(f"{length}: time for each day", cost.wall_s / days, "s")
    yield Row(f"{length}: peak memory of one process", cost.largest_mb, "MB", f"{beats:,} beats")
    yield Row(f"{length}: peak memory of all together", cost.total_mb, "MB")


def _own_times(script: str, *arguments: object, home: Path | None = None) -> Cost:
    wall_s, cpu_s = run_python("-c", script, *arguments, home=home).output.split()[-2:]
    return Cost(float(wall_s), float(cpu_s))
