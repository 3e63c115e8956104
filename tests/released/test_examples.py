"""The examples in the public docstrings and in the manual run, and its links lead somewhere."""

import doctest
import re
from pathlib import Path

import pytest

import ecgcore

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.fixture
def _beside_mitdb(database, monkeypatch):
    monkeypatch.chdir(database("mitdb"))


@pytest.mark.usefixtures("_beside_mitdb")
@pytest.mark.parametrize(
    "name", ["read_recording", "analyze", "load_model", "Recording", "Analysis", "Model", "Thresholds"]
)
def test_a_public_docstring_has_examples_that_hold(name, record_119):
    names = {"ecgcore": ecgcore, "analysis": record_119, "recording": record_119.recording}
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(getattr(ecgcore, name), globs=names):
        runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0


@pytest.mark.usefixtures("_beside_mitdb")
@pytest.mark.parametrize("page", ["README.md", "docs/reference.md"])
def test_the_manuals_python_explains_a_beat(page, capsys):
    [code] = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), flags=re.S)
    exec(code, {})
    assert "Ventricular: it " in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_page_and_a_heading(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), flags=re.M)
            assert anchor in {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}
