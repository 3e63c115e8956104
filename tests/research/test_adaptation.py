"""A rule base that calls a beat S from 21% early, tuned to a clinic that draws the line elsewhere."""

from dataclasses import replace

import numpy as np
import pytest

from ecgcore.classifiers.anfis.adaptation import MAX_WEIGHT_FACTOR, AdaptedAnfisClassifier
from ecgcore.classifiers.anfis.memberships import Term
from ecgcore.classifiers.anfis.rules import Condition, Rule, RuleBase
from ecgcore.classifiers.model import Model
from ecgcore.errors import TrainingError
from ecgcore.research.runs import changes
from ecgcore.research.runs.results import Learning

INPUTS = ("prematurity_pct", "widening_ms")
RULES = RuleBase(
    classes=("N", "S", "V"),
    terms=(
        (Term("none", None, (16, 26)), Term("clear", (16, 26))),
        (Term("none", None, (20, 40)), Term("marked", (20, 40))),
    ),
    rules=(
        Rule((Condition(0, 0, 0),), (1, 0, 0), name="Normal beat"),
        Rule((Condition(1, 1, 1),), (0, 0, 1), name="Wide beat", weight=20),
        Rule((Condition(0, 1, 1),), (0, 1, 0), name="Early beat"),
    ),
    voting=True,
)


def beats(n):
    """All are narrow, so that nothing is known of V."""
    return np.column_stack([np.random.default_rng(11).uniform(0, 45, n), np.full(n, -40.0)])


def adapt(x, labels, groups=None, rules=RULES, **options):
    start = Model(name="start", predictor=rules, feature_names=INPUTS)
    return AdaptedAnfisClassifier(start, **options).fit(x, labels, groups)


def border(fitted):
    """The prematurity from which it says S."""
    grid = np.column_stack([np.linspace(0, 60, 601), np.full(601, -40.0)])
    return grid[(fitted.predict(grid) == "S").argmax(), 0]


def by_clinic(x):
    return np.where(x[:, 0] > 26, "S", "N")


@pytest.fixture(scope="module")
def adapted():
    x = beats(30_000)
    return adapt(x, by_clinic(x), np.arange(len(x)) % 10)


def test_the_border_moves_to_the_clinics_and_the_rules_stay_what_they_were(adapted):
    assert border(adapted) == pytest.approx(26, abs=0.6)
    assert adapted.loss_curve_[-1] < adapted.loss_curve_[0]
    for old, new in zip(RULES.rules, adapted.predictor_.rules, strict=True):
        assert (new.name, new.conditions, new.scores) == (old.name, old.conditions, old.scores)
        assert 1 / MAX_WEIGHT_FACTOR <= new.weight / old.weight <= MAX_WEIGHT_FACTOR


def test_a_class_that_the_clinic_lacks_is_still_found(adapted):
    assert adapted.predict([[0, 60], [35, 60]]).tolist() == ["V", "V"]


def test_the_tables_name_what_moved_and_nothing_else(adapted):
    before, after = adapted.initial_predictor_.to_json(), adapted.predictor_.to_json()
    learning = Learning(feature_names=list(INPUTS), before=before, after=after, loss=[])
    terms, rules = changes.moved_terms(learning), changes.moved_rules(learning).set_index("Rule")
    assert terms[["Border", "Before"]].to_numpy().tolist() == [["none → clear", "21% (16 to 26)"]]
    assert set(rules.index) == {"1. Normal beat", "3. Early beat"}
    assert rules.loc["1. Normal beat", "Weight ×"] > 1
    unmoved = replace(learning, after=before)
    assert changes.moved_terms(unmoved).empty
    assert changes.moved_rules(unmoved).empty


def test_few_labels_or_more_caution_move_it_less():
    x = beats(200)
    full = border(adapt(x, by_clinic(x)))
    assert 21 <= border(adapt(x[:15], by_clinic(x[:15]))) < full
    assert 21 <= border(adapt(x, by_clinic(x), caution=30)) < full


def test_a_day_of_one_patient_does_not_outvote_several_others():
    x = beats(21_500)
    patient = np.r_[np.arange(1500) % 5, np.full(20_000, 5)]
    labels = np.where(patient == 5, by_clinic(x), np.where(x[:, 0] > 21, "S", "N"))
    assert border(adapt(x, labels, patient)) < 22.5


def test_unchecked_beats_keep_a_review_of_mistakes_alone_from_running_away():
    x = beats(3000)
    corrected = np.flatnonzero((x[:, 0] > 21) & (x[:, 0] < 23))[:60]
    labels = np.where(np.isin(np.arange(len(x)), corrected), "N", "")
    assert 21 < border(adapt(x, labels)) < border(adapt(x[corrected], labels[corrected])) - 1


def test_what_cannot_be_adapted_is_refused():
    with pytest.raises(TrainingError, match="Label some beats"):
        adapt(beats(3), ["", "", "F"])
    with pytest.raises(TrainingError, match="no voting rules"):
        adapt(beats(2), ["N", "S"], rules=replace(RULES, voting=False))
