"""What each database says of the wave network's outputs."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.random import Generator

from ecgcore import intervals
from ecgcore.arrays import Bools, Floats
from ecgcore.detection import multilead, peaks
from ecgcore.detection.filters import RATE_HZ, clean
from ecgcore.detection.network import shipped_network
from ecgcore.detection.spikes import find_spikes_s, without_spikes
from ecgcore.io import read_annotations, read_recording
from ecgcore.labels import AAMI
from ecgcore.recording import Recording
from ecgcore.scoring.databases import LabelledRecord
from ecgcore.scoring.detection import ventricular_rhythms_s
from ecgcore.scoring.splits import P_WAVES_TRAINING
from ecgcore.scoring.strips import Strip
from ecgcore.scoring.wave_marks import WaveMarks
from ecgcore.training.composing.parts import BeatParts
from ecgcore.training.composing.signals import Composition
from ecgcore.training.noise import log_uniform
from ecgcore.training.waves.marked import QRS, MarkedSignal, P, T

PIECE_S = 30.0
ALIKE = 0.9  # the correlation with the median beat from which a beat has the usual shape
ON_TIME = 0.88  # of the intervals around it


def ludb_record(header: Path) -> tuple[MarkedSignal, list[BeatParts]]:
    """Every lead has marks of its own, which leave out the first and the last beat."""
    recording = read_recording(header)
    leads = [name.lower() for name in recording.lead_names]
    marks = [WaveMarks.read(header.with_suffix(f".{lead}"), recording.sampling_rate_hz) for lead in leads]
    marked = MarkedSignal.unmarked(_cleaned(recording)[0], marks[1].qrs_s[:, 1], each_lead=True)
    for lead, own in enumerate(marks):
        known = marked.within(own.qrs_s[[0, -1], [1, 1]] + [-0.08, 0.1]) if len(own.qrs_s) else slice(0)
        for wave, waves_s in ((P, own.p_s), (QRS, own.qrs_s), (T, own.t_s)):
            marked.mark(wave, _whole(waves_s), known, lead)
    notes = header.read_text("utf-8").lower()
    marked.set_readable()
    marked.set_atria("af" if "fibrillation" in notes else "atrial_flutter" if "flutter" in notes else "")
    marked.set_signs(paced=np.nan if "pacing" in notes else 0)
    pairs = [] if "pacing" in notes else [[1, 6], [0, 7], [5, 10], [9, 3]]
    return marked, [part for pair in pairs for part in _parts(marked.signal[pair], marks[pair[0]])]


def qtdb_record(header: Path) -> tuple[MarkedSignal, list[BeatParts]]:
    """Some 30 beats are marked, on both leads at once, and mostly without the onset of the T wave."""
    recording = read_recording(header)
    marks = WaveMarks.read(header.with_suffix(".q1c"), recording.sampling_rate_hz)
    start_s = np.floor(marks.qrs_s[0, 1]) - 2
    marks = WaveMarks(*(waves_s - start_s for waves_s in vars(marks).values()))
    signal = clean(recording.read(start_s, start_s + 120), recording.sampling_rate_hz)[0]
    beats_s = marks.qrs_s[marks.qrs_s[:, 1] < 118, 1]
    marked = MarkedSignal.unmarked(signal[:, : round((max(beats_s[-1], 8) + 2) * RATE_HZ)], beats_s)
    rr_s = np.diff(beats_s)
    known = marked.within(np.column_stack([beats_s[:-1], beats_s[1:]])[rr_s < 1.3 * np.median(rr_s)])
    marked.mark(P, _whole(marks.p_s), known)
    marked.mark(QRS, _whole(marks.qrs_s), known)
    t_s = marks.t_s[np.isfinite(marks.t_s[:, 2])]
    if len(t_s):
        marked.mark(T, t_s[:, 1:], known)
        marked.waves[:, marked.near(t_s[:, 1], 0.2, 0) & ~marked.near(t_s[:, 1], 0.03, 0), T] = np.nan
    marked.set_readable()
    if len(marks.p_s) > len(beats_s) / 2:
        marked.set_atria("sinus", known)
    return marked, _parts(marked.signal, marks)


def strip_record(strip: Strip, *, keep_spikes: bool = False) -> MarkedSignal:
    """With `keep_spikes`, the strip is as a recorder with a narrow band would have left it."""
    signal, spikes_s = _cleaned(strip.read(), keep_spikes=keep_spikes)
    networks = map(shipped_network, (multilead.QUICK_MODEL_FILE, multilead.CAREFUL_MODEL_FILE))
    beats_s = _on_peaks(signal, multilead.pick_beats(multilead.scan(signal, *networks)[0])[0])
    marked, diagnoses = MarkedSignal.unmarked(signal, beats_s), strip.diagnoses
    if "noisy" in diagnoses:
        marked.set_signs(unjudgeable=1)
        return marked
    marked.set_readable()
    marked.set_atria(min(diagnoses & {"af", "atrial_flutter"}, default="sinus"))
    marked.usual = _usual(marked)
    marked.has_p_waves = (
        False if diagnoses & {"af", "atrial_flutter"} else None if "other" in diagnoses else True
    )
    if strip.database != "cinc2017":  # where too many detections are false
        marked.mark_beats()
    if "paced" in diagnoses:
        spiked = intervals.contains(spikes_s[:, None] + [-0.02, 0.15], beats_s)
        marked.set_paced(beats_s[spiked], beats_s[~spiked])
        marked.set_signs(fibrillation=np.nan, flutter=np.nan)
        marked.has_p_waves = None
    else:
        marked.set_signs(paced=0)
    return marked


def holter_pieces(record: LabelledRecord) -> Iterator[tuple[str, MarkedSignal]]:
    """Each piece, after what it mainly teaches: "paced", "af", "p_marks", "ectopy" or "holter"."""
    recording, reference = record.recording, record.reference
    signal, beats = _cleaned(recording)[0], reference.beats()
    all_s, classes = _on_peaks(signal, beats.time_s), AAMI.classify(beats.symbols)
    p_s: Floats = np.empty(0)
    if record.name in P_WAVES_TRAINING:
        p_s = read_annotations(
            recording.signal_files[0].with_suffix(".pwave"), recording.sampling_rate_hz
        ).time_s
    af_s, flutter_s = (reference.rhythm_s(name, end_s=recording.duration_s) for name in ("AFIB", "AFL"))
    for start_s, piece in _pieces(signal):
        if intervals.overlap_s(reference.flutter_s(), np.array([start_s]), np.array([start_s + PIECE_S]))[0]:
            continue
        inside = (all_s >= start_s) & (all_s < start_s + PIECE_S)
        beats_s, symbols = all_s[inside] - start_s, beats.symbols[inside]
        marked = MarkedSignal.unmarked(piece, beats_s)
        marked.mark_beats()
        marked.set_readable()
        marked.set_paced(beats_s[symbols == "/"], beats_s[np.isin(symbols, ["f", "Q"])])
        marked.usual = _usual(marked) & (classes[inside] == "N")
        kind = "ectopy" if np.isin(classes[inside], ["S", "V"]).sum() > 2 else "holter"
        if len(p_s):
            _mark_p_peaks(marked, p_s - start_s)
            kind = "p_marks"
        if (symbols == "/").any():
            kind = "paced"
        elif record.database == "mitdb":  # svdb has no rhythm labels
            marked.set_atria("sinus")
            marked.set_atria("af", in_af := marked.within(af_s - start_s))
            marked.set_atria("atrial_flutter", in_flutter := marked.within(flutter_s - start_s))
            if (in_af | in_flutter).any():
                kind, marked.has_p_waves = "af", False
        yield kind, marked


def ventricular_pieces(record: LabelledRecord) -> Iterator[MarkedSignal]:
    """Ventricular tachycardia and fibrillation, which must never pass for noise."""
    rhythms_s = ventricular_rhythms_s(record)
    for start_s, piece in _pieces(_cleaned(record.recording)[0]):
        marked = MarkedSignal.unmarked(piece, np.empty(0))
        inside = marked.within(np.concatenate([rhythms_s["flutter"], rhythms_s["tachycardia"]]) - start_s)
        if inside.mean() > 0.2:
            marked.set_signs(inside, noise=0, unjudgeable=0, no_ecg=0, paced=0, fibrillation=0, flutter=0)
            marked.waves[:, inside, P] = 0
            yield marked


def composed_record(composition: Composition) -> MarkedSignal:
    beats_s = composition.qrs_s.mean(axis=1)
    marked = MarkedSignal.unmarked(clean(composition.signal.T, RATE_HZ)[0], beats_s)
    marked.mark(P, composition.p_s)
    marked.mark(QRS, composition.qrs_s)
    marked.mark(T, composition.t_s)
    marked.waves[:, (marked.waves[0, :, QRS] > 0) & (marked.waves[0, :, P] > 0), P] = np.nan  # buried
    marked.set_readable()
    marked.set_atria(composition.rhythm)
    marked.set_paced(beats_s[np.array(composition.symbols, dtype=str) == "/"], np.empty(0))
    return marked


def calibration_wave(duration_s: float, rng: Generator) -> MarkedSignal:
    """A recorder's calibration wave: square, or a train of pulses, which its amplifier may let droop."""
    from scipy.signal import lfilter

    rate_hz = log_uniform(rng, 0.4, 5)
    duty = 0.5 if rng.random() < 0.5 else min(rng.uniform(0.08, 0.25) * rate_hz, 0.5)
    wave = ((np.arange(round(duration_s * RATE_HZ)) * rate_hz / RATE_HZ + rng.random()) % 1 < duty) * 1.0
    wave = lfilter([1, -1], [1, -np.exp(-1 / RATE_HZ / log_uniform(rng, 0.3, 10))], wave)
    marked = MarkedSignal.unmarked(clean(np.column_stack([wave, wave]), RATE_HZ)[0], np.empty(0))
    marked.signal /= np.ptp(marked.signal)
    marked.waves[:] = 0
    marked.set_signs(paced=0, fibrillation=0, flutter=0, unjudgeable=1, no_ecg=1)
    return marked


