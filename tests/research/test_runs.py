"""Training runs: what trains, what tests, what is refused, and what the tables say."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from ecgcore.errors import StorageError, TrainingError
from ecgcore.labels import AAMI
from ecgcore.research.datasets import beat_table, subsample
from ecgcore.research.runs import tables
from ecgcore.research.runs.results import load_run, save_run
from ecgcore.research.runs.settings import OPTIMISTIC, Method, RunSettings
from ecgcore.research.runs.splitting import assign_folds, check
from ecgcore.research.runs.training import execute

METHODS = (
    Method("logistic-l2", "behadada", max_beats=300),
    Method("benali", "benali", {"epochs": 10}),
    Method("cascade", "goel-r", {"first": "tree", "second": "knn"}),
)


def settings_for(sources, methods=METHODS, **more):
    return RunSettings(records=tuple(s.key for s in sources), methods=methods, **{"split": "folds"} | more)


def as_mitdb(sources, *records):
    return [replace(s, key=f"mitdb/{record}") for s, record in zip(sources, records, strict=False)]


@pytest.fixture(scope="module")
def run(patients):
    return execute(settings_for(patients), patients)


def test_folds_keep_each_patient_whole_even_across_records():
    beats = pd.DataFrame({"record": np.repeat(range(12), 5), "patient": np.repeat(list("abcdef") * 2, 5)})
    folds = assign_folds(beats, RunSettings(records=(), methods=(), split="folds"))
    assert (beats.assign(fold=folds).groupby("patient")["fold"].nunique() == 1).all()
    assert np.bincount(folds).tolist() == [20, 20, 20]


def test_nothing_about_the_test_records_reaches_a_model(patients):
    """Sampling, scaling and the cascade's stages included."""
    sources = as_mitdb(patients, "101", "106", "108", "109", "100")
    test = sources[-1]
    relabelled = replace(test.reference, symbols=np.roll(test.reference.symbols, 3))
    time_s, features = test.measure(())
    spoiled = replace(test, reference=relabelled, measure=lambda _names: (time_s, 50 * features))
    trained = []
    for chosen in (sources, [*sources[:-1], spoiled]):
        execute(
            settings_for(chosen, split="ds1-ds2"), chosen, on_model=lambda _, model: trained.append(model)
        )
    assert [model.digest for model in trained[:3]] == [model.digest for model in trained[3:]]
    assert trained[0].training["records"] == [source.key for source in sources[:-1]]


def test_a_ready_model_is_tested_on_the_same_beats_and_marked_if_it_has_seen_them(patients):
    sources, trained = as_mitdb(patients, "101", "106", "100"), []
    settings = settings_for(sources, METHODS[:1], split="ds1-ds2")
    execute(settings, sources, on_model=lambda _, model: trained.append(model))
    seen = replace(trained[0], training={"fingerprints": [sources[2].recording.fingerprint]})
    run = execute(settings, sources, ready={"Again": trained[0], "Seen": seen})
    assert [outcome.given for outcome in run.outcomes] == [run.outcomes[0].given] * 3
    assert [text[:43] for text in tables.warnings_about(run)[1:]] == [
        "Optimistic: Seen learned from 1 test record"
    ]


def test_a_subsample_keeps_the_rare_classes_and_the_table_says_so(run):
    labels = pd.Series(["N"] * 5000 + ["V"] * 400 + ["F"] * 3)
    counts = labels.iloc[subsample(labels, 300, np.random.default_rng(0))].value_counts()
    assert (counts.sum(), counts["F"]) == (300, 3)
    assert counts["V"] > 50
    said = tables.comparison(run).set_index("Classifier")["Training beats"]
    assert said["Logistic regression, L2"].startswith("subsample: 300 of")
    assert said["Cascade"].startswith("all")


