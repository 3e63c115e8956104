"""How likely AF and atrial flutter are at each beat. A small network weighs the measures of `evidence`."""

import json
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ecgcore import intervals
from ecgcore.arrays import Bools, Floats
from ecgcore.errors import ModelError
from ecgcore.features.running import running_mean
from ecgcore.files import MODELS_DIR
from ecgcore.rhythm.evidence import FEWEST_BEATS, window_measures

FORMAT_VERSION = 2
MODEL_FILE = "af.json"
SHORTEST_SIGNAL_S = 8.9  # a strip of 9 s, whatever the rounding of its rate
SMOOTHING_REACH_S = 4.0
# AF neither starts nor stops for less than this, so a shorter change of verdict is overruled.
SHORTEST_S = 12.0
WHOLE_STRIP_S = 35.0  # a strip up to this long gets one verdict
SURE_LOGIT = 4.0  # one very sure moment must not outweigh the rest of a strip


@dataclass(frozen=True, eq=False)
class AfModel:
    """One hidden layer, and two outputs: AF or flutter, and which of the two. Each last row is a bias."""

    hidden: Floats
    output: Floats

    def logits(self, measures: Floats) -> Floats:
        return (
            np.maximum(measures @ self.hidden[:-1] + self.hidden[-1], 0) @ self.output[:-1] + self.output[-1]
        )

    def to_json(self) -> dict[str, Any]:
        weights = {name: np.round(array, 4).tolist() for name, array in vars(self).items()}
        return {"format_version": FORMAT_VERSION, **weights}


@cache
def shipped_model() -> AfModel:
    path = MODELS_DIR / MODEL_FILE
    try:
        data = json.loads(path.read_bytes())
    except (OSError, ValueError) as error:
        raise ModelError(f"{path} is missing or damaged. Install ecgcore again.") from error
    if data["format_version"] != FORMAT_VERSION:
        raise ModelError(f"{path} is from another version of ecgcore. Run `ecgcore train --model af` again.")
    return AfModel(np.array(data["hidden"], dtype=np.float32), np.array(data["output"], dtype=np.float32))


def af_and_flutter(
    features: pd.DataFrame,
    time_s: Floats,
    follows_beat: Bools,
    duration_s: float,
    model: AfModel | None = None,
) -> tuple[Floats, Bools]:
    """At each beat, the chance of AF or flutter, and whether it is flutter. Over a half is an episode."""
    if duration_s < SHORTEST_SIGNAL_S or follows_beat.sum() < FEWEST_BEATS:
        return np.zeros(len(time_s)), np.zeros(len(time_s), dtype=bool)
    logits = (model or shipped_model()).logits(window_measures(features, follows_beat))
    reach_s = duration_s if duration_s <= WHOLE_STRIP_S else SMOOTHING_REACH_S
    either, flutter = np.clip(logits, -SURE_LOGIT, SURE_LOGIT).T
    either = _steadied(running_mean(either, time_s, reach_s), time_s)
    flutter = _steadied(running_mean(flutter, time_s, max(reach_s, SHORTEST_S)), time_s)
    return 1 / (1 + np.exp(-either)), (either > 0) & (flutter > 0)


def _steadied(logits: Floats, time_s: Floats) -> Floats:
    """Turn over each spell of one sign that is too short, the weakest first, until none is left."""
    logits = logits.copy()
    while True:
        spells = np.concatenate([intervals.runs(logits > 0), intervals.runs(logits <= 0)])
        short = spells[time_s[spells[:, 1] - 1] - time_s[spells[:, 0]] < SHORTEST_S]
        if len(spells) < 2 or not len(short):
            return logits
        evidence = np.diff(np.r_[0, np.cumsum(np.abs(logits))][short])[:, 0]
        weakest = slice(*short[evidence.argmin()])
        logits[weakest] = -0.5 if logits[weakest][0] > 0 else 0.5
