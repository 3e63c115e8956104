"""What the report says of urgent findings, rhythm, conduction, pacing and noise."""

from dataclasses import replace

import numpy as np
import pytest

from ecgcore.analysis import analyze
from ecgcore.holter import Thresholds, find_findings
from ecgcore.holter.corrections import PACED, Correction
from ecgcore.io.simulator import simulate
from ecgcore.report import examples, signing, summary
from ecgcore.report.headlines import episodes, headlines
from ecgcore.report.pdf import build_report
from ecgcore.report.sections import sections
from ecgcore.rhythm.episodes import TWO_TO_ONE, WENCKEBACH, Episode
from ecgcore.store.reviewed import review_of
from tests.report.test_report import pages


@pytest.fixture(scope="module")
def strip():
    return analyze(simulate(seed=1, duration_s=20, pattern="N")[0])


@pytest.fixture
def eventful(beats_of):
    """A slow run, two of VT, a pause, AF, two grades of block, and a slow minute."""
    parts = [("V", 20, 0.8), ("V", 6, 0.3), ("V", 3, 0.4), ("N", 1, 4.0), ("N", 50, 1.7)]
    parts = [one for part in parts for one in (("N", 100, 0.8), part)]
    labels = "".join(label * count for label, count, _ in parts)
    beats = beats_of(labels, np.concatenate([np.full(count, rr_s) for _, count, rr_s in parts]))
    found = [
        Episode("af", 5, 50, "irregular"),
        Episode("av_block", 110, 120, "every other P wave is blocked", grade=TWO_TO_ONE),
        Episode("av_block", 200, 204, "one P wave is blocked", grade=WENCKEBACH),
    ]
    return lambda **limits: find_findings(
        beats, duration_s=beats["time_s"].max() + 0.5, episodes=found, thresholds=Thresholds(**limits)
    )


def figures(analysis):
    return {one.label: one for section in sections(review_of(analysis)) for one in section.figures}


def test_the_worst_comes_first_and_vt_is_named_apart_from_slow_runs(eventful):
    found = headlines(eventful())
    assert [one.label for one in found.urgent] == [
        *("Ventricular tachycardia", "Pause", "Suspected AV block (2:1)"),
        *("Suspected atrial fibrillation", "Bradycardia"),
    ]
    assert found.urgent[0].value.startswith("6 beats at 200 bpm, from 0:02:5")
    assert [one.label for one in found.others] == [
        "1 other run of ventricular tachycardia",
        "1 episode of suspected AV block (Wenckebach)",
        "1 slow ventricular run",
    ]
    reasons = {one.note for one in episodes(eventful())[0]}
    assert reasons == {"", "irregular", "every other P wave is blocked", "one P wave is blocked"}


def test_the_urgent_limits_can_be_moved(eventful):
    found = headlines(eventful(urgent_vt_beats=3, urgent_pause_s=5, urgent_slow_bpm=30))
    assert found.urgent[0].value.startswith("2 runs; the worst 6 beats at 200 bpm")
    assert not {"Pause", "Bradycardia"} & {one.label for one in found.urgent}
    assert "1 pause" in [one.label for one in found.others]


def test_each_urgent_kind_leads_the_strips_and_the_list_of_what_is_unconfirmed(eventful, simulated, beats_of):
    findings = eventful()
    beats = beats_of(findings.series.labels).assign(row=-1, model_label="", confidence=0.0)
    review = replace(
        review_of(simulated), findings=findings, beats=beats.assign(reviewed=False, uncertain=False)
    )
    strips = examples.choose_examples(review)
    kinds = ["v_run", "pause", "av_block", "af", "bradycardia"]
    assert [one.kind for one in strips if one.title.startswith("Urgent: ")] == kinds
    assert [one.kind for one in strips[:5]] == kinds
    assert [one.label for one in signing.unreviewed(review)][:8] == [
        *("1 urgent run of ventricular tachycardia", "1 urgent pause"),
        *("1 urgent episode of AV block (2:1)", "1 urgent episode of atrial fibrillation"),
        *("1 urgent episode of bradycardia", "1 run of ventricular tachycardia"),
        *("1 episode of AV block (Wenckebach)", "1 slow ventricular run"),
    ]


def test_a_confirmed_episode_is_no_longer_suspected_or_listed_as_unconfirmed(strip):
    analysis = replace(strip, episodes=(Episode("atrial_flutter", 0, 20, "with flutter waves"),))
    [before] = pages(build_report(review_of(analysis)))
    for expected in ("URGENT FINDINGS Suspected atrial flutter", "With flutter waves.", "PR Not measured"):
        assert expected in before
    assert "atrial flutter" in signing.unreviewed(review_of(analysis))[0].label
    review_of(analysis).log.append(Correction.stretch("atrial_flutter", 0, 20), who="a")
    [after] = pages(build_report(review_of(analysis)))
    assert ("Main rhythm: Atrial flutter" in after, "Suspected" in after) == (True, False)
    assert not [one for one in signing.unreviewed(review_of(analysis)) if "flutter" in one.label]


def test_a_clean_strip_states_its_rhythm_its_intervals_and_what_was_not_looked_for(strip):
    [text] = pages(build_report(review_of(strip)))
    qtc = f"QTc (Fridericia) {strip.findings().intervals.qtc_ms:.0f} ms"
    for expected in ("Main rhythm: Sinus rhythm", "No urgent rhythm finding. ST segments", qtc, "100% clean"):
        assert expected in text


@pytest.mark.parametrize("kind", ["noisy", "unreadable"])
@pytest.mark.parametrize("length", ["strip", "simulated"])
def test_noise_reads_as_not_assessed_and_never_as_none_found(kind, length, request):
    analysis = request.getfixturevalue(length)
    review_of(analysis).log.append(Correction.stretch(kind, 0, analysis.recording.duration_s), who="a")
    review = review_of(analysis)
    text = " ".join(pages(build_report(review)))
    assert ("Nothing can be said of the rhythm" in text, "Sinus" in text, "No urgent" in text) == (
        True,
        False,
        False,
    )
    stated = {label: one.value for label, one in figures(analysis).items()}
    assert (stated["PR"], stated["QTc (Fridericia)"]) == ("Not measured", "Not measured")
    assert not [label for label, value in stated.items() if value in ("0", "No") or value.startswith("0%")]
    assert set(summary.hourly_table(review.findings)["AF min"]) == {summary.NONE}


def test_paced_beats_are_counted_apart_from_unclassified_ones(simulated):
    review_of(simulated).log.append(Correction.relabel(simulated.beats["time_s"][:100], PACED), who="a")
    stated = figures(simulated)
    assert stated["Paced beats (P)"].value.startswith("100 (")
    assert stated["Fusion (F), unclassified (Q)"].value.endswith(", 0")
    text = " ".join(pages(build_report(review_of(simulated))))
    for expected in ("Main rhythm: Paced rhythm", "100 of 100 beats are paced", "QRS, unpaced"):
        assert expected in text


def test_a_long_pr_is_first_degree_block_and_has_a_trend(simulated):
    analysis = replace(simulated, beats=simulated.beats.assign(pr_ms=240.0))
    text = " ".join(pages(build_report(review_of(analysis))))
    for expected in ("first-degree AV block (PR 240 ms)", "Interval trends", "Longest PR 240 ms at"):
        assert expected in text


def test_every_figure_that_was_found_leads_to_its_ecg(simulated):
    unlinked = {one.value for one in figures(simulated).values() if one.time_s is None}
    assert unlinked <= {"0", "0, 0", "0 s (0%)", "0% of clean time", "Not measured", summary.NONE}
