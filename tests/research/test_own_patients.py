"""Reviewed recordings as labelled data: which beats count, whose they are, and what comes of them."""

import json
import shutil

import numpy as np
import pytest
from click.testing import CliRunner

from ecgcore.classifiers.model import load_model
from ecgcore.cli import main
from ecgcore.errors import TrainingError
from ecgcore.features.catalog import PATIENT_RELATIVE
from ecgcore.holter.corrections import Correction
from ecgcore.labels import AAMI
from ecgcore.research.comparison import on_own_patients
from ecgcore.research.runs import tables, training
from ecgcore.research.runs.settings import CHECKED, SIGNED, Method
from ecgcore.research.runs.training import execute
from ecgcore.store import analyses, library, models
from ecgcore.store.corrections import CorrectionLog
from ecgcore.store.labelled import explored, reviews, sources
from tests.research import reviewing
from tests.research.reviewing import check, label, review, sign

ADAPT = Method("adapted", "patient-relative")


@pytest.fixture
def data(tmp_path, monkeypatch):
    monkeypatch.setenv("ECGCORE_DATA", str(tmp_path / "data"))
    return tmp_path / "data"


@pytest.fixture
def clinic(data):
    """Three patients, in each of whom 20 beats are checked."""
    patients = [reviewing.patient(data, seed) for seed in (1, 2, 3)]
    for entry, beats in patients:
        check(entry, beats, 20)
    return [entry for entry, _ in patients]


def own_sources(rule=CHECKED):
    return sources.sources_of(sources.with_own_labels(reviews.find()[0], rule), rule)


def run_on(own, methods=(), *, rule=CHECKED, on_model=None, **more):
    settings = on_own_patients(own, methods, ["anfis"], own_labels=rule, **more)
    return execute(settings, own, ready=models.by_title(settings.models), on_model=on_model)


def test_only_beats_that_a_reviewer_answered_for_count(data):
    entry, beats = reviewing.patient(data, 1)
    reviewing.patient(data, 2)
    log = review(entry).log
    log.note(who="tester", conclusion="Looks fine")
    assert reviews.find() == ([], [])
    label(entry, beats.time_s[:4], "N")
    label(entry, beats.time_s[4], "F")
    label(entry, beats.time_s[5], "P")
    log.append(Correction.delete(beats.time_s[0]), who="tester")
    label(entry, beats.time_s[9], "V")
    log.undo(who="tester")
    for rule in (CHECKED, SIGNED):
        [source] = own_sources(rule)
        assert "".join(source.beats.symbols) == "NNNFQ"
        np.testing.assert_allclose(source.beats.time_s, beats.time_s[1:6], atol=0.05)


def test_a_signature_adds_the_models_own_labels_only_on_request_and_the_run_says_so(clinic):
    sign(clinic[0])
    total = len(review(clinic[0]).beats)
    strict, loose = run_on(own_sources()), run_on(own_sources(SIGNED), rule=SIGNED)
    assert (strict.outcomes[0].confusion.sum(), strict.cautions) == (60, [])
    assert loose.outcomes[0].confusion.sum() == 40 + total
    assert f"{total - 20} of your {total + 40} labels are a model's own" in loose.cautions[0]
    exported = tables.comparison(loose).iloc[0]
    assert "user's own" in exported["Labels"]
    assert "nobody checked" in exported["Cautions"]

    label(clinic[0], review(clinic[0]).beats["time_s"].iloc[0], "N")  # which withdraws the signature
    assert run_on(own_sources(SIGNED), rule=SIGNED).outcomes[0].confusion.sum() == 60


def test_a_signature_given_under_another_model_brings_that_models_labels(data):
    entry = library.default_entry()
    assert review(entry).digest != review(entry, "ensemble").digest
    sign(entry, "ensemble")
    [source] = own_sources(SIGNED)
    assert source.beats.symbols.tolist() == review(entry, "ensemble").beats["label"].tolist()
    assert not own_sources(CHECKED)
    # The example is cut from a record that the shipped models learned from.
    assert "Shipped ANFIS learned from 1 test record" in run_on([source], rule=SIGNED).cautions[1]


def test_the_shipped_rules_are_scored_against_the_review_as_it_stood(clinic):
    normal_s = review(clinic[1]).beats.query("model_label == 'N' and reviewed")["time_s"].to_numpy()[2:5]
    label(clinic[1], normal_s, "F")
    run = run_on(own_sources())
    label(clinic[1], normal_s, "N")
    found = sources.beats_in_cell(run, run.outcomes[0], ("F", "N"))
    assert set(found["entry_id"]) == {clinic[1].id}
    np.testing.assert_allclose(found["time_s"], normal_s, atol=0.001)


