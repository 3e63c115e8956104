"""The patient, the diary, strips, PVC shapes, the signature and the one-page report."""

import io
import json
import re
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest
from pypdf import PdfReader

from ecgcore.analysis import analyze
from ecgcore.errors import EcgcoreError
from ecgcore.features import shape
from ecgcore.holter import find_findings
from ecgcore.holter.corrections import Correction
from ecgcore.io.simulator import simulate
from ecgcore.recording import UNKNOWN_DATE, CartReport, Patient, Recording
from ecgcore.report import diary, examples, exports, signing
from ecgcore.report.pdf import build_report, lay_out
from ecgcore.report.shapes import group_shapes, pvc_shapes
from ecgcore.report.whole import TWELVE_LEADS
from ecgcore.store.amendments import Amendment
from ecgcore.store.corrections import Draft
from ecgcore.store.reviewed import review_of
from tests.report.test_report import pages

START = datetime(2024, 3, 1, 14, 5)
PATIENT = Patient(
    name="Okonkwo, Ada", id="X-4711", birth_date=date(1960, 3, 2), sex="female", medication="Sotalol"
)


def having(analysis, **details):
    return replace(analysis, recording=replace(analysis.recording, **details))


def text_of(analysis):
    return " ".join(pages(build_report(review_of(analysis))))


def test_the_files_patient_is_offered_and_a_reviewer_has_the_last_word(simulated):
    analysis = having(simulated, patient=PATIENT, start_time=START, diary=((30.0, "Ada fainted"),))
    assert "Patient Okonkwo, Ada ID X-4711 Born, sex 1960-03-02 (63 years), female" in text_of(analysis)
    review_of(analysis).log.note(who="a", medication="", indication="Syncope")
    assert "Indication Syncope Medication – " in text_of(analysis)
    exported = b"".join(export(review_of(analysis)) for export in exports.EXPORTS.values())
    assert not [word for word in (b"Okonkwo", b"4711", b"1960-", b"Syncope", b"Ada") if word in exported]


@pytest.mark.parametrize(
    ("day", "printed"), [(START.date(), "2024-03-01T23:59:00"), (UNKNOWN_DATE, "23:59:00")]
)
def test_the_findings_report_and_exports_follow_a_start_that_the_reviewer_sets(simulated, day, printed):
    log, start = review_of(simulated).log, datetime.combine(day, START.time()).replace(hour=23, minute=59)
    log.amend(Amendment.start_time(start), who="a")
    review = review_of(simulated)
    summary = json.loads(exports.summary_json(review))
    assert review.findings.start_time == start
    assert summary["start_time"].endswith(printed)
    assert [hour["start_s"] for hour in summary["hourly"]] == [0, 60]
    assert summary["review"]["state"] == "not reviewed"
    assert f"Start {printed.replace('T', ' ')} (set by the reviewer)" in text_of(simulated)
    log.undo(who="a")
    assert review_of(simulated).findings.start_time is None


def test_each_diary_entry_gets_its_rhythm_and_strip_and_keeps_its_time_of_day(simulated):
    pause_s = review_of(simulated).findings.spans_s("pause")[0, 0]
    analysis = having(simulated, start_time=START, diary=((pause_s, "Button pressed"),))
    diary.add_entry(review_of(analysis), "14:05:10", "Dizzy", who="a")
    typed, pressed = diary.diary_of(review_of(analysis))
    assert (typed.time_s, "Pause (" in pressed.rhythm) == (10, True)
    text = text_of(analysis)
    assert f"14:05:10 Dizzy {typed.rhythm}" in text
    assert f"Diary, 14:05:10: Dizzy {typed.rhythm} from 14:05:06" in text

    for start, expected in ((START.replace(minute=4), (70, True)), (START.replace(minute=6), (-50, False))):
        review_of(analysis).log.amend(Amendment.start_time(start), who="a")
        [typed] = (entry for entry in diary.diary_of(review_of(analysis)) if entry.typed)
        assert (typed.time_s, typed.inside) == expected
    assert "Dizzy Outside the recording" in text_of(analysis)


