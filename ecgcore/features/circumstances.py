"""What surrounds a beat and decides how to read it: noise, a pacemaker, and the rhythm of the atria."""

import numpy as np

from ecgcore import intervals
from ecgcore.arrays import Bools, Floats
from ecgcore.features import pacing, phrases
from ecgcore.features.base import BeatContext, Family, Feature, Grades
from ecgcore.features.running import ramp
from ecgcore.features.usual import QRS_S, dot, lead_trust, part

NOISE_S = (0.2, 0.24)  # before and after the peak
CLEAN_NOISE_PCT = 30.0
KNOWN_BEATS = 200  # the clean beats of other shapes that each beat is compared with
OTHER_SHAPE_PCT = 85.0  # under this likeness to the usual beat


def measure(context: BeatContext) -> dict[str, Floats]:
    block, values = context.block, context.values
    noise_pct = 100 * block.around_beats(block.wave_map.noise, *NOISE_S)
    noisy = intervals.contains(block.noisy_s, block.time_s)
    return {
        "noise_pct": noise_pct,
        "noisy_stretch_pct": 100.0 * noisy,
        "known_shape_pct": _known_shape_pct(context, (noise_pct < CLEAN_NOISE_PCT) & ~noisy),
        "pacing_pct": 100 * pacing.pacing(block, values["group_paced_shape"]),
        "pacing_spike_pct": 100.0 * pacing.spiked_beats(block),
        "fibrillatory_waves_pct": 100 * block.around_beats(block.wave_map.fibrillation, 0.4, 0.4),
        "flutter_waves_pct": 100 * block.around_beats(block.wave_map.flutter, 0.4, 0.4),
    }


def _known_shape_pct(context: BeatContext, clean: Bools) -> Floats:
    likeness_pct = context.values["group_likeness_pct"]
    known = np.flatnonzero(clean & (likeness_pct < OTHER_SHAPE_PCT))
    if not len(known):
        return np.zeros(len(clean))
    known = known[:: -(-len(known) // KNOWN_BEATS)]
    usual = context.usual
    usual_slope = np.diff(part(usual.template_mv, QRS_S))
    scale = np.sqrt(lead_trust(np.median(context.block.lead_noise, axis=0)))
    scale = scale / (np.sqrt(np.median(dot(usual_slope, usual_slope), axis=0)) + 1e-12)
    slopes = (np.diff(part(usual.aligned_mv, QRS_S)) * scale[:, None]).reshape(len(clean), -1)
    energy = dot(slopes, slopes) + 1e-12
    alike = 2 * (slopes @ slopes[known].T) / (energy[:, None] + energy[known])
    alike[known, np.arange(len(known))] = 0  # a beat does not vouch for itself
    return 100 * ramp(alike.max(axis=1), 0, 1)


# A sharp edge, or a weighty rule would still speak where its condition is plainly false.
EITHER_WAY = Grades(("absent", "present"), ((46, 54),))

FAMILY = Family(
    "Noise and pacing",
    (
        Feature(
            "noise_pct",
            "Noise",
            "%",
            "The noise around it in the cleanest lead. 0 is 2% of the QRS height, and 100 is half of it.",
            (0, 100),
            phrases.either("noise_pct", "lies in noise", phrases.CLEAN, CLEAN_NOISE_PCT),
            Grades(("none", "slight", "clear", "heavy"), ((8, 22), (28, 44), (52, 70))),
        ),
        Feature(
            "noisy_stretch_pct",
            "Noisy stretch",
            "%",
            "100 within a stretch whose quality is graded noisy, and otherwise 0.",
            (0, 100),
            phrases.either("noisy_stretch_pct", "lies in a noisy stretch", phrases.CLEAN),
            EITHER_WAY,
        ),
        Feature(
            "known_shape_pct",
            "Likeness to a known ectopic shape",
            "%",
            "How like its QRS is to that of the nearest beat of an unusual shape in clean signal.",
            (0, 100),
            phrases.known_shape,
            Grades(("poor", "fair", "close"), ((50, 72), (80, 92))),
        ),
        Feature(
            "pacing_pct",
            "Sign of pacing",
            "%",
            "100 after a pacing spike. Otherwise, how much it and its look-alikes have a paced shape.",
            (0, 100),
            phrases.pacing,
            EITHER_WAY,
        ),
        Feature(
            "pacing_spike_pct",
            "Pacing spike",
            "%",
            "100 where a pacing spike comes before it, and otherwise 0.",
            (0, 100),
            phrases.either("pacing_spike_pct", "follows a pacing spike", "has no pacing spike"),
            EITHER_WAY,
        ),
        Feature(
            "fibrillatory_waves_pct",
            "Fibrillatory waves",
            "%",
            "How much the baseline around it looks like atrial fibrillation.",
            (0, 100),
        ),
        Feature(
            "flutter_waves_pct",
            "Flutter waves",
            "%",
            "How much the baseline around it looks like atrial flutter.",
            (0, 100),
        ),
    ),
    measure,
)

# Declared here with every other feature, and measured by `ecgcore.rhythm` from those.
RHYTHM_FEATURES = (
    Feature(
        "af_pct",
        "AF or flutter",
        "%",
        "How sure it is that the atria fibrillate or flutter here. Over 50 within an episode; a reviewer's "
        "verdict makes it 100 or 0.",
        (0, 100),
        phrases.either("af_pct", "lies in atrial fibrillation or flutter", phrases.NOT_AF),
        Grades(("absent", "possible", "likely", "present"), ((8, 25), (46, 54), (84, 90))),
    ),
    Feature(
        "av_block_pct",
        "AV block",
        "%",
        "100 within two beats of an episode of second-degree or complete block, and otherwise 0.",
        (0, 100),
        phrases.either(
            "av_block_pct", "lies in AV block, where dropped beats slow the rate", phrases.NO_BLOCK
        ),
        EITHER_WAY,
    ),
)
