"""The rhythm at each beat of a block."""

import numpy as np
import pandas as pd

from ecgcore import intervals
from ecgcore.detection.block import DetectedBlock
from ecgcore.rhythm.atrial import AfModel, af_and_flutter
from ecgcore.rhythm.av_block import block_spells, blocked_p_waves

# By convention a shorter spell within a longer recording is a run of atrial beats, and not AF.
AF_EPISODE_S = 30.0
BRIEF_SPELL_PCT = 20.0  # what the rules are told of such a spell: "possible"
BLOCK_MARGIN_BEATS = 2  # the conducted beats that lead up to a dropped one, and those that follow it


def read_rhythm(block: DetectedBlock, features: pd.DataFrame, model: AfModel | None = None) -> pd.DataFrame:
    """A row a beat: `af`, `atrial_flutter`, `blocked_p_waves`, `complete_block`, and `RHYTHM_FEATURES`."""
    time_s, duration_s = block.time_s, block.signal_mv.shape[1] / block.rate_hz
    probability, flutter = af_and_flutter(features, time_s, block.follows_beat, duration_s, model)
    in_episode = probability > 0.5
    spells = intervals.runs(in_episode)
    brief = time_s[spells[:, 1] - 1] - time_s[spells[:, 0]] < min(AF_EPISODE_S - 1, duration_s / 2)
    rows = np.arange(len(time_s), dtype=float)
    in_brief_spell = intervals.contains(spells[brief].astype(float), rows)
    blocked, complete = blocked_p_waves(block, features, in_episode)
    near_block = block_spells(blocked, complete) + np.array([-1.0, 1.0]) * BLOCK_MARGIN_BEATS
    return pd.DataFrame(
        {
            # Far from the edge of "likely", so that a beat's words always agree with its episode.
            "af_pct": np.where(
                in_brief_spell, BRIEF_SPELL_PCT, np.where(in_episode, 50 + 50 * probability, 60 * probability)
            ).astype(np.float32),
            "av_block_pct": np.float32(100) * intervals.contains(near_block, rows),
            "af": in_episode & ~flutter,
            "atrial_flutter": flutter,
            "blocked_p_waves": np.minimum(blocked, 100).astype(np.int8),
            "complete_block": complete,
        }
    )