def test_the_rhythm_of_an_entry_is_that_around_it(beats_of):
    findings = find_findings(beats_of("N" * 200 + "VVVV" + "N" * 100, 1.0), duration_s=305)
    assert diary.rhythm_text(findings, 60) == "60 bpm; no ectopic beat or event"
    assert diary.rhythm_text(findings, 220).endswith("(4 beats at 60 bpm); 4 V beats")


@pytest.mark.parametrize(
    ("start", "hours", "text", "expected"),
    [
        (START, 20, "15:05", 3600),
        (START, 20, "2:05:30", 12 * 3600 + 30),
        (START.replace(second=40), 20, "14:05", 0),
        (START, 48, "Day 2, 15:05:00", 25 * 3600),
        (START, 48, "15:05", "Give the day, as in day 2, 15:05:00"),
        (START, 1, "13:00", "runs from 14:05:00 to 15:05:00"),
        (START, 48, "25:00", "not a time"),
        (None, 48, "25:00:01", 25 * 3600 + 1),
        (None, 1, "noon", "not a time"),
    ],
)
def test_times_are_read_as_the_report_prints_them(start, hours, text, expected, beats_of):
    findings = find_findings(beats_of("NN"), duration_s=3600.0 * hours, start_time=start)
    if isinstance(expected, str):
        with pytest.raises(EcgcoreError, match=expected):
            diary.parse_time_s(text, findings)
    else:
        assert diary.parse_time_s(text, findings) == expected


def test_a_reviewer_adds_strips_with_calipers_and_removes_automatic_ones(simulated):
    review = review_of(simulated)
    for _ in range(2):
        examples.add_strip(review, 20, 34, "Long QT?", who="a", calipers_s=[(21.48, 21.0)], token="once")
    [slowest] = (
        strip for strip in examples.choose_examples(review) if strip.title.startswith("Minimum rate")
    )
    review.log.amend(Amendment.remove(slowest.key, slowest.title), who="a")
    text = text_of(simulated)
    assert (text.count("Long QT? from 0:00:20"), text.count("Long QT?, continued from 0:00:27")) == (1, 1)
    assert (text.count("480 ms"), "Minimum rate" in text) == (1, False)
    review.log.amend(Amendment.restore(slowest.key, slowest.title), who="a")
    assert slowest in examples.choose_examples(review_of(simulated))
    with pytest.raises(EcgcoreError, match="not within the recording"):
        examples.add_strip(review, 500, 507, who="a")


def test_beats_of_one_shape_stay_together_despite_size_jitter_and_noise():
    random = np.random.default_rng(0)

    def beats(count, signs):
        wave = np.exp(-(((shape.TIME_S - random.uniform(-0.015, 0.015, (count, 1))) / 0.04) ** 2))
        sized = random.uniform(0.6, 1.5, (count, 1, 1)) * wave[:, None] * np.array(signs)[:, None]
        return sized + random.normal(0, 0.03, sized.shape)

    noise = random.normal(size=(3, 2, len(shape.TIME_S)))
    groups = group_shapes(np.concatenate([beats(40, (1, -1)), beats(900, (1, 1)), noise]))
    assert [sorted(group) for group in groups] == [list(range(40, 940)), list(range(40))]


def test_uniform_pvcs_are_one_shape_and_the_counts_follow_corrections(record_119):
    review = review_of(record_119)
    assert pvc_shapes(review)[0].beats > 0.95 * review.findings.counts["V"] > 400
    review.log.append(Correction.add(100.1 + np.ptp(review.beats["time_s"][:2]) / 2, "V"), who="a")
    review.log.append(Correction.relabel(review.beats.query("label == 'N'")["time_s"][:50], "V"), who="a")
    review = review_of(record_119)
    assert sum(found.beats for found in pvc_shapes(review)) == review.findings.counts["V"]
    for expected in ("PVC shapes Shape A", "Ventricular beat: Shape B"):
        assert expected in text_of(record_119)


