"""Training the model of AF and atrial flutter, on strips, Holter records and composed ECGs."""

import json
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from ecgcore import intervals
from ecgcore.arrays import Bools, Floats, Strings
from ecgcore.detection import detect
from ecgcore.features.catalog import measure_features
from ecgcore.features.usual import find_usual_beats
from ecgcore.files import write_atomically
from ecgcore.io import read_annotations
from ecgcore.io.formats.wfdb_header import read_header
from ecgcore.io.physionet import find_database
from ecgcore.labels import AAMI
from ecgcore.progress import Progress, no_progress
from ecgcore.recording import Recording
from ecgcore.rhythm import atrial
from ecgcore.rhythm.episodes import ATRIAL_KINDS
from ecgcore.rhythm.evidence import FEWEST_BEATS, window_measures
from ecgcore.scoring.databases import DataDir, LabelledRecord, header_paths, labelled_records
from ecgcore.scoring.ec57 import Counts
from ecgcore.scoring.splits import AFDB, DS1, PACED_TRAINING, SVDB
from ecgcore.scoring.strips import training_strips
from ecgcore.training.composing import scripts
from ecgcore.training.composing.signals import compose
from ecgcore.training.noise import NoiseBank, log_uniform
from ecgcore.training.waves.training import read_marked

FOLDS = 4
HIDDEN_UNITS, MEMBERS = 12, 3
COMPOSITIONS = 1500
COMPOSITION_LENGTHS_S = (10.0, 30.0, 60.0)
SMALL_P_SHARE = 0.5  # of the compositions: P waves too small to see are no sign of AF
# How many windows are drawn from one example of each source.
WINDOWS = {"cinc2017": 8, "ptbxl": 5, "chapman": 5, "mitdb": 100, "svdb": 70, "composed": 5}
AF_WINDOWS_FACTOR = 1.5
# svdb marks no rhythms, and holds some AF. Its annotators mark no S beats in AF, so none lies near one.
UNKNOWN, NEAR_S_BEAT_S = "unknown", 4.0


@dataclass(frozen=True, eq=False)
class RhythmExample:
    """The beats of one recording. `rhythm` is "af", "atrial_flutter" or anything else, at each of them."""

    source: str
    patient: str
    whole: bool  # has all the leads that were recorded
    duration_s: float
    time_s: Floats
    follows_beat: Bools
    features: pd.DataFrame
    rhythm: Strings


def train_af(data_dir: DataDir, out_dir: Path, *, seed: int = 0, progress: Progress = no_progress) -> Path:
    """Fit the model and write it into `out_dir`, with its figures across folds of patients."""
    examples = make_examples(data_dir, np.random.default_rng(seed), progress)
    training = {"seed": seed, "cross_validation": cross_validate(examples, seed)}
    path = out_dir / atrial.MODEL_FILE
    content = fit_af(examples, seed).to_json() | {"training": training}
    write_atomically(path, json.dumps(content, separators=(",", ":")) + "\n")
    return path


def make_examples(data_dir: DataDir, rng: Generator, progress: Progress) -> list[RhythmExample]:
    strips = [strip for strip in training_strips(data_dir) if not strip.diagnoses & {"noisy", "paced"}]
    records = labelled_records("mitdb", data_dir, [*DS1, *PACED_TRAINING]) + labelled_records(
        "svdb", data_dir, SVDB
    )
    examples: list[RhythmExample] = []
    for done, strip in enumerate(strips):
        rhythm, recording = min(strip.diagnoses & {"af", "atrial_flutter"}, default=""), strip.read()
        whole_s = {rhythm: intervals.as_intervals([0, recording.duration_s])}
        examples += _measured(strip.database, strip.patient, recording, whole_s)
        if len(recording.lead_names) > 1 and (rhythm or "normal" not in strip.diagnoses):
            lead = recording.select_leads(str(rng.choice(recording.lead_names)))
            examples += _measured(strip.database, strip.patient, lead, whole_s, whole=False)
        progress(0.5 * done / len(strips))
    for done, record in enumerate(records):
        notes, end_s = {"af": "AFIB", "atrial_flutter": "AFL"}, record.recording.duration_s
        spans_s = {rhythm: record.reference.rhythm_s(note, end_s=end_s) for rhythm, note in notes.items()}
        for version in (record, record.first_lead()):
            found = _measured(
                record.database, record.patient, version.recording, spans_s, whole=version is record
            )
            examples += (_with_unknown(each, record) if record.database == "svdb" else each for each in found)
        progress(0.5 + 0.4 * done / len(records))
    return examples + list(_composed(data_dir, rng))


