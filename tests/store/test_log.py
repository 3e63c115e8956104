import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from ecgcore.errors import StorageError
from ecgcore.holter.corrections import Correction
from ecgcore.store.corrections import CorrectionLog, delete_all

PREAMBLE = """
import numpy as np
from ecgcore.errors import StorageError
from ecgcore.holter.corrections import Correction
from ecgcore.store.corrections import CorrectionLog
log = CorrectionLog("abc")
"""


@pytest.fixture
def log():
    return CorrectionLog("abc")


def in_force(log):
    return "".join(correction.label for correction in log.history().corrections)


def label(log, labels, who="a"):
    for letter in labels:
        log.append(Correction.relabel(1, letter), who=who)


def test_undo_and_redo_are_rows_that_say_who_did_what(log):
    label(log, "VS")
    assert log.undo(who="a")
    assert in_force(log) == "V"
    assert log.redo(who="a")
    assert not log.redo(who="a")
    assert [(entry.who, entry.what) for entry in log.history().entries][1:] == [
        ("a", "Labelled 1 beat as S"),
        ("a", "Undo: Labelled 1 beat as S"),
        ("a", "Redo: Labelled 1 beat as S"),
    ]


def test_a_new_correction_ends_the_chance_to_redo(log):
    label(log, "V")
    log.undo(who="a")
    label(log, "S")
    assert not log.redo(who="a")
    assert in_force(log) == "S"


def test_a_reviewer_undoes_only_their_own_work(log):
    label(log, "V", who="a")
    label(log, "S", who="b")
    assert log.undo(who="a")
    assert not log.undo(who="a")
    assert in_force(log) == "S"


def test_a_request_that_arrives_twice_is_carried_out_once(log):
    label(log, "NV")
    for _ in range(2):
        log.append(Correction.relabel(1, "S"), who="a", token="first")
    for _ in range(2):
        log.undo(who="a", token="second")
    assert in_force(log) == "NV"


@pytest.mark.parametrize("statement", ["DELETE FROM log", "UPDATE log SET who = 'b'"])
def test_rows_cannot_be_changed(log, statement):
    label(log, "V")
    with closing(sqlite3.connect(log.path)) as database, pytest.raises(sqlite3.Error, match="append-only"):
        database.execute(statement)


def test_a_newer_schema_is_refused_and_left_alone(log):
    label(log, "V")
    with closing(sqlite3.connect(log.path)) as database:
        database.execute("PRAGMA user_version = 99")
    content = log.path.read_bytes()
    with pytest.raises(StorageError, match="Upgrade ecgcore"):
        label(log, "S")
    assert log.path.read_bytes() == content


def test_a_damaged_file_is_reported_and_left_alone(log):
    log.path.write_bytes(b"not a database" * 100)
    with pytest.raises(StorageError, match="damaged"):
        label(log, "V")
    assert log.path.read_bytes() == b"not a database" * 100


def test_writers_at_once_lose_nothing():
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda letter: label(CorrectionLog("abc"), letter * 10, who=letter), "NSVF"))
    assert sorted(in_force(CorrectionLog("abc"))) == sorted("NSVF" * 10)


def test_a_process_killed_in_mid_write_leaves_every_earlier_correction(log):
    label(log, "VS")
    size = log.path.stat().st_size
    # Far more than SQLite's cache holds, so the file itself grows before the commit.
    script = PREAMBLE + "log.append(Correction.relabel(np.arange(2e7), 'F'), who='a')"
    with subprocess.Popen([sys.executable, "-c", script]) as writer:
        while log.path.stat().st_size == size and writer.poll() is None:
            time.sleep(0.0005)
        writer.kill()
    assert log.path.with_name(f"{log.path.name}-journal").exists(), "the write was not interrupted"
    assert in_force(log) == "VS"
    label(log, "N")
    assert in_force(log) == "VSN"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no limit on the size of a process's files")
@pytest.mark.parametrize(("earlier", "room"), [("VS", 20_000), ("VS", 0), ("", 0)])
def test_a_full_disk_is_reported_and_loses_nothing(log, earlier, room):
    label(log, earlier)
    script = f"""{PREAMBLE}
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))
try:
    log.append(Correction.relabel(np.arange(1e4), "F"), who="a")
except StorageError as error:
    print(error)
print("Still readable:", len(log.history().corrections))
"""
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "was not saved" in output
    assert "Free some disk space" in output
    assert f"Still readable: {len(earlier)}" in output
    label(log, "N")
    assert in_force(log) == f"{earlier}N"


def test_times_come_back_exactly(log):
    times_s = np.random.default_rng(0).uniform(0, 1e6, 1000)
    log.append(Correction.delete(times_s), who="a")
    assert np.array_equal(log.history().corrections[0].times_s, times_s)


def test_deleting_leaves_no_file(log):
    log.note(who="a", patient="Zoë")
    delete_all("abc")
    assert not list(log.path.parent.iterdir())
