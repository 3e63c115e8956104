"""ANFIS's learning, and the promises that the shipped rule base keeps."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from ecgcore import analyze, read_recording
from ecgcore.classifiers.anfis.estimator import AnfisClassifier
from ecgcore.classifiers.anfis.layers import AnfisLayers, DraftRule, Objective, Pattern
from ecgcore.classifiers.model import load_model
from ecgcore.features.catalog import FEATURES
from ecgcore.scoring.splits import DS1, PACED_TRAINING

INPUTS = ("prematurity_pct", "group_widening_ms")


def test_the_gradient_is_that_of_the_loss():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 50, (2, 300))
    goal = Objective(x, np.eye(3)[:, rng.integers(3, size=300)], np.full(300, 1 / 300))
    start = AnfisLayers.start(tuple(FEATURES[name].grades for name in INPUTS))
    sides = [(5,), (1, 8), (4,), (0, 3), (6, 9)]

    def layers(vector):
        rules = (DraftRule(Pattern("", n % 3, own, ()), (), vector[10 + n]) for n, own in enumerate(sides))
        return replace(start, travel=vector[:5], log_stretch=vector[5:10], rules=tuple(rules))

    vector = rng.normal(0, 0.1, 15)
    gradient = layers(vector).loss_and_gradient(goal)[1]
    for step in 1e-2 * np.eye(15):
        up, down = (layers(vector + sign * step).loss_and_gradient(goal)[0] for sign in (1, -1))
        assert (up - down) / 2 == pytest.approx(gradient @ step, rel=0.02, abs=2e-6)


def test_learning_moves_a_membership_to_where_the_classes_part():
    x = pd.DataFrame(np.random.default_rng(0).uniform(0, 50, (3000, 2)), columns=INPUTS)
    fitted = AnfisClassifier(max_rules=6).fit(x, np.where(x["prematurity_pct"] > 23, "S", "N"))
    grid = np.column_stack([np.linspace(0, 50, 501), np.full(501, 25)])
    before, after = (
        grid[rules.predict_proba(grid)[:, 1].searchsorted(0.5), 0]
        for rules in (fitted.initial_predictor_, fitted.predictor_)
    )
    assert after == pytest.approx(23, abs=0.5)
    assert before != pytest.approx(23, abs=0.5)
    assert fitted.loss_curve_[-1] < fitted.loss_curve_[0]


def test_the_shipped_rule_base_is_small_enough_to_read():
    model = load_model("anfis")
    rules = model.predictor.rules
    assert len({rule.name for rule in rules} - {""}) == len(rules) <= 32
    assert max(len({each.column for each in rule.conditions}) for rule in rules) <= 4
    assert {model.predictor.verdict(rule) for rule in rules} == set("NSVFQ")


def test_a_rule_is_silent_where_what_it_needs_is_plainly_absent(database):
    analysis = analyze(read_recording(database("mitdb") / "201.hea"))
    rules, names = analysis.model.predictor, analysis.model.feature_names
    x = analysis.features[list(names)].to_numpy()
    loudest = [
        shares[x[:, column] == 0].max()
        for rule, shares in zip(rules.rules, rules.activations(x).T, strict=True)
        for column, lowest, _ in rule.conditions
        if lowest == 1 and [term.name for term in rules.terms[column]] == ["absent", "present"]
    ]
    assert max(loudest) < 0.02


@pytest.mark.parametrize("name", ["group_widening_ms", "group_width_ms"])
def test_a_wider_qrs_never_argues_against_v(name):
    model, rng = load_model("anfis"), np.random.default_rng(0)
    beats = pd.DataFrame({each: rng.uniform(*FEATURES[each].span, 5000) for each in model.feature_names})
    wider, v = beats.assign(**{name: beats[name] + 15}), model.classes.index("V")
    before, after = (model.predictor.scores(each.to_numpy())[:, v] for each in (beats, wider))
    assert (after >= before - 1e-9).all()
    assert (after > before + 0.01).any()


def test_the_shipped_memberships_keep_their_order_and_their_words():
    model = load_model("anfis")
    for name, terms in zip(model.feature_names, model.predictor.terms, strict=True):
        grid = np.linspace(*FEATURES[name].span, 2001)
        degrees = np.array([term.degree(grid, smooth=True) for term in terms])
        assert tuple(term.name for term in terms) == FEATURES[name].grades.words
        assert all(low <= high for low, high in pairwise(degrees.argmax(axis=0))), name
        assert set(degrees.argmax(axis=0)) == set(range(len(terms))), name


@pytest.mark.parametrize("name", ["anfis", "ensemble"])
def test_a_shipped_model_learned_from_no_test_record(name):
    training = load_model(name).training
    assert [key for key in training["records"] if not key.startswith("svdb/")] == [
        f"mitdb/{record}" for record in (*DS1, *PACED_TRAINING)
    ]
    assert training["command"] == f"ecgcore train --model {name} --on ds1+svdb --seed 0"
