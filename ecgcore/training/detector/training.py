"""Training the networks that find beats and ventricular flutter from the public databases."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ecgcore.detection.detector import MODEL_FILES
from ecgcore.detection.network import Network
from ecgcore.io.physionet import find_database
from ecgcore.progress import Progress, part_of
from ecgcore.scoring.databases import DataDir, LabelledRecord, labelled_records
from ecgcore.scoring.splits import DETECTOR_VALIDATION, DS1, PACED_TRAINING, SVDB, VFDB
from ecgcore.training.detector import fibrillation, qrs
from ecgcore.training.detector.rhythms import TrainingSignal
from ecgcore.training.noise import RECORDED, NoiseBank


def training_records() -> dict[str, list[str]]:
    names = {"mitdb": DS1, "svdb": SVDB}
    return {base: [name for name in names[base] if name not in DETECTOR_VALIDATION[base]] for base in names}


def read_sources(data_dir: DataDir, names: Mapping[str, Sequence[str]]) -> list[TrainingSignal]:
    return [
        TrainingSignal.of(each) for base in names for each in labelled_records(base, data_dir, names[base])
    ]


def train_detector(
    data_dir: str | Path | None, out_dir: Path, *, seed: int = 0, progress: Progress | None = None
) -> list[Path]:
    """Write the model files of the two QRS networks and the flutter network into `out_dir`."""
    # Looked up first, so that a missing database stops the run before any long work.
    nstdb = find_database("nstdb", data_dir)
    vfdb = labelled_records("vfdb", data_dir, VFDB)
    sources = read_sources(data_dir, training_records())
    out_dir.mkdir(parents=True, exist_ok=True)
    # Each part has its own stream and copy of the bank, so that a change to one leaves the others alone.
    noise_rng, qrs_rng, _, flutter_rng, refining_rng = (
        np.random.default_rng([seed, part]) for part in range(5)
    )
    bank = NoiseBank(nstdb, noise_rng)

    quick, careful = qrs.train(sources, deepcopy(bank), qrs_rng, progress=part_of(progress, 0, 0.4))
    paced = read_sources(data_dir, {"mitdb": PACED_TRAINING})
    qrs.refine(
        [quick, careful],
        sources + 2 * paced,
        deepcopy(bank),
        refining_rng,
        progress=part_of(progress, 0.4, 0.6),
    )
    beats = training_records()
    flutter_network, flutter_details = train_flutter(
        vfdb, sources, bank, flutter_rng, part_of(progress, 0.6, 1)
    )
    return [
        save("quick", quick, out_dir, seed, beats | {"mitdb_paced": PACED_TRAINING}),
        save("careful", careful, out_dir, seed, beats | {"mitdb_paced": PACED_TRAINING}),
        save("flutter", flutter_network, out_dir, seed, beats | flutter_details),
    ]


def train_flutter(
    vfdb: list[LabelledRecord],
    sources: list[TrainingSignal],
    bank: NoiseBank,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Network, dict[str, Any]]:
    records = {record.name: fibrillation.Episodes.of(record) for record in vfdb}
    strips = {name: fibrillation.flutter_strips(record, bank, rng) for name, record in records.items()}
    ordinary = fibrillation.ordinary_strips(sources, bank, rng)
    network = fibrillation.train(strips, ordinary, rng)
    figures = fibrillation.cross_validate(records, strips, ordinary, rng, progress)
    return network, {"vfdb": list(records), "cross_validation": figures}


def save(part: str, network: Network, out_dir: Path, seed: int, details: dict[str, Any]) -> Path:
    path = out_dir / MODEL_FILES[part]
    replace(network, trained_on={"seed": seed, "nstdb": RECORDED, **details}).save(path)
    return path
