"""Every feature, and the named sets that classifiers are trained on."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ecgcore.detection.block import DetectedBlock
from ecgcore.features import (
    atrial,
    circumstances,
    classic,
    conduction,
    hermite,
    lookalikes,
    morphology,
    rhythm,
    waveform,
    wavelet,
)
from ecgcore.features.base import BeatContext, Family
from ecgcore.features.usual import UsualBeats

# Measured in every analysis, in this order, because each builds on those before it.
PATIENT_RELATIVE_FAMILIES = (
    morphology.FAMILY,
    atrial.FAMILY,
    conduction.FAMILY,
    rhythm.FAMILY,
    lookalikes.FAMILY,
    circumstances.FAMILY,
)
# Measured only when a model or a study asks for one of their features.
OPTIONAL_FAMILIES = (classic.FAMILY, waveform.FAMILY, hermite.FAMILY, wavelet.FAMILY)

# In the order in which a sentence names them: timing, then width, then shape.
FEATURES = {
    feature.name: feature
    for family in (rhythm.FAMILY, lookalikes.FAMILY, *PATIENT_RELATIVE_FAMILIES, *OPTIONAL_FAMILIES)
    for feature in family.features
} | {feature.name: feature for feature in circumstances.RHYTHM_FEATURES}


@dataclass(frozen=True)
class FeatureSet:
    title: str
    names: tuple[str, ...]


def _names(*families: Family) -> tuple[str, ...]:
    return tuple(feature.name for family in families for feature in family.features)


PATIENT_RELATIVE = (
    *_names(*PATIENT_RELATIVE_FAMILIES),
    *(each.name for each in circumstances.RHYTHM_FEATURES),
)
_RR = ("rr_before_ms", "rr_after_ms")
_R_AMPLITUDES = ("r_first_lead_mv", "r_second_lead_mv")

FEATURE_SETS = {
    "patient-relative": FeatureSet("Patient-relative (ours)", PATIENT_RELATIVE),
    "benali": FeatureSet("Benali's three", ("rr_before_ms", "rr_after_over_before", "qrs_width_ms")),
    "behadada": FeatureSet(
        "Behadada's six", (*_RR, "qrs_width_ms", "rr_before_over_after", "qrs_peak_to_peak_mv", "qrs_energy")
    ),
    "goel-r": FeatureSet("Goel's R amplitudes", _R_AMPLITUDES),
    "goel-rr": FeatureSet("Goel's RR intervals", _RR),
    "goel": FeatureSet("Goel's R and RR", (*_R_AMPLITUDES, *_RR)),
    "raw": FeatureSet("Raw beat", _names(waveform.FAMILY)),
    "hermite": FeatureSet("Hermite coefficients", _names(hermite.FAMILY)),
    "wavelet": FeatureSet("Wavelets, moments, RR", (*_names(wavelet.FAMILY), *_RR)),
}


def measure_features(block: DetectedBlock, usual: UsualBeats, extra: Iterable[str] = ()) -> pd.DataFrame:
    """One row a beat: the patient-relative features, and the families of any `extra` ones."""
    wanted = set(extra)
    families = [*PATIENT_RELATIVE_FAMILIES, *(f for f in OPTIONAL_FAMILIES if wanted & set(_names(f)))]
    names = _names(*families)
    if not len(block.time_s):
        return pd.DataFrame(columns=list(names), dtype=np.float32)
    context = BeatContext(block, usual)
    for family in families:
        context.values.update(family.compute(context))
    return pd.DataFrame({name: context.values[name] for name in names}, dtype=np.float32)
