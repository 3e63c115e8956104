"""What all commands share: help, exit status, and a light start."""

import re
import subprocess
import sys

import click
import pytest
from click.testing import CliRunner

import ecgcore
from ecgcore.cli import COMMANDS, main
from ecgcore.cli.options import note
from ecgcore.files import APP_DIR


def imported_by(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "ecgcore.cli", *map(str, arguments)]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return set(re.findall(r"^import time:.*\| +(\w+)", log, re.MULTILINE))


def test_help_imports_no_numerical_library():
    imported = imported_by("--help")
    assert "click" in imported
    assert not imported & {"numpy", "pandas", "streamlit"}


def test_analysis_imports_nothing_that_only_training_or_pages_need(tmp_path, write_patient):
    imported = imported_by("analyze", write_patient(tmp_path / "p"), "--out", tmp_path / "out")
    assert "pandas" in imported
    assert not imported & {"sklearn", "streamlit", "plotly", "matplotlib", "wfdb", "distributed"}


@pytest.mark.parametrize("name", COMMANDS)
def test_each_command_has_help_and_its_options_are_in_the_manual(name):
    result = CliRunner().invoke(main, [name, "--help"])
    assert result.exit_code == 0
    assert result.stdout.startswith(f"Usage: ecgcore {name}")
    manual = (APP_DIR / "docs" / "reference.md").read_text(encoding="utf-8")
    flags = [p.opts[0] for p in main.get_command(None, name).params if isinstance(p, click.Option)]
    assert [flag for flag in (f"ecgcore {name}", *flags) if flag not in manual] == []


def test_each_public_name_exists_and_is_in_the_manual():
    manual = (APP_DIR / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in ecgcore.__all__ if getattr(ecgcore, name) and f"`{name}" not in manual] == []


@pytest.mark.parametrize(
    "arguments",
    [
        ["analyse"],
        ["analyze", "p.hea"],
        ["analyze", "--out", "out"],
        ["analyze", "p.hea", "--out", "out", "--jobs", "0"],
        ["analyze", "p.hea", "--out", "out", "--fs", "fast"],
        ["serve", "--data", "absent"],
        ["--port", "70000"],
    ],
)
def test_wrong_usage_exits_with_2(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(main, arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "Error:" in result.stderr


def test_a_message_cannot_command_the_terminal(capsys):
    note("name\x1b[2J\rover")
    assert capsys.readouterr().err == "name?[2J?over\n"
