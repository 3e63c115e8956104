"""Runs in their own process, and the models that are kept from them."""

import json
import os

import numpy as np
import psutil
import pytest

import ecgcore
from ecgcore.classifiers.model import load_model
from ecgcore.errors import DataNotFoundError, ModelError, TrainingError
from ecgcore.io.simulator import simulate
from ecgcore.research.runs.settings import Method, RunSettings
from ecgcore.scoring.simulated import SIMULATED_PATIENTS
from ecgcore.store import cohorts, library, models, runs
from tests.research.waiting import wait_until

KEYS = tuple(SIMULATED_PATIENTS)[:3]


def start(*methods, label_set="n-pvc-pac"):
    settings = RunSettings(records=KEYS, methods=methods, label_set=label_set, split="folds", seed=7)
    return runs.start(settings, [library.find(key) for key in KEYS])


def worker_of(run_id):
    def found():
        # A process that is just starting or ending has no command line.
        processes = psutil.Process().children()
        return [
            child for child in processes if run_id in " ".join(child.as_dict(["cmdline"])["cmdline"] or ())
        ]

    wait_until(found)
    return found()[0]


def test_a_run_is_saved_and_its_kept_model_labels_and_explains_another_recording():
    run_id = start(Method("benali", "benali"), Method("knn", "hermite"))
    wait_until(lambda: runs.status(run_id).state != "running")
    assert [(status.state, status.settings.seed) for status in runs.statuses()] == [("done", 7)]
    run = runs.load(run_id)
    found = cohorts.beats_in_cell(run, run.outcomes[0], ("PVC", "PVC"))
    assert len(found) == run.outcomes[0].confusion[1, 1] > 0

    for method, name in enumerate(["Twelve rules", "Neighbours"]):
        models.keep(runs.model(run_id, method), name)
    runs.delete(run_id)
    with pytest.raises(DataNotFoundError, match="no such run"):
        runs.load(run_id)

    recording, reference = simulate(seed=5)
    analysis = ecgcore.analyze(recording, model=models.load("Twelve rules"))
    truth = analysis.model.label_set.classify(reference.beats().symbols)
    assert np.mean(analysis.beats["model_class"] == truth) > 0.9
    assert len(analysis.explain(3).rules) == 12
    assert len(ecgcore.analyze(recording, model=models.path_of("Neighbours")).explain(3).evidence) == 3


def test_cancelling_ends_the_process():
    run_id = start(Method("benali", "benali", {"epochs": 10**7}))
    worker = worker_of(run_id)
    with pytest.raises(TrainingError, match="Cancel it first"):
        runs.delete(run_id)
    runs.cancel(run_id)
    wait_until(lambda: not worker.is_running())
    assert runs.status(run_id).state == "cancelled"


def test_a_study_reports_its_progress_and_can_be_cancelled(database):
    database("mitdb")
    run_id = runs.start_study("goel")
    worker = worker_of(run_id)
    wait_until(lambda: runs.status(run_id).message.startswith("Measuring"))
    runs.cancel(run_id)
    wait_until(lambda: not worker.is_running())
    assert (runs.status(run_id).state, runs.status(run_id).study) == ("cancelled", "goel")


def test_a_run_whose_process_dies_says_so():
    run_id = start(Method("tree", "benali"))
    worker_of(run_id).kill()
    wait_until(lambda: runs.status(run_id).state == "failed")
    assert "Start it again" in runs.status(run_id).message


def test_a_run_left_by_a_restart_or_damaged_is_listed_as_failed_and_can_be_deleted(home):
    request = {"format_version": 1, "settings": {"records": [], "methods": []}}
    for run_id, content in {
        "20260101-000000-aaaaaa": json.dumps(request),
        "20260101-000000-bbbbbb": "{",
    }.items():
        path = home / "runs" / run_id / runs.REQUEST
        path.parent.mkdir(parents=True)
        path.write_text(content)
        os.utime(path, (0, 0))
    assert [status.state for status in runs.statuses()] == ["failed", "failed"]
    for status in runs.statuses():
        runs.delete(status.id)
    assert not runs.statuses()


def test_a_refused_run_leaves_nothing_behind():
    with pytest.raises(TrainingError, match="no RBBB or LBBB beat"):
        start(Method("tree", "benali"), label_set="n-pvc-apc-rbbb-lbbb")
    assert not runs.statuses()


@pytest.mark.parametrize("name", ["", "a/b", "..", "nul", "x" * 41, "ANFIS", "mine"])
def test_a_name_that_is_taken_or_cannot_be_a_file_is_refused(name):
    assert models.keep(load_model("anfis"), " Mine ") == "Mine"
    with pytest.raises(ModelError, match="name"):
        models.keep(load_model("ensemble"), name)
    assert models.list_models() == ["Mine"]
    assert models.load("Mine").predictor == load_model("anfis").predictor
