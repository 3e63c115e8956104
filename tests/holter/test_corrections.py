import shutil
from dataclasses import replace

import numpy as np
import pytest

from ecgcore.analysis import analyze, label_beats
from ecgcore.errors import EcgcoreError
from ecgcore.holter.corrections import Correction, answers_of, apply_corrections
from ecgcore.io import read_recording
from ecgcore.store.reviewed import review_of

NONE = np.empty((0, 2))


def corrected(beats, *corrections, flutter_s=NONE):
    return apply_corrections(beats, corrections, sampling_rate_hz=100, unreadable_s=NONE, flutter_s=flutter_s)


def labels(result):
    return "".join(result.beats["label"])


def test_the_latest_label_holds_and_the_models_is_kept(beats_of):
    result = corrected(beats_of("NNNN", 1), Correction.relabel([2, 3], "V"), Correction.relabel(3, "S"))
    assert labels(result) == "NVSN"
    assert "".join(result.beats["model_label"]) == "NNNN"
    assert result.beats["reviewed"].tolist() == [False, True, True, False]


def test_adding_and_deleting_beats_changes_the_intervals(beats_of):
    beats = corrected(beats_of("NNNN", 1), Correction.add(1.4, "V"), Correction.delete(3)).beats
    assert beats["sample"].tolist() == [100, 140, 200, 400]
    assert beats["rr_ms"].tolist()[1:] == pytest.approx([400, 600, 2000])
    assert beats["row"].tolist() == [0, -1, 1, 3]


def test_a_stretch_marked_unreadable_loses_its_beats_and_its_flutter(beats_of):
    mark = Correction.stretch("unreadable", 3.5, 1.5)
    result = corrected(beats_of("NVVN", 1), mark, flutter_s=np.array([[2.2, 2.8]]))
    assert (labels(result), result.unreadable_s.tolist(), len(result.flutter_s)) == ("NN", [[1.5, 3.5]], 0)
    assert result.beats["rr_ms"].isna().all()


def test_corrections_find_their_beats_after_a_new_detector_moves_and_adds_some(beats_of):
    moved = beats_of("NNNNN", [0.4, 0.66, 1, 0.88, 1])
    assert labels(corrected(moved, Correction.relabel([2, 3], "V"), Correction.delete(4))) == "NNVV"


def test_a_beat_labelled_singly_outlives_a_detector_that_misses_it(beats_of):
    result = corrected(beats_of("NN", [1, 3]), Correction.relabel(2, "V"), Correction.relabel([3, 4], "S"))
    assert (labels(result), result.unmatched) == ("NVS", 1)


def test_an_added_beat_is_not_doubled_by_a_detector_that_finds_it(beats_of):
    assert labels(corrected(beats_of("NNN", 1), Correction.add(2.05, "V"))) == "NVN"


@pytest.mark.parametrize(
    "make",
    [
        lambda: Correction.relabel(1, "X"),
        lambda: Correction.relabel([], "V"),
        lambda: Correction.add(float("nan")),
        lambda: Correction.stretch("unreadable", 2, 2),
    ],
)
def test_a_meaningless_correction_is_refused(make):
    with pytest.raises(EcgcoreError):
        make()


def test_findings_follow_a_correction_and_its_undoing(simulated):
    before = review_of(simulated)
    start_s, end_s = before.findings.spans_s("v_run")[0]
    run_s = before.beats["time_s"][before.beats["time_s"].between(start_s, end_s)]
    before.log.append(Correction.relabel(run_s, "N"), who="a")
    assert review_of(simulated).findings.ventricular.runs == before.findings.ventricular.runs - 1
    before.log.undo(who="a")
    assert review_of(simulated).findings.to_json() == before.findings.to_json()


def test_a_warning_of_flutter_goes_once_the_reviewer_calls_it_noise(simulated):
    measurements = replace(simulated.measurements, flutter_s=np.array([[10.0, 14.0]]))
    analysis = label_beats(simulated.recording, measurements, simulated.model)
    assert "flutter" in " ".join(review_of(analysis).warnings)
    review_of(analysis).log.append(Correction.stretch("unreadable", 10, 14), who="a")
    assert "flutter" not in " ".join(review_of(analysis).warnings)


def test_a_signature_covers_only_the_labels_that_were_seen(simulated):
    review = review_of(simulated)
    review.log.sign_off(who="a", digest=review.digest)
    assert review_of(simulated).signed_off.who == "a"
    assert review_of(replace(simulated, beats=simulated.beats.assign(label="N"))).signed_off is None
    review.log.note(who="b", conclusion="Changed since")
    assert review_of(simulated).signed_off is None


def test_corrections_survive_a_renamed_file_a_new_model_and_a_new_detector(samples_dir, tmp_path):
    source = shutil.copyfile(samples_dir / "mixed_channels.edf", tmp_path / "first.edf")
    content = source.read_bytes()
    first = review_of(analyze(read_recording(source)))
    times_s = first.beats["time_s"][first.beats["label"] == "V"].to_numpy()[1:4]
    first.log.append(Correction.relabel(times_s, "F"), who="a")

    renamed = source.rename(tmp_path / "second.edf")
    beats = review_of(analyze(read_recording(renamed), model="ensemble", detector="pan-tompkins")).beats
    assert beats["time_s"][beats["reviewed"] & (beats["label"] == "F")].tolist() == pytest.approx(
        times_s, abs=0.15
    )
    assert renamed.read_bytes() == content


def test_a_paced_beat_is_q_until_it_gets_another_label(beats_of):
    paced = Correction.relabel([1, 2, 3], "P")
    result = corrected(beats_of("NVVN", 1), paced, Correction.relabel(2, "Q"), Correction.add(3.5, "P"))
    assert (labels(result), "".join(answers_of(result.beats))) == ("QQQQN", "PQPPN")
    assert paced.describe() == "Labelled 3 beats as paced"


def test_the_analysis_own_paced_beats_stay_paced_unless_relabelled(beats_of):
    beats = beats_of("QQN", 1).assign(paced=[True, True, False])
    result = corrected(beats, Correction.add(0.5), Correction.relabel(2, "V"))
    assert result.beats["paced"].tolist() == [False, True, False, False]
