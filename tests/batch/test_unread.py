"""What the command line says of files that it does not read, and of names that its output cannot spell."""

import os
import subprocess
import sys

from click.testing import CliRunner

from ecgcore.cli import main


def test_a_folder_names_what_was_not_read(tmp_path, write_patient):
    write_patient(tmp_path / "in/a")
    (tmp_path / "in/letter.pdf").write_bytes(b"%PDF-1.7")
    arguments = ["analyze", str(tmp_path / "in"), "--out", str(tmp_path / "in/out")]
    for _ in range(2):  # the second time, the results lie among the inputs
        result = CliRunner().invoke(main, arguments)
        assert (result.exit_code, result.stderr.count("Not read:")) == (0, 1)
        assert "letter.pdf is a PDF" in result.stderr


def test_output_in_a_code_page_spells_what_it_can(tmp_path, write_patient):
    header = write_patient(tmp_path / "Łódź ≥ 2")
    command = [sys.executable, "-m", "ecgcore.cli", "analyze", str(header), "--out", str(tmp_path / "out")]
    result = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert (result.returncode, result.stdout.decode("cp1252").partition(":")[0]) == (0, r"\u0141ódz >= 2")
