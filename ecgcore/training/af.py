"""Training of the AF model, on the reference beats of afdb, DS1 and svdb. It never sees DS2."""

import json
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ecgcore import intervals
from ecgcore.arrays import Bools, Floats
from ecgcore.files import write_atomically
from ecgcore.holter import af
from ecgcore.holter.series import BeatSeries, N, S, label_codes
from ecgcore.io import read_annotations
from ecgcore.io.formats.wfdb_header import read_header
from ecgcore.labels import AAMI
from ecgcore.scoring.databases import header_paths
from ecgcore.scoring.splits import AFDB, DS1, SVDB

HIDDEN_UNITS = 16
# afdb is far longer than the others, but they hold the ectopy that is mistaken for AF.
STEPS_A_RECORD = {"afdb-beats": 2400, "mitdb": 1200, "svdb": 1200}
VARIANTS = 4
EARLY = 0.85  # of the mean interval around it: such a beat in AF tempts a classifier to call it S
TEMPO_RANGE = (0.8, 1.4)  # so that AF is recognised when drugs have slowed it


@dataclass(frozen=True, eq=False)
class RhythmRecord:
    database: str
    name: str
    series: BeatSeries
    af_s: Floats
    atrial_flutter_s: Floats


def train_af(data_dir: str | Path | None, out_dir: Path, *, seed: int = 0) -> Path:
    """Fit the model and write it into `out_dir`."""
    records = list(training_records(data_dir))
    training = {"records": [f"{record.database}/{record.name}" for record in records], "seed": seed}
    content = fit_af(records, seed).to_json() | {"training": training}
    path = out_dir / af.MODEL_FILE
    write_atomically(path, json.dumps(content, separators=(",", ":")) + "\n")
    return path


def training_records(data_dir: str | Path | None) -> Iterator[RhythmRecord]:
    for database, names in {"afdb-beats": AFDB, "mitdb": DS1, "svdb": SVDB}.items():
        for header in header_paths(database, data_dir, names):
            yield _read(database, header)


def fit_af(records: Sequence[RhythmRecord], seed: int) -> af.AfModel:
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.neural_network import MLPClassifier

    random = np.random.default_rng(seed)
    examples = [_examples(record, random) for record in records for _ in range(VARIANTS)]
    x, y = (np.concatenate(part) for part in zip(*examples, strict=True))
    mean, scale = x.mean(axis=0), x.std(axis=0)
    network = MLPClassifier((HIDDEN_UNITS,), alpha=1.0, batch_size=512, max_iter=30, random_state=seed)
    with warnings.catch_warnings(category=ConvergenceWarning, action="ignore"):  # stopped early on purpose
        network.fit((x - mean) / scale, y)
    hidden = network.coefs_[0].astype(float) / scale[:, None]
    return af.AfModel(
        np.vstack([hidden, network.intercepts_[0] - mean @ hidden]),
        np.r_[network.coefs_[1][:, 0].astype(float), network.intercepts_[1]],
    )


def as_classified(series: BeatSeries, random: np.random.Generator) -> BeatSeries:
    """With a classifier's mistakes: some S beats missed, and some early beats called S."""
    mean_rr_s = pd.Series(series.rr_s).rolling(101, center=True, min_periods=1).mean().to_numpy()
    chance = random.random(len(series.codes))
    missed = (series.codes == S) & (chance < random.uniform(0, 0.7))
    invented = (series.codes == N) & (series.rr_s < EARLY * mean_rr_s) & (chance < random.uniform(0, 0.6))
    return replace(series, codes=np.where(missed, N, np.where(invented, S, series.codes)))


def _examples(record: RhythmRecord, random: np.random.Generator) -> tuple[Floats, Bools]:
    series = as_classified(record.series, random)
    steps_s, features = af.irregularity(replace(series, rr_s=series.rr_s * random.uniform(*TEMPO_RANGE)))
    middles_s = steps_s.mean(axis=1)
    # Atrial flutter may be regular or irregular, so it teaches nothing.
    usable = np.flatnonzero(~intervals.contains(record.atrial_flutter_s, middles_s))
    chosen = random.choice(usable, STEPS_A_RECORD[record.database] // VARIANTS)
    return features[chosen], intervals.contains(record.af_s, middles_s[chosen])


def _read(database: str, header: Path) -> RhythmRecord:
    rate_hz = read_header(header).frame_rate_hz or 0
    reference = read_annotations(header.with_suffix(".atr"), rate_hz)
    beat_file = header.with_suffix(".qrs")  # afdb keeps its beats apart from its rhythms
    beats = (read_annotations(beat_file, rate_hz) if beat_file.exists() else reference).beats()
    end_s = float(beats.time_s[-1])
    codes = label_codes(pd.Series(AAMI.classify(beats.symbols)))
    series = BeatSeries.of(beats.time_s, codes, end_s, intervals.as_intervals(), reference.flutter_s(end_s))
    af_s, flutter_s = (reference.rhythm_s(rhythm, end_s=end_s) for rhythm in ("AFIB", "AFL"))
    return RhythmRecord(database, header.stem, series, af_s, flutter_s)
