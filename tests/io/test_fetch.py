"""Downloads, from a server on this computer."""

import hashlib
import random
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from click.testing import CliRunner

from ecgcore.cli.fetch import command
from ecgcore.errors import DataNotFoundError, DownloadError
from ecgcore.io.physionet import MIRROR_VARIABLE, fetch, find_database

FILES = {"100.hea": b"100 1 360\n100.dat 16\n", "100.dat": random.Random(0).randbytes(600_000)}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name, server = self.path.removeprefix("/mitdb/1.0.0/"), self.server
        start = int(self.headers.get("Range", "bytes=0-")[6:-1]) * server.has_ranges
        server.asked.append((name, start))
        if server.n_busy:
            server.n_busy -= 1
            self.send_response((429, 503)[server.n_busy % 2])
            self.send_header("Retry-After", "1")
            self.send_header("Content-Length", "0")
            self.end_headers()
            return
        if name not in server.files:
            self.send_error(404)
            return
        content = server.files[name][start:]
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(content)))
        self.end_headers()
        self.wfile.write(content[: server.breaks_after])

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.delenv("ECGCORE_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    listed = FILES | {"../escape.hea": b"x"}
    sums = "".join(f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in listed.items())
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files = FILES | {"SHA256SUMS.txt": sums.encode()}
        server.asked, server.breaks_after, server.has_ranges, server.n_busy = [], None, True, 0
        monkeypatch.setenv(MIRROR_VARIABLE, f"http://127.0.0.1:{server.server_port}")
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def held(folder):
    return {name: (folder / name).read_bytes() for name in FILES}


def test_a_download_is_whole_and_shows_progress(server):
    shares = []
    folder = fetch("mitdb", progress=shares.append)
    assert (held(folder), find_database("mitdb")) == (FILES, folder)
    assert shares == sorted(shares)
    assert (len(shares) > 5, shares[-1]) == (True, 1)
    assert {name for name, _ in server.asked} == {*server.files, "/pwave/1.0.0/SHA256SUMS.txt"}


@pytest.mark.parametrize("has_ranges", [True, False])
def test_an_interrupted_download_resumes(has_ranges, server):
    server.breaks_after = 70_000
    with pytest.raises(DownloadError, match="resume"):
        fetch("mitdb")
    with pytest.raises(DataNotFoundError, match="ecgcore fetch mitdb"):
        find_database("mitdb")
    server.asked, server.breaks_after, server.has_ranges = [], None, has_ranges
    assert held(fetch("mitdb")) == FILES
    assert [(name, start > 0) for name, start in server.asked if "SUMS" not in name] == [
        ("100.dat", has_ranges)
    ]


def test_a_damaged_file_is_never_kept(server, home):
    server.files["100.dat"] = bytes(600_000)
    with pytest.raises(DownloadError, match="SHA-256"):
        fetch("mitdb")
    assert not list(home.rglob("*100.dat*"))


def test_fetching_again_repairs_and_otherwise_needs_no_network(server):
    (fetch("mitdb") / "100.dat").write_bytes(b"spoilt")
    assert held(fetch("mitdb")) == FILES
    server.asked = []
    result = CliRunner().invoke(command, ["mitdb"])
    assert (result.exit_code, result.stdout.strip(), server.asked) == (0, str(find_database("mitdb")), [])


def test_offline_it_says_how_to_use_a_folder(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(DownloadError, match=r"offline.*--data"):
        fetch("mitdb")


def test_a_sign_in_page_is_not_taken_for_the_database(server):
    server.files["SHA256SUMS.txt"] = b"<html>Sign in</html>"
    with pytest.raises(DownloadError, match="sign-in page"):
        fetch("mitdb")


def publish(server, project, files):
    sums = "".join(f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in files.items())
    listed = files | {"SHA256SUMS.txt": sums.encode()}
    server.files |= {f"/{project}/{name}": content for name, content in listed.items()}


def test_a_busy_server_is_asked_again_when_it_says(server):
    server.n_busy, began = 2, time.monotonic()
    assert held(fetch("mitdb")) == FILES
    assert time.monotonic() - began >= 2


def test_a_copy_without_p_waves_stays_good_offline_and_gains_them_later(server):
    folder = fetch("mitdb")
    (folder / "SHA256SUMS.supplement.txt").unlink()
    server.breaks_after = 10
    publish(server, "pwave/1.0.0", {"100.pwave": b"P waves", "100.dat": b"another copy"})
    assert fetch("mitdb") == folder
    server.breaks_after = None
    assert (held(fetch("mitdb")), (folder / "100.pwave").read_bytes()) == (FILES, b"P waves")


@pytest.mark.parametrize(
    ("name", "project", "published", "kept"),
    [
        ("qtdb", "qtdb/1.0.0", "sel30.hea sel30.q1c sel30.pu0 doc/a.hea", "sel30.hea sel30.q1c"),
        (
            "cinc2017",
            "challenge-2017/1.0.0",
            "training/A00/A00001.hea training/A00/A00001.mat training/REFERENCE.csv "
            "validation/A00/A00002.hea",
            "A00001.hea A00001.mat REFERENCE.csv REFERENCE.published.csv",
        ),
        (
            "ptbxl",
            "ptb-xl/1.0.3",
            "ptbxl_database.csv records500/00000/00001_hr.hea records100/00000/00001_lr.hea",
            "ptbxl_database.csv records500/00000/00001_hr.hea",
        ),
        (
            "chapman",
            "ecg-arrhythmia/1.0.0",
            "WFDBRecords/01/010/JS00001.hea WFDBRecords/11/111/JS10646.mat WFDBRecords/11/111/JS10647.mat",
            "JS00001.hea JS10646.mat",
        ),
    ],
)
def test_each_database_lands_as_the_scorers_expect_it(name, project, published, kept, server):
    publish(server, project, dict.fromkeys(published.split(), b"A00/A00001,N\n"))
    folder = fetch(name)
    files = {file.relative_to(folder).as_posix() for file in folder.rglob("*.*")}
    assert (files, find_database(name)) == ({*kept.split(), "SHA256SUMS.txt"}, folder)
    assert name != "cinc2017" or (folder / "REFERENCE.csv").read_text() == "A00001,N\n"
    server.asked = []
    assert (fetch(name), server.asked) == (folder, [])
