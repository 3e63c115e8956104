"""Small drawings of beats. All of a recording's share one scale, so that sizes can be compared."""

from collections.abc import Iterable, Sequence

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.detection.filters import clean
from ecgcore.recording import Recording

STEP_S = 0.01
WITH_RHYTHM_S = (-0.95, 0.5)  # shows the beat before, and so how early this one is
COMPLEX_S = (-0.16, 0.24)
MARGIN_S = 1.5  # for the filter to settle
LEVEL_PARTS = 10  # the first and last of this many parts give a piece's levels
LANE = 100  # the height of one lead, in the drawing's whole units
SAMPLE = 2000


class Pictures:
    def __init__(self, recording: Recording, shapes_mv: Floats) -> None:
        self._recording = recording
        # The first and the last lead, which `shapes_mv` has too.
        self._leads = sorted({0, len(recording.lead_names) - 1})
        sample = shapes_mv[:: (len(shapes_mv) // SAMPLE) | 1, [0, -1][: len(self._leads)]].astype(float)
        sample -= sample[..., :1]
        self._top_mv, self._bottom_mv = np.full(len(self._leads), 0.1), np.full(len(self._leads), -0.1)
        if len(sample):
            self._top_mv += np.quantile(sample.max(axis=2), 0.99, axis=0)
            self._bottom_mv += np.quantile(sample.min(axis=2), 0.01, axis=0)
        self._beats_mv: dict[float, Floats] = {}
        self._paths: dict[tuple[float, tuple[float, float]], str] = {}

    def read(self, times_s: Iterable[float]) -> None:
        """Make ready to draw these beats. Filtering them end to end is far quicker than one by one."""
        wanted_s = [time_s for time_s in dict.fromkeys(map(float, times_s)) if time_s not in self._beats_mv]
        if not wanted_s:
            return
        rate_hz = self._recording.sampling_rate_hz
        length = round((WITH_RHYTHM_S[1] - WITH_RHYTHM_S[0] + 2 * MARGIN_S) * rate_hz)
        firsts = np.rint((np.array(wanted_s) + WITH_RHYTHM_S[0] - MARGIN_S) * rate_hz).astype(int)
        pieces_mv = [self._piece_mv(first, length) for first in firsts.tolist()]
        signal_mv, clean_hz = clean(np.concatenate(pieces_mv), rate_hz)
        steps_s = MARGIN_S + np.arange(_step(WITH_RHYTHM_S[1]) + 1) * STEP_S
        places = (np.arange(len(wanted_s))[:, None] * length / rate_hz + steps_s) * clean_hz
        beats_mv = np.stack([np.interp(places, np.arange(len(lead)), lead) for lead in signal_mv], axis=1)
        beats_mv -= np.median(beats_mv, axis=2, keepdims=True)
        self._beats_mv.update(zip(wanted_s, beats_mv.astype(np.float16), strict=True))

    def draw(self, time_s: float, behind_s: Sequence[float], span_s: tuple[float, float], color: str) -> str:
        """One beat, over fainter others, as SVG."""
        self.read([time_s, *behind_s])
        box = f"0 0 {round((span_s[1] - span_s[0]) / STEP_S)} {LANE * len(self._leads)}"
        others = "".join(self._path(other_s, span_s) for other_s in behind_s)
        band = ""
        if span_s == WITH_RHYTHM_S:  # tells the group's beat from its neighbours
            left, width = (COMPLEX_S[0] - span_s[0]) / STEP_S, (COMPLEX_S[1] - COMPLEX_S[0]) / STEP_S
            band = f'<rect x="{left:.0f}" width="{width:.0f}" height="100%" fill="{color}" opacity="0.12"/>'
        return (
            f'<svg viewBox="{box}" preserveAspectRatio="none" aria-hidden="true">{band}'
            f'<g class="behind" color="{color}">{others}</g>{self._path(time_s, span_s)}</svg>'
        )

    def _path(self, time_s: float, span_s: tuple[float, float]) -> str:
        if (time_s, span_s) not in self._paths:
            self._paths[time_s, span_s] = self._trace(time_s, span_s)
        return self._paths[time_s, span_s]

    def _trace(self, time_s: float, span_s: tuple[float, float]) -> str:
        beat_mv = self._beats_mv[time_s][:, _step(span_s[0]) : _step(span_s[1]) + 1]
        share = (self._top_mv[:, None] - beat_mv) / (self._top_mv - self._bottom_mv)[:, None]
        heights = np.rint(LANE * (share.clip(-1, 2) + np.arange(len(share))[:, None])).astype(int)
        lines = (f"M0 {lead[0]}l1 " + " 1 ".join(map(str, np.diff(lead).tolist())) for lead in heights)
        return f'<path d="{"".join(lines)}"/>'

    def _piece_mv(self, first: int, length: int) -> Floats:
        """Samples that start and end near zero, so that no step between pieces is filtered into a wave."""
        read_mv = self._recording.read_samples(first, first + length)[:, self._leads]
        before = max(-first, 0)
        piece_mv = np.pad(read_mv, ((before, length - before - len(read_mv)), (0, 0)), mode="edge")
        for lead in piece_mv.T:
            if len(known := lead[np.isfinite(lead)]):
                ends = max(len(known) // LEVEL_PARTS, 1)
                lead -= np.linspace(known[:ends].mean(), known[-ends:].mean(), length)
        return piece_mv


def _step(from_beat_s: float) -> int:
    return round((from_beat_s - WITH_RHYTHM_S[0]) / STEP_S)
