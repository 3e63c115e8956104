"""A reviewer's verdict on an episode changes an input of the rules, for the beats inside it alone."""

import pytest

from ecgcore.analysis.corrected import correct
from ecgcore.holter import Thresholds
from ecgcore.holter.corrections import Correction


@pytest.fixture(scope="module")
def with_pacs(excerpt):
    return excerpt("209", 300, 900).analysed()


@pytest.fixture(scope="module")
def in_af(excerpt):
    return excerpt("201", 0, 300).analysed()


def test_marking_af_changes_the_beats_inside_and_no_other(with_pacs):
    inside = with_pacs.beats["time_s"].between(200, 320)
    assert (with_pacs.beats["label"][inside] == "S").sum() > 20
    corrected = correct(with_pacs, [Correction.stretch("af", 200, 320)])
    beats = corrected.analysis.beats
    assert "S" not in set(beats["label"][inside])
    assert beats["pr_ms"][inside].isna().all()
    assert beats[~inside].equals(with_pacs.beats[~inside])
    assert corrected.findings(Thresholds()).spans_s("af").tolist() == [[200, 320]]
    for row in beats.index[inside & (with_pacs.beats["label"] == "S")][:10]:
        shown = corrected.analysis.explain(row)
        assert (shown.label, shown.features["af_pct"]) == (beats["label"][row], 100)


def test_rejecting_a_part_of_an_episode_leaves_the_rest_however_short(in_af):
    corrected = correct(in_af, [Correction.stretch("not_af", 15, 200)])
    assert corrected.findings(Thresholds()).spans_s("af").tolist() == [[0, 15], [200, 300]]
    changed = corrected.analysis.beats["label"] != in_af.beats["label"]
    assert changed.any()
    assert in_af.beats["time_s"][changed].between(15, 200).all()


def test_marking_flutter_retypes_af(in_af):
    findings = correct(in_af, [Correction.stretch("atrial_flutter", 0, 300)]).findings(Thresholds())
    assert (findings.rhythm, findings.total_s("af"), findings.urgent["confirmed"].tolist()) == (
        "atrial_flutter",
        0,
        [True],
    )


def test_a_relabelled_beat_moves_no_episode(in_af):
    corrected = correct(in_af, [Correction.relabel(in_af.beats["time_s"][50:250], "S")])
    assert corrected.findings(Thresholds()).spans_s("af").tolist() == in_af.findings().spans_s("af").tolist()


def test_marking_noise_takes_away_its_af_and_its_intervals(in_af):
    corrected = correct(in_af, [Correction.stretch("noisy", 100, 150)])
    assert corrected.findings(Thresholds()).spans_s("af").tolist() == [[0, 100], [150, 300]]
    beats = corrected.beats.beats
    assert beats["qt_ms"][beats["time_s"].between(100, 150)].isna().all()


def test_a_rejected_pause_is_unreadable_and_keeps_the_beats_at_its_ends(simulated):
    [pause_s] = simulated.findings().spans_s("pause")[:1]
    findings = correct(simulated, [Correction.stretch("not_pause", *pause_s)]).findings(Thresholds())
    assert len(findings.spans_s("pause")) == len(simulated.findings().spans_s("pause")) - 1
    assert findings.beats == len(simulated.beats)
