"""Several cores or a Dask cluster give what one process gives, though a worker be killed in mid-run."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import distributed
import psutil
import pytest

from tests.browser.harness import free_port, wait_for_port
from tests.support import eventually

N_RECORDINGS = 12


@pytest.fixture
def archive(tmp_path, write_patient):
    for seed in range(N_RECORDINGS):
        write_patient(tmp_path / "archive" / f"p{seed}", seed=seed, duration_s=240)
    (tmp_path / "archive" / "p5-bad.edf").write_bytes(b"%PDF")
    return tmp_path / "archive"


@pytest.fixture
def on_one_core(archive, analyze, tmp_path):
    analyze(archive, out=tmp_path / "alone")
    results = contents(tmp_path / "alone")
    assert len(results) == 4 * N_RECORDINGS + 1
    return results


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*")}


@pytest.fixture
def start(tmp_path):
    """Start a Python module as a process that ends with the test."""
    processes = []

    def start_module(*arguments):
        with (tmp_path / "processes.log").open("ab") as log:
            command = [sys.executable, "-m", *map(str, arguments)]
            processes.append(subprocess.Popen(command, cwd=tmp_path, stdout=log, stderr=log))
        return processes[-1]

    yield start_module
    for process in processes:
        process.kill()
        process.wait()


def test_cores_give_the_same_results_though_a_worker_is_killed(archive, on_one_core, start, out):
    run = psutil.Process(start("ecgcore.cli", "analyze", archive, "--out", out, "--jobs", 2).pid)
    eventually(lambda: list(out.glob("*.ann")) if out.exists() else None)
    workers = [child for child in run.children() if "LokyProcess" in " ".join(child.cmdline())]
    workers[0].kill()
    done_at_the_kill = len(list(out.glob("*.ann")))

    assert run.wait(120) == 1  # for the one bad file
    assert len(workers) == 2
    assert done_at_the_kill < N_RECORDINGS
    assert contents(out) == on_one_core


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(
    archive, on_one_core, analyze, start, out
):
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    wait_for_port(port, start("dask", "scheduler", "--port", port, *local), lambda: "See processes.log.")
    workers = {
        name: start("dask", "worker", address, "--name", name, "--nthreads", 1, "--no-nanny", *local)
        for name in ("victim", "survivor")
    }
    with distributed.Client(address, set_as_default=False) as client, ThreadPoolExecutor(1) as thread:
        client.wait_for_workers(2, timeout=120)
        victim = next(
            at for at, worker in client.scheduler_info()["workers"].items() if worker["name"] == "victim"
        )
        run = thread.submit(analyze, archive, "--scheduler", address)
        eventually(lambda: run.done() or (list(out.glob("*.ann")) and client.processing()[victim]))
        workers["victim"].kill()
        killed_in_mid_run = not run.done()
        result = run.result(timeout=120)
        assert len(client.nthreads()) == 1

    assert killed_in_mid_run
    assert f"{N_RECORDINGS} analysed, 0 skipped as already done, 1 failed" in result.stderr
    assert contents(out) == on_one_core


def test_a_scheduler_that_does_not_answer_is_named(analyze, tmp_path, write_patient, monkeypatch):
    monkeypatch.setattr("ecgcore.batch.cluster.CONNECT_TIMEOUT_S", 0.2)
    address = f"tcp://127.0.0.1:{free_port()}"
    result = analyze(write_patient(tmp_path / "p"), "--scheduler", address)
    assert result.exit_code == 1
    assert f"No Dask scheduler answers at {address}" in result.stderr


@pytest.mark.skipif(os.name == "nt", reason="Windows does not tell a worker that its parent has gone")
def test_a_killed_run_leaves_no_worker_and_is_taken_up_again(archive, on_one_core, analyze, start, out):
    run = start("ecgcore.cli", "analyze", archive, "--out", out, "--jobs", 2)
    eventually(lambda: out.exists() and len(list(out.glob("*.ann"))) >= 2)
    children = psutil.Process(run.pid).children()
    run.kill()

    def is_gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    eventually(lambda: all(map(is_gone, children)))
    report = analyze(archive).stderr.splitlines()[-1]
    assert not report.startswith(("0 analysed", f"{N_RECORDINGS} analysed"))
    assert contents(out) == on_one_core