def fit_af(examples: Sequence[RhythmExample], seed: int) -> atrial.AfModel:
    rng = np.random.default_rng(seed)
    measures, rhythms = [], []
    for example in examples:
        count = WINDOWS[example.source] * (
            AF_WINDOWS_FACTOR if np.isin(example.rhythm, ATRIAL_KINDS).any() else 1
        )
        rows = rng.integers(len(example.time_s), size=round(count))
        rows = rows[example.rhythm[rows] != UNKNOWN]
        measures.append(window_measures(example.features, example.follows_beat)[rows])
        rhythms.append(example.rhythm[rows])
    x, rhythm = np.concatenate(measures), np.concatenate(rhythms)
    either = rhythm != ""
    members = [_network(x, either, seed + member) for member in range(MEMBERS)]
    members.append(_network(x[either], rhythm[either] == "atrial_flutter", seed))
    # Side by side, the networks are one with a wider hidden layer.
    shares = np.r_[[[1 / MEMBERS, 0]] * MEMBERS, [[0, 1]]]
    outputs = [np.outer(output, share) for (_, output), share in zip(members, shares, strict=True)]
    output = np.vstack([*(each[:-1] for each in outputs), sum(each[-1] for each in outputs)])
    return atrial.AfModel(np.hstack([hidden for hidden, _ in members]), output)


def held_out_verdicts(
    examples: Sequence[RhythmExample], seed: int
) -> Iterator[tuple[RhythmExample, Strings]]:
    """The rhythm at each beat, by a model that has not seen the patient. The wave network may have."""
    patients = sorted({example.patient for example in examples})
    fold_of = dict(zip(patients, np.random.default_rng(seed).permutation(len(patients)) % FOLDS, strict=True))
    for fold in range(FOLDS):
        model = fit_af([each for each in examples if fold_of[each.patient] != fold], seed)
        for each in examples:
            if fold_of[each.patient] == fold and each.whole:
                chance, flutter = atrial.af_and_flutter(
                    each.features, each.time_s, each.follows_beat, each.duration_s, model
                )
                yield each, np.where(flutter, "atrial_flutter", np.where(chance > 0.5, "af", ""))


def cross_validate(examples: Sequence[RhythmExample], seed: int) -> dict[str, Any]:
    """AF by strip, or in Holter records by beat. Reference flutter is not scored."""
    tallies: dict[str, Any] = {}
    for example, found in held_out_verdicts(examples, seed):
        scored = ~np.isin(example.rhythm, ["atrial_flutter", UNKNOWN])
        true, called = example.rhythm[scored] == "af", found[scored] == "af"
        if example.source not in ("mitdb", "svdb") and scored.any():
            true, called = true[:1], called.mean(keepdims=True) > 0.5
        counts = np.array([(true & called).sum(), (true & ~called).sum(), (~true & called).sum()])
        tallies[example.source] = tallies.get(example.source, 0) + counts
    return {
        source: Counts(*counts.tolist()).to_json()
        for source, counts in tallies.items()
        if source != "composed"
    }


