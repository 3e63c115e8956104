"""From a recording to labelled beats, and their explanations."""

import numpy as np
import pytest

import ecgcore
from ecgcore.analysis import label_beats, measure
from ecgcore.classifiers.counterfactual import smallest_changes
from ecgcore.io import read_reference
from ecgcore.io.simulator import simulate
from ecgcore.scoring.databases import true_classes


@pytest.fixture(scope="module")
def analyse(database):
    return lambda name, **options: ecgcore.analyze(
        ecgcore.read_recording(database("mitdb") / f"{name}.hea"), **options
    )


@pytest.fixture(scope="module")
def record_208(analyse):
    return analyse("208")


def test_the_pac_of_record_100_is_called_early_and_supraventricular(analyse):
    analysis = analyse("100")
    explanation = analysis.explain(analysis.nearest_beat(208.3))
    assert explanation.label == "S"
    assert explanation.sentence.startswith("Supraventricular: it came ")
    assert "% early" in explanation.sentence


def test_the_rules_shown_are_the_whole_computation(record_208):
    model = record_208.model
    for row in range(0, len(record_208.beats), 29):
        shown = record_208.explain(row)
        assert shown.label == record_208.beats["label"][row] == max(shown.scores, key=shown.scores.get)
        assert shown.confidence == pytest.approx(record_208.beats["confidence"][row])
        for label, score in shown.scores.items():
            assert sum(rule.activation * rule.scores[label] for rule in shown.rules) == pytest.approx(score)
        rules, degrees = model.predictor, [shown.memberships[name] for name in model.feature_names]
        strengths = [
            rule.weight
            * np.prod([degrees[each.column][rules.conditions[each].name] for each in rule.conditions])
            for rule in rules.rules
        ]
        activations = [rule.activation for rule in sorted(shown.rules, key=lambda rule: rule.number)]
        assert activations == pytest.approx(np.array(strengths) / sum(strengths))


def test_the_ensemble_explains_itself_by_contributions_and_never_by_rules(record_208):
    analysis = label_beats(record_208.recording, record_208.measurements, ecgcore.load_model("ensemble"))
    assert (analysis.beats["second_opinion"] == record_208.beats["label"]).all()
    assert (analysis.beats["label"] == "F").sum() > 200
    for row in range(0, len(analysis.beats), 97):
        shown = analysis.explain(row)
        assert not shown.rules
        assert shown.label == analysis.beats["label"][row] == max(shown.scores, key=shown.scores.get)
        for label, score in shown.scores.items():
            credit = sum(part[label] for part in shown.contributions.values())
            assert shown.baseline[label] + credit == pytest.approx(score)


def test_a_beat_on_which_the_models_disagree_is_uncertain(record_208):
    beats = record_208.beats
    disputed = beats["label"] != beats["second_opinion"]
    assert disputed.any()
    assert beats["uncertain"][disputed].all()
    assert not beats["uncertain"][~disputed & (beats["confidence"] > 0.9)].any()


def test_the_smallest_change_does_alter_the_label(record_208):
    values = record_208.values(int(record_208.beats["confidence"].argmin()))
    change = smallest_changes(record_208.model, values)[0]
    altered = record_208.model.explain(values | {change.feature: change.needed})
    assert altered.label == change.label != record_208.model.explain(values).label


@pytest.mark.parametrize(
    ("name", "caution"),
    [("109", "usual beat is wide"),
     ("207", "flutter"), ("208", "are ectopic"), ("232", "are ectopic")],
)  # fmt: skip
def test_a_record_that_can_mislead_has_a_warning(analyse, name, caution):
    assert any(caution in warning for warning in analyse(name).warnings)


def test_an_ordinary_record_has_no_warning(analyse):
    assert analyse("115").warnings == ()


def test_bundle_branch_block_is_not_called_ventricular(analyse):
    assert 30 <= (analyse("109").beats["label"] == "V").sum() <= 43  # of 2,532 wide beats, 38 are PVCs


def test_blocks_give_the_beats_and_nearly_the_labels_of_the_whole(record_208):
    pieces = label_beats(record_208.recording, measure(record_208.recording, block_s=400), record_208.model)
    assert len(pieces.beats) == pytest.approx(len(record_208.beats), abs=2)
    same = pieces.beats.iloc[[pieces.nearest_beat(time_s) for time_s in record_208.beats["time_s"]]]
    assert np.mean(same["label"].to_numpy() == record_208.beats["label"].to_numpy()) > 0.97


@pytest.mark.parametrize(
    "spoil", [lambda mv: -mv, lambda mv: mv / 50, lambda mv: mv + 300, lambda mv: mv[:, ::-1]]
)
def test_labels_do_not_depend_on_polarity_gain_offset_or_lead_order(database, spoil):
    path = database("mitdb") / "119.hea"
    analysis = ecgcore.analyze(
        ecgcore.Recording.from_array(spoil(ecgcore.read_recording(path).read(0, 120)), 360)
    )
    truth = true_classes(read_reference(path), analysis.beats["time_s"].to_numpy())
    assert (truth == "V").sum() > 20
    assert analysis.beats["label"].tolist() == truth.tolist()


@pytest.mark.parametrize("duration_s", [5, 10])
@pytest.mark.parametrize("rate_hz", [100, 2000])
def test_a_lone_pvc_in_a_short_strip_is_found(duration_s, rate_hz):
    recording, reference = simulate(duration_s=duration_s, sampling_rate_hz=rate_hz, pattern="NNV" + "N" * 20)
    analysis = ecgcore.analyze(recording)
    assert (
        analysis.beats["label"].tolist()
        == true_classes(reference, analysis.beats["time_s"].to_numpy()).tolist()
    )
    assert (analysis.beats["label"] == "V").sum() == 1
    assert any("too few beats" in warning for warning in analysis.warnings)


@pytest.mark.parametrize("rate_bpm", [30, 220])
def test_a_steady_rhythm_is_normal_at_any_rate(rate_bpm):
    analysis = ecgcore.analyze(simulate(pattern="N", heart_rate_bpm=rate_bpm)[0])
    assert set(analysis.beats["label"]) == {"N"}
    assert analysis.findings().heart_rate.mean == pytest.approx(rate_bpm, rel=0.03)


def test_one_beat_is_normal_and_explained():
    analysis = ecgcore.analyze(simulate(duration_s=8, pattern="--N-----------")[0])
    assert analysis.beats["label"].tolist() == ["N"]
    assert analysis.explain(0).label == "N"


def test_a_flat_line_has_no_beats_and_says_so():
    analysis = ecgcore.analyze(ecgcore.Recording.from_array(np.zeros(3600), 360))
    assert analysis.beats.empty
    assert any("No beats were found" in warning for warning in analysis.warnings)
    with pytest.raises(ecgcore.EcgcoreError, match="No beats"):
        analysis.nearest_beat(1.0)
