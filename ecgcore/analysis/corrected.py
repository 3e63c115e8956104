"""An analysis after a reviewer's corrections."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from ecgcore import intervals
from ecgcore.analysis.result import Analysis, apply_model, assemble
from ecgcore.features.circumstances import CLEAN_NOISE_PCT
from ecgcore.holter import Findings, Thresholds, find_findings
from ecgcore.holter.corrections import CorrectedBeats, Correction, apply_corrections, verdicts_of
from ecgcore.rhythm.episodes import ATRIAL_KINDS, Verdict, marked_s, spans_of, with_verdicts


@dataclass(frozen=True, eq=False)
class Corrected:
    """`analysis` has the verdicts on episodes among its inputs, and `beats` the other corrections."""

    analysis: Analysis
    beats: CorrectedBeats
    verdicts: tuple[Verdict, ...]

    def findings(self, thresholds: Thresholds, start_time: datetime | None = None) -> Findings:
        analysis, beats = self.analysis, self.beats.beats
        p_wave_pct = np.r_[analysis.features["p_wave_pct"], np.nan][beats["row"]]
        return find_findings(
            beats.assign(p_wave_pct=p_wave_pct),
            duration_s=analysis.recording.duration_s,
            unreadable_s=self.beats.unreadable_s,
            flutter_s=self.beats.flutter_s,
            noisy_s=analysis.noisy_s,
            episodes=analysis.episodes,
            verdicts=self.verdicts,
            start_time=start_time or analysis.recording.start_time,
            thresholds=thresholds,
        )


def correct(analysis: Analysis, corrections: Sequence[Correction]) -> Corrected:
    verdicts = verdicts_of(corrections)
    analysis = reconsider(analysis, verdicts)
    beats = apply_corrections(
        analysis.beats,
        corrections,
        sampling_rate_hz=analysis.recording.sampling_rate_hz,
        unreadable_s=analysis.unreadable_s,
        flutter_s=analysis.flutter_s,
    )
    return Corrected(analysis, beats, verdicts)


def reconsider(analysis: Analysis, verdicts: Sequence[Verdict]) -> Analysis:
    """Change the rules' inputs for the beats inside each verdict, and run the rules again on those alone."""
    if not verdicts:
        return analysis
    episodes, noisy_s = (
        with_verdicts(analysis.episodes, verdicts),
        marked_s(verdicts, "noisy", analysis.noisy_s),
    )
    time_s, features = analysis.beats["time_s"].to_numpy(), analysis.features

    def judged(*kinds: str) -> np.ndarray:
        spans_s = [(each.start_s, each.end_s) for each in verdicts if each.kind in kinds]
        return intervals.contains(intervals.as_intervals(spans_s), time_s)

    atrial, quality, noisy = judged(*ATRIAL_KINDS), judged("noisy"), intervals.contains(noisy_s, time_s)
    in_af = intervals.contains(spans_of(episodes, *ATRIAL_KINDS), time_s)
    block, in_block = judged("av_block"), intervals.contains(spans_of(episodes, "av_block"), time_s)
    noise_pct = features["noise_pct"]
    judged_noise_pct = noise_pct.clip(lower=2 * CLEAN_NOISE_PCT).where(
        noisy, noise_pct.clip(upper=CLEAN_NOISE_PCT / 2)
    )
    features = features.assign(
        af_pct=features["af_pct"].mask(atrial, np.float32(100) * in_af),
        av_block_pct=features["av_block_pct"].mask(block, np.float32(100) * in_block),
        noisy_stretch_pct=features["noisy_stretch_pct"].mask(quality, np.float32(100) * noisy),
        noise_pct=noise_pct.mask(quality, judged_noise_pct),
    )
    again = apply_model(analysis.model, features[atrial | block | quality])
    decided = analysis.beats[again.columns].copy()
    if len(again):
        decided.loc[again.index] = again
    measurements = replace(analysis.measurements, features=features, noisy_s=noisy_s)
    return assemble(analysis.recording, measurements, analysis.model, episodes, decided)