def _cleaned(recording: Recording, *, keep_spikes: bool = False) -> tuple[Floats, Floats]:
    raw_mv, rate_hz = recording.read(), recording.sampling_rate_hz
    spikes_s = find_spikes_s(raw_mv, rate_hz)
    return clean(raw_mv if keep_spikes else without_spikes(raw_mv, rate_hz, spikes_s), rate_hz)[0], spikes_s


def _pieces(signal: Floats) -> Iterator[tuple[float, Floats]]:
    length = round(PIECE_S * RATE_HZ)
    for start in range(0, signal.shape[1] - length + 1, length):
        yield start / RATE_HZ, signal[:, start : start + length]


def _on_peaks(signal: Floats, beats_s: Floats) -> Floats:
    return peaks.main_peak_s(signal, beats_s, np.ones((len(signal), len(beats_s))))


def _usual(marked: MarkedSignal) -> Bools:
    if len(marked.beats_s) < 4:
        return np.zeros(len(marked.beats_s), dtype=bool)
    shapes = peaks.around(marked.signal, marked.beats_s, 0.12)
    shapes = np.hstack(list(shapes - shapes.mean(axis=2, keepdims=True)))
    alike = np.corrcoef(np.median(shapes, axis=0), shapes + 1e-9 * np.arange(shapes.shape[1]))[0, 1:] > ALIKE
    rr_s = np.diff(marked.beats_s, prepend=np.nan, append=np.nan)
    early = (rr_s[:-1] < ON_TIME * np.nanmedian(rr_s)) & (rr_s[:-1] < ON_TIME * np.roll(rr_s[:-1], 1))
    return alike & ~early