def test_signing_says_what_is_unconfirmed_and_why_it_is_refused(simulated):
    review = review_of(simulated)
    waiting = [figure.label for figure in signing.unreviewed(review)]
    assert (waiting[0], waiting[1].endswith("of ventricular tachycardia")) == ("1 urgent pause", True)
    with pytest.raises(EcgcoreError, match="no beat has been confirmed"):
        signing.sign_off(review, who="a")
    review.log.append(Correction.relabel(review.beats.query("label == 'V'")["time_s"], "V"), who="b")
    with pytest.raises(EcgcoreError, match="changed in another tab"):
        signing.sign_off(review, who="a", accepts_untouched=True)
    signing.sign_off(review_of(simulated), who="a")
    left = review_of(simulated).history.signed_unreviewed
    assert ("pause" in left, "tachycardia" in left) == (True, False)
    assert f"Left as automatic: {left}" in text_of(simulated)

    for tab in "12":
        review.log.save_draft(
            Draft(name="conclusion", text=tab, base="", tab=tab, edit=tab, token=tab), who="a"
        )
    with pytest.raises(EcgcoreError, match="two versions of Conclusion"):
        signing.sign_off(review_of(simulated), who="a")


@pytest.mark.parametrize("duration_s", [3, 30, 60])
def test_a_minute_or_less_is_one_page_with_every_beat(duration_s):
    analysis = analyze(replace(simulate(seed=1, duration_s=duration_s)[0], patient=PATIENT))
    report = lay_out(review_of(analysis), conclusion="Sinus rhythm with single PVCs. " * 4)
    [text] = pages(report.pdf)
    assert ("ECG report" in text, "Holter" in text, "Hourly" in text) == (True, False, False)
    assert ("Okonkwo" in text, "single PVCs" in text) == (True, True)
    assert set(analysis.beats["time_s"]) <= {link.time_s for link in report.links}


def test_words_that_do_not_fit_the_one_page_are_printed_whole_on_the_next():
    words = [f"word{number}" for number in range(400)]
    review = review_of(analyze(simulate(duration_s=10)[0]))
    first, second = pages(build_report(review, conclusion=" ".join(words)))
    assert "Continued on the next page" in first
    assert set(words) <= set(second.split())


@pytest.mark.parametrize("duration_s", [10, 70])
def test_twelve_leads_stand_in_three_rows_of_four_above_a_rhythm_strip(duration_s):
    one, _ = simulate(seed=1, duration_s=duration_s)
    names = sorted(name for row in TWELVE_LEADS for name in row)
    cart = CartReport(device="Cart 9", qt_ms=402, qtc_ms=431, statements=("Normal ECG",))
    signal_mv = one.read()[:, :1] * np.linspace(0.5, 1, 12)
    recording = Recording.from_array(
        signal_mv, one.sampling_rate_hz, lead_names=[n.upper() for n in names], cart=cart
    )
    pdf, places = build_report(review_of(analyze(recording))), []

    def note(text, _page, matrix, *_):
        if text.strip() in names:
            places.append((-round(matrix[5] / 30), matrix[4], text.strip()))

    PdfReader(io.BytesIO(pdf)).pages[-1].extract_text(visitor_text=note)
    assert [name for *_, name in places] == [*(name for row in TWELVE_LEADS for name in row), "II"]
    columns_pt = np.array([x_pt for _, x_pt, _ in places[:12]]).reshape(3, 4)
    assert np.diff(columns_pt[:, 1:]) == pytest.approx(np.full((3, 2), 62.5 * 72 / 25.4), abs=0.1)
    for expected in ("The cart's own report", r"QT \d+ ms 402 QTc \(Fridericia\) \d+ ms 431", "Normal ECG"):
        assert re.search(expected, " ".join(pages(pdf)))