def test_the_comparison_tests_every_beat_once_and_ends_with_the_baseline(run, patients):
    labels = beat_table(patients, [], AAMI)["label"]
    assert all(outcome.confusion.sum() == len(labels) for outcome in run.outcomes)
    table = tables.comparison(run)
    assert table["Patient F1"].is_monotonic_decreasing
    assert table["Macro F1"].max() > 90
    baseline = table.iloc[-1]
    assert baseline["Classifier"] == tables.BASELINE
    assert baseline["Accuracy"] == pytest.approx(100 * np.mean(labels == "N"))
    assert baseline["V Se"] == 0
    assert table["Split"].str.contains("simulated").all()


def test_the_details_add_up_to_the_confusion_matrix(run, patients):
    cascade = run.outcomes[2]
    matrix = cascade.confusion
    assert tables.per_record(run, cascade)["Errors"].sum() == matrix.sum() - matrix.trace() > 0
    stages = tables.by_stage(cascade)
    assert stages["Sensitivity"].is_monotonic_increasing
    assert stages["Abnormal beats caught here"].sum() == matrix[1:, 1:].sum()
    assert stages["False alarms here"].sum() == matrix[0, 1:].sum()
    for row, column in np.ndindex(3, 3):
        cell = run.labels[row], run.labels[column]
        found = [tables.times_in_cell(run, cascade, n, cell, s.reference) for n, s in enumerate(patients)]
        assert list(map(len, found)) == np.array(cascade.confusions)[:, row, column].tolist()


def test_saved_settings_and_seed_give_the_same_verdicts_again(run, patients, tmp_path):
    save_run(run, tmp_path / "run.json")
    saved = load_run(tmp_path / "run.json")
    again = execute(saved.settings, patients)
    assert [outcome.given for outcome in again.outcomes] == [outcome.given for outcome in saved.outcomes]
    assert saved.outcomes[1].learning.loss == run.outcomes[1].learning.loss


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{", "damaged"),
        ("[]", "damaged"),
        ('{"format_version": 1}', "damaged"),
        ('{"format_version": 9}', "Upgrade"),
    ],
)
def test_a_run_that_cannot_be_read_says_why(tmp_path, content, message):
    (tmp_path / "run.json").write_text(content)
    with pytest.raises(StorageError, match=message):
        load_run(tmp_path / "run.json")


def test_a_random_split_is_marked_as_optimistic_even_when_exported(patients):
    run = execute(settings_for(patients[:1], METHODS[:1], split="random"), patients[:1])
    assert OPTIMISTIC in tables.warnings_about(run)
    assert tables.comparison(run)["Split"].str.contains("optimistic").all()


def test_one_classifier_that_fails_does_not_lose_the_others(patients):
    methods = (Method("svm", "benali", {"kernel": "cubic"}), Method("tree", "benali"))
    run = execute(settings_for(patients, methods, label_set="n-pvc-pac"), patients)
    assert [outcome.method for outcome in run.outcomes] == [1]
    assert run.failures[0].startswith("SVM could not be trained")


@pytest.mark.parametrize(
    ("choose", "options", "message"),
    [
        (lambda p: [], {}, "No records are chosen"),
        (lambda p: p, {"methods": ()}, "at least one classifier"),
        (lambda p: p, {"methods": (Method("oracle", "raw"),)}, "no classifier 'oracle'"),
        (lambda p: p[:2], {}, "at least 3 patients, and these records hold 2"),
        (lambda p: p[:3], {}, "Cascade trains on 3 separate groups"),
        (lambda p: p, {"label_set": "n-pvc-pac-pjc"}, "have no PJC beat"),
        (lambda p: p, {"split": "ds1-ds2"}, "needs some of both"),
        (lambda p: [*p[1:], replace(p[0], reference=None)], {}, "patient 1 has no reference labels"),
        (lambda p: [*p, replace(p[0], key="copy")], {}, "chosen twice"),
    ],
)
def test_a_choice_that_cannot_work_is_refused_before_anything_is_measured(patients, choose, options, message):
    sources = choose([replace(source, measure=None) for source in patients])
    with pytest.raises(TrainingError, match=message):
        check(settings_for(sources, **options), sources)
