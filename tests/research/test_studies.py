"""The five studies on MIT-BIH, and the results that ship."""

import json
import shutil

import numpy as np
import pytest
from click.testing import CliRunner

from ecgcore.classifiers.catalog import CLASSIFIERS
from ecgcore.cli import main
from ecgcore.files import MODELS_DIR
from ecgcore.research import datasets
from ecgcore.research.datasets import MitBih
from ecgcore.research.runs import tables
from ecgcore.research.studies import STUDIES, benali, goel
from ecgcore.research.studies.bench import Bench, reproduce
from ecgcore.research.studies.result import PAPER, UNSEEN, headlines, load_shipped
from ecgcore.scoring.splits import DS2
from ecgcore.store import runs
from tests.research.waiting import wait_until


class ThinBench(Bench):
    """One beat in forty, which runs every line of a study in seconds."""

    def beats(self, *choices):
        return super().beats(*choices).iloc[::40]


@pytest.fixture(scope="module")
def shared_home(tmp_path_factory):
    """So that MIT-BIH is measured once."""
    return tmp_path_factory.mktemp("studies")


@pytest.fixture
def mitdb(database, shared_home, monkeypatch):
    monkeypatch.setenv("ECGCORE_HOME", str(shared_home))
    return database("mitdb")


def test_reproduce_prints_benalis_figure_beside_ours_under_both_protocols(mitdb):
    printed = CliRunner().invoke(main, ["reproduce", "benali", "--data", str(mitdb), "--json"])
    rows = {
        row["protocol"]: row for row in json.loads(printed.stdout)["rows"] if row["metric"] == "Mean correct"
    }
    assert (rows[PAPER]["published"], rows[UNSEEN]["published"]) == (95.91, None)
    assert rows[PAPER]["measured"] > 93 > rows[UNSEEN]["measured"] > 80
    text = CliRunner().invoke(main, ["reproduce", "benali", "--data", str(mitdb)]).stdout
    assert f"{rows[PAPER]['measured']:.2f}" in text
    assert "label it PAC" in " ".join(text.split())


@pytest.mark.parametrize(
    ("study", "floor"), [("behadada", 93), ("ghomi", 85), ("goel", 50), ("sanamdikar", 93)]
)
def test_a_study_gives_the_rows_that_ship_and_explains_each_gap(mitdb, monkeypatch, study, floor):
    monkeypatch.setattr(goel, "GROUPINGS", 1)
    rows = reproduce(study, ThinBench(MitBih(mitdb))).rows
    shipped = next(result for result in load_shipped() if result.study == study).rows
    assert [(r.method, r.protocol, r.metric, r.published) for r in rows] == [
        (r.method, r.protocol, r.metric, r.published) for r in shipped
    ]
    assert rows[0].measured > floor
    assert all(row.explanation for row in rows if row.is_far)


def test_a_study_runs_in_its_own_process_and_gives_what_the_command_gives(mitdb):
    run_id = runs.start_study("benali", seed=3)
    wait_until(lambda: runs.status(run_id).state != "running")
    assert (runs.status(run_id).state, runs.status(run_id).study) == ("done", "benali")
    assert runs.load_reproduced(run_id) == reproduce("benali", Bench(MitBih(mitdb), 3))


def test_kept_measurements_are_outdated_by_each_model_that_features_depend_on(tmp_path, monkeypatch):
    folder = shutil.copytree(MODELS_DIR, tmp_path / "models")
    monkeypatch.setattr(datasets, "MODELS_DIR", folder)
    digests = [datasets.measuring_digest.__wrapped__()]
    for name in ("af.json", "detector-qrs.json", "detector-waves.json", "anfis.json", "comparison.json"):
        (folder / name).write_text("{}")
        digests.append(datasets.measuring_digest.__wrapped__())
    assert len(set(digests[:4])) == len(set(digests)) == 4


def test_goel_has_four_uniform_and_twenty_four_mixed_orders():
    assert sorted(len(set(order)) for order in set(goel.ORDERS)) == [1] * 4 + [3] * 24


def test_benali_forgives_one_ectopic_class_taken_for_the_other():
    assert benali.paper_rates(np.array([[90, 5, 5], [10, 30, 60], [0, 9, 1]])) == [90, 75, 100]


@pytest.mark.parametrize("command", [["reproduce", "goel"], ["compare", "tree"]])
def test_without_the_database_a_command_says_how_to_get_it(command, tmp_path):
    printed = CliRunner().invoke(main, [*command, "--data", str(tmp_path)])
    assert printed.exit_code == 1
    assert "ecgcore fetch mitdb" in printed.stderr


def test_every_shipped_study_has_both_protocols_and_a_reason_for_each_gap():
    studies = load_shipped()
    assert tuple(study.study for study in studies) == STUDIES
    assert headlines(studies).notna().all(axis=None)
    assert all(row.explanation for study in studies for row in study.rows if row.is_far)


def test_the_shipped_comparison_tests_every_classifier_on_ds2():
    run = runs.shipped()
    assert not run.failures
    assert "Record 232 holds 75% of the S test beats." in tables.notes_about(run)
    assert [record.name for record in run.tested] == list(DS2)
    assert {outcome.classifier for outcome in run.outcomes} >= {kind.title for kind in CLASSIFIERS.values()}
