"""Training the wave network: first on cardiologists' marks, and then also on its own."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator

from ecgcore.detection import wave_network
from ecgcore.detection.multilead import FRAME_SAMPLES
from ecgcore.detection.network import Network
from ecgcore.io.physionet import find_database
from ecgcore.progress import Progress, no_progress, part_of
from ecgcore.scoring import splits
from ecgcore.scoring.databases import DataDir, header_paths, labelled_records
from ecgcore.scoring.strips import training_strips
from ecgcore.training.composing import scripts
from ecgcore.training.composing.parts import BeatParts
from ecgcore.training.composing.signals import compose
from ecgcore.training.detector.training import training_records
from ecgcore.training.fitting import fit, new_network
from ecgcore.training.noise import RECORDED, NoiseBank, log_uniform
from ecgcore.training.waves import sources
from ecgcore.training.waves.batches import draw_batch
from ecgcore.training.waves.marked import MarkedSignal
from ecgcore.training.waves.teaching import mark_usual_beats

FIRST_STEPS, SECOND_STEPS = 3000, 14_000
COMPOSITIONS = 8000
COMPOSITION_S = 9.0
# How often each pool is drawn from. The first round has only rhythm labels for the unmarked ones.
FIRST_SHARES = {
    "ludb": 30,
    "qtdb": 10,
    "composed": 30,
    "p_marks": 5,
    "af": 3,
    "cinc2017 af": 6,
    "resting af": 4,
}
SECOND_SHARES = {
    **{"ludb": 14, "qtdb": 4, "composed": 26, "p_marks": 3, "holter": 4, "ectopy": 9, "af": 2},
    **{"resting": 8, "resting af": 4, "resting atrial_flutter": 1, "resting paced": 1.5, "paced": 2},
    **{"cinc2017": 20, "cinc2017 af": 10, "cinc2017 noisy": 4, "ventricular": 1.5, "calibration": 0.6},
}
WRITER_SHARES = {
    **{scripts.sinus: 10, scripts.uneven_sinus: 8, scripts.atrial_ectopy: 22, scripts.ventricular_ectopy: 10},
    **{scripts.second_degree_block: 10, scripts.complete_block: 10, scripts.junctional: 5, scripts.paced: 7},
    **{scripts.fibrillation: 8, scripts.atrial_flutter: 8, scripts.bundle_branch_block: 3},
}


@dataclass
class Material:
    pools: dict[str, list[MarkedSignal]]
    patients: list[BeatParts]
    records: dict[str, Sequence[str]]


def train_waves(data_dir: DataDir, out_dir: Path, *, seed: int = 0, progress: Progress = no_progress) -> Path:
    rng = np.random.default_rng(seed)
    material = read_material(data_dir, rng)
    bank = NoiseBank(find_database("nstdb", data_dir), rng)
    network = untrained_network(rng)
    learn(network, material, FIRST_SHARES, FIRST_STEPS, bank, rng, part_of(progress, 0, 0.2))
    add_own_marks(material, network)
    learn(network, material, SECOND_SHARES, SECOND_STEPS, bank, rng, part_of(progress, 0.2, 1))
    path = out_dir / wave_network.MODEL_FILE
    replace(network, trained_on={"seed": seed, "nstdb": RECORDED, **material.records}).save(path)
    return path


def untrained_network(rng: Generator) -> Network:
    network = new_network(
        rng,
        inputs=wave_network.WINDOW_FRAMES * FRAME_SAMPLES // 2,
        channels=40,
        outputs=wave_network.N_OUTPUTS,
        lead_dilations=(1, 3),
        joint_dilations=(2, 6, 14, 24, 4, 1),
    )
    return replace(network, compressed=True)


def marked_records() -> dict[str, Sequence[str]]:
    return {"ludb": [name for name in splits.LUDB if name not in splits.LUDB_TEST], "qtdb": splits.QTDB}


def read_marked(data_dir: DataDir) -> Material:
    """The records that cardiologists marked. Their beats are what ECGs are composed from."""
    material = Material(defaultdict(list), [], marked_records())
    for database, reader in (("ludb", sources.ludb_record), ("qtdb", sources.qtdb_record)):
        for marked, parts in map(reader, header_paths(database, data_dir, material.records[database])):
            material.pools[database].append(marked)
            material.patients += parts
    return material


def read_material(data_dir: DataDir, rng: Generator) -> Material:
    material, holters = read_marked(data_dir), training_records()
    holters["mitdb"] += splits.PACED_TRAINING
    pools = material.pools
    for database, names in holters.items():
        for record in labelled_records(database, data_dir, names):
            for kind, marked in sources.holter_pieces(record):
                pools[kind].append(marked)
    for record in labelled_records("vfdb", data_dir, splits.VFDB):
        pools["ventricular"] += sources.ventricular_pieces(record)
    for strip in training_strips(data_dir):
        if not strip.is_validation:
            kind = "cinc2017" if strip.database == "cinc2017" else "resting"
            telling = sorted(strip.diagnoses & {"af", "atrial_flutter", "noisy", "paced"})[-1:]
            pools[" ".join([kind, *telling])].append(sources.strip_record(strip))
            if "paced" in strip.diagnoses:
                pools["resting paced"].append(sources.strip_record(strip, keep_spikes=True))
    pools["calibration"] = [sources.calibration_wave(COMPOSITION_S, rng) for _ in range(300)]
    material.records |= {**holters, "vfdb": splits.VFDB, "strips": "numbers that end in neither 5 nor 9"}
    return material


def add_own_marks(material: Material, network: Network) -> None:
    for name, pool in material.pools.items():
        for number, marked in enumerate(pool):
            parts = mark_usual_beats(marked, network)
            # A Holter record has 60 pieces, and a few stand for its patient.
            if name in ("resting", "cinc2017") or number % 8 == 0:
                material.patients += parts


def learn(
    network: Network,
    material: Material,
    shares: Mapping[str, float],
    steps: int,
    bank: NoiseBank,
    rng: Generator,
    progress: Progress,
) -> None:
    writers, chances = list(WRITER_SHARES), np.array(list(WRITER_SHARES.values()))
    composed = [
        compose(writers[index], material.patients, COMPOSITION_S, rng, p_gain=log_uniform(rng, 0.5, 1.8))
        for index in rng.choice(len(writers), min(COMPOSITIONS, steps), p=chances / chances.sum())
    ]
    pools = material.pools | {"composed": list(map(sources.composed_record, composed))}
    fit([network], lambda: draw_batch(pools, shares, bank, rng), steps, progress)