def test_recordings_of_one_person_stay_together_and_no_run_holds_who_it_is(clinic):
    review(clinic[0]).log.note(who="tester", patient_id="AB 12", patient="Test Name")
    review(clinic[2]).log.note(who="tester", patient_id=" ab  12")
    own = own_sources()
    assert own[0].patient == own[2].patient != own[1].patient
    assert "12" not in repr([source.patient for source in own])
    assert on_own_patients(own, [ADAPT], [], own_labels=CHECKED).folds == 2

    review(clinic[1]).log.note(who="tester", patient="test name")
    with pytest.raises(TrainingError, match="all of one patient"):
        run_on(own_sources(), [ADAPT])
    assert "One patient says little" in tables.verdict(run_on(own_sources()))


def test_reviews_are_found_without_the_cache_each_once_and_a_lost_one_is_named(clinic, data, home):
    shutil.copytree(data, data.with_name("copy"))
    data.with_name("copy").rename(data / "copy")
    shutil.rmtree(home / "cache")
    CorrectionLog("abc").append(Correction.relabel(1.0, "V"), who="tester")
    (home / "corrections" / "def.sqlite").write_text("not a database")
    found, problems = reviews.find()
    assert sorted(entry.name for entry in found) == ["patient1", "patient2", "patient3"]
    assert "damaged" in problems[0]
    assert "lacks the recordings of 1 of your reviews" in problems[1]


def test_classes_that_a_review_cannot_give_are_refused(clinic):
    with pytest.raises(TrainingError, match="Choose the AAMI labels"):
        run_on(own_sources(), [Method("tree", "benali")], label_set="n-pvc-pac")


def test_the_features_page_follows_the_review_and_its_export_says_whose_each_label_is(clinic):
    def table(rule):
        labelling = explored.Labelling(AAMI, rule)
        return explored.export(explored.explore(clinic, PATIENT_RELATIVE, labelling), clinic, labelling)

    assert table(CHECKED)["label_source"].tolist() == ["reviewer"] * 60
    label(clinic[2], review(clinic[2]).beats["time_s"].iloc[30], "F")
    sign(clinic[0])
    beat = table(CHECKED).iloc[-1]
    assert (beat["record"], beat["patient"], beat["label"]) == ("patient3", 3, "F")
    measured = analyses.analysis(clinic[2]).values(30)
    for name in ("pr_interval_ms", "qt_interval_ms", "qtc_interval_ms", "p_wave_pct", "p_shape_change"):
        assert beat[name] == pytest.approx(measured[name])
    unchecked = table(SIGNED).query("label_source == 'model'")
    assert unchecked["record"].tolist() == ["patient1"] * (len(review(clinic[0]).beats) - 20)


def test_adapting_learns_nothing_from_the_test_patient_and_remembers_all_that_it_has_seen(
    clinic, monkeypatch
):
    seen, trained, fit = [], [], training.fit
    monkeypatch.setattr(training, "fit", lambda m, beats, seed: seen.append(beats) or fit(m, beats, seed))
    run_on(own_sources(), [ADAPT], on_model=lambda _, model: trained.append(model))
    assert [beats["patient"].nunique() for beats in seen] == [2, 2, 2, 3]
    assert all(set(beats["label"]) == {"", "N", "S", "V"} for beats in seen)
    shipped, about = load_model("anfis"), trained[0].training
    assert about["records"] == [*shipped.training["records"], *map(sources.own_key, clinic)]
    assert (about["adapted_from"], about["own_labels"]) == ("anfis", CHECKED)


def test_the_command_line_scores_adapts_and_keeps(clinic):
    def compare(*arguments):
        return CliRunner().invoke(main, ["compare", *arguments])

    scored = json.loads(compare("--reviewed", "--json").stdout)
    assert {row["Classifier"] for row in scored["rows"][:-1]} == {"Shipped ANFIS", "Shipped ensemble"}
    assert "60 test beats from 3 simulated records; your own labels" in scored["description"]
    assert len(scored["by_patient"]) == 3
    assert "Adapted ANFIS" in compare("adapted", "--reviewed", "--keep", "Ours").stdout
    assert analyses.analysis(clinic[0], models.load("Ours")).explain(3).rules
    assert "already a model" in compare("adapted", "--reviewed", "--keep", "ours").stderr
    assert "Add --reviewed" in compare("--signed").stderr


def test_with_nothing_reviewed_the_command_says_what_to_do(data):
    data.mkdir()
    printed = CliRunner().invoke(main, ["compare", "--reviewed"])
    assert (printed.exit_code, "Review page" in printed.stderr) == (1, True)