def _whole(waves_s: Floats) -> Floats:
    return waves_s[np.isfinite(waves_s).all(axis=1)][:, ::2]


def _mark_p_peaks(marked: MarkedSignal, peaks_s: Floats) -> None:
    """Only their peaks are marked, and none within an ectopic beat or its T wave."""
    marked.waves[
        :, ~marked.near(peaks_s, 0.09, 0.09) & ~marked.near(marked.beats_s[~marked.usual], 0.3, 0.6), P
    ] = 0
    marked.waves[:, marked.near(peaks_s, 0.02, 0.02), P] = 1


def _parts(signal: Floats, marks: WaveMarks) -> list[BeatParts]:
    """The typical beat, where its P wave is marked and stands clear of the T wave before."""
    beats_s = marks.qrs_s[marks.qrs_s[:, 1] < signal.shape[1] / RATE_HZ - 1, 1]
    if min(len(marks.p_s), len(_whole(marks.qrs_s)), np.isfinite(marks.t_s[:, 2]).sum()) < 4:
        return []

    def typical_s(waves_s: Floats, side: int) -> Floats:
        own = np.clip(np.searchsorted(marks.qrs_s[:, 1], waves_s[:, 1]) - side, 0, len(marks.qrs_s) - 1)
        return np.ma.median(np.ma.masked_invalid(waves_s - marks.qrs_s[own, 1:2]), axis=0).filled(np.nan)

    p_s, qrs_s, t_s = typical_s(marks.p_s, 0), typical_s(marks.qrs_s, 0), typical_s(marks.t_s, 1)
    t_onset_s = t_s[0] if np.isfinite(t_s[0]) else max(t_s[1] - 0.11, qrs_s[2] + 0.02)
    return parts_of(signal, beats_s, np.r_[p_s[::2], qrs_s[::2], t_onset_s, t_s[2]])


def parts_of(signal: Floats, beats_s: Floats, limits_s: Floats) -> list[BeatParts]:
    """None where the waves run into each other, so that they cannot be cut apart."""
    rr_s = float(np.median(np.diff(beats_s)))
    in_order = (np.diff(np.r_[-0.5, limits_s, min(limits_s[0] + rr_s - 0.05, 0.7)]) > 0.01).all()
    return [BeatParts.cut(signal[[0, -1]], beats_s, limits_s, rr_s)] if in_order else []