def _network(x: Floats, y: Bools, seed: int) -> tuple[Floats, Floats]:
    """Its hidden layer and its output, each with the bias last."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    mean, scale = x.mean(axis=0), x.std(axis=0) + 1e-3
    network = MLPClassifier((HIDDEN_UNITS,), alpha=1.0, batch_size=256, max_iter=25, random_state=seed)
    with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):  # stopped early on purpose
        network.fit((x - mean) / scale, y)
    hidden = network.coefs_[0].astype(float) / scale[:, None]
    output = np.r_[network.coefs_[1][:, 0].astype(float), network.intercepts_[1]]
    return np.vstack([hidden, network.intercepts_[0] - mean @ hidden]), output


def _measured(
    source: str, patient: str, recording: Recording, spans_s: dict[str, Floats], *, whole: bool = True
) -> Iterator[RhythmExample]:
    block = detect(recording.read(), recording.sampling_rate_hz)
    if block.follows_beat.sum() >= FEWEST_BEATS:
        inside = [intervals.contains(own_s, block.time_s) for own_s in spans_s.values()]
        features, rhythm = (
            measure_features(block, find_usual_beats(block)),
            np.select(inside, list(spans_s), ""),
        )
        yield RhythmExample(
            source, patient, whole, recording.duration_s, block.time_s, block.follows_beat, features, rhythm
        )


def _with_unknown(example: RhythmExample, record: LabelledRecord) -> RhythmExample:
    beats = record.reference.beats()
    near_s = beats.time_s[AAMI.classify(beats.symbols) == "S", None] + [-NEAR_S_BEAT_S, NEAR_S_BEAT_S]
    known = intervals.contains(near_s, example.time_s) | (example.features["usual_p_wave_pct"] > 70)
    return replace(example, rhythm=np.where(known, "", UNKNOWN))


def _composed(data_dir: DataDir, rng: Generator) -> Iterator[RhythmExample]:
    """Mostly what is irregular and is not AF. AF itself gets the intervals of afdb's patients."""
    patients, bank = read_marked(data_dir).patients, NoiseBank(find_database("nstdb", data_dir), rng)
    shares: dict[scripts.Writer, int] = {
        **{scripts.uneven_sinus: 20, scripts.atrial_ectopy: 35, scripts.second_degree_block: 6},
        **{scripts.complete_block: 2, scripts.junctional: 5, scripts.ventricular_ectopy: 8},
        **{scripts.atrial_flutter: 10, scripts.recorded_fibrillation(_afdb_intervals_s(data_dir)): 14},
    }
    writers, chances = list(shares), np.array(list(shares.values()))
    for number, index in enumerate(rng.choice(len(writers), COMPOSITIONS, p=chances / chances.sum())):
        length_s = float(rng.choice(COMPOSITION_LENGTHS_S))
        p_gain = log_uniform(rng, 0.1, 0.6) if rng.random() < SMALL_P_SHARE else 1.0
        made = compose(writers[index], patients, length_s, rng, p_gain=p_gain)
        recording = made.recording(
            bank, rng, n_leads=int(rng.integers(1, 3)), noise=log_uniform(rng, 0.005, 0.06)
        )
        rhythm = made.rhythm if made.rhythm in ("af", "atrial_flutter") else ""
        yield from _measured(
            "composed", str(number), recording, {rhythm: intervals.as_intervals([0, length_s])}
        )


def _afdb_intervals_s(data_dir: DataDir) -> list[Floats]:
    found = []
    for header in header_paths("afdb-beats", data_dir, AFDB):
        rate_hz = read_header(header).frame_rate_hz or 0
        beats_s = read_annotations(header.with_suffix(".qrs"), rate_hz).beats().time_s
        af_s = read_annotations(header.with_suffix(".atr"), rate_hz).rhythm_s("AFIB", end_s=beats_s[-1])
        rr_s = np.diff(beats_s)[intervals.contains(af_s, beats_s[1:])]
        found += [rr_s[rr_s < 3]] * (len(rr_s) > 1000)
    return found
