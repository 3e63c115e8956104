"""A window of the signal, packed for the browser. Its size is bounded, whatever the recording's."""

import base64
from collections.abc import Sequence
from typing import Any

import numpy as np

from ecgcore.arrays import Floats
from ecgcore.detection.filters import PADDING_S, clean_and_mask
from ecgcore.detection.filters import RATE_HZ as FILTERED_RATE_HZ
from ecgcore.recording import Recording

MAX_VALUES = 240_000  # two leads over eight pages at the slowest paper speed, filtered
MISSING = -32768
MAX_MV = 32.0  # what 16 bits hold in microvolts; many times the height of the paper
PAGES_HELD = (3.5, 4.5)  # before and after the middle of the page, as in web/strip.js
USUAL_PAGE_S = 10.0  # until the browser says how wide its page is
MAX_WINDOW_S = 900.0  # eight pages at the slowest speed on the widest screen
# As a cart prints them, with lead II along the foot as the rhythm strip.
TWELVE_LEAD_ROWS = (("i", "avr", "v1", "v4"), ("ii", "avl", "v2", "v5"), ("iii", "avf", "v3", "v6"), ("ii",))


def twelve_lead_rows(lead_names: Sequence[str]) -> list[list[int]] | None:
    """The standard layout as the numbers of its leads, if the recording has all twelve."""
    numbers = {name.casefold().split()[-1]: number for number, name in enumerate(lead_names) if name.strip()}
    if any(name not in numbers for row in TWELVE_LEAD_ROWS for name in row):
        return None
    return [[numbers[name] for name in row] for row in TWELVE_LEAD_ROWS]


def choose_window_s(
    duration_s: float, wanted_s: Sequence[float] | None, page_s: float | None, moved_to_s: float | None
) -> tuple[float, float]:
    """The stretch that the browser wants, unless the cursor has just moved to where that would not do."""
    page_s = page_s or USUAL_PAGE_S

    def around(centre_s: float, pages_before: float, pages_after: float) -> tuple[float, float]:
        centre_s = min(centre_s, duration_s - page_s / 2)
        return max(centre_s - pages_before * page_s, 0.0), min(centre_s + pages_after * page_s, duration_s)

    if wanted_s and moved_to_s is not None:
        needed_s = around(moved_to_s, 0.5, 0.5)
        wanted_s = wanted_s if wanted_s[0] <= needed_s[0] and needed_s[1] <= wanted_s[1] else None
    start_s, end_s = wanted_s or around(moved_to_s or 0.0, *PAGES_HELD)
    return float(start_s), float(min(end_s, start_s + MAX_WINDOW_S))


def read_trace(
    recording: Recording, start_s: float, end_s: float, *, raw: bool
) -> tuple[Floats, float, float]:
    """Millivolts as (leads, samples) with NaN in gaps, the time of the first sample, and the rate.

    Unless `raw`, it is the filtered signal that the analysis measured.
    """
    rate_hz, margin_s = recording.sampling_rate_hz, 0.0 if raw else PADDING_S
    first = max(int((start_s - margin_s) * rate_hz), 0)
    raw_mv = recording.read_samples(first, int((end_s + margin_s) * rate_hz) + 2)
    if raw or len(raw_mv) < 2:
        return np.where(np.isfinite(raw_mv), raw_mv, np.nan).T, first / rate_hz, rate_hz
    signal_mv, dead = clean_and_mask(raw_mv, rate_hz)
    skipped, stop = (
        max(int((time_s - first / rate_hz) * FILTERED_RATE_HZ), 0) for time_s in (start_s, end_s)
    )
    signal_mv = np.where(dead, np.nan, signal_mv)[:, skipped : stop + 2]
    return signal_mv, first / rate_hz + skipped / FILTERED_RATE_HZ, FILTERED_RATE_HZ


def pack_trace(
    recording: Recording, start_s: float, end_s: float, *, raw: bool, max_values: int = MAX_VALUES
) -> dict[str, Any]:
    """Whole microvolts, one lead after another, as base64."""
    signal_mv, first_s, rate_hz = read_trace(recording, start_s, end_s, raw=raw)
    if raw:  # an electrode's offset can be hundreds of times the ECG
        levels = [np.nanmedian(lead) if np.isfinite(lead).any() else 0.0 for lead in signal_mv]
        signal_mv = signal_mv - np.array(levels)[:, None]
    if signal_mv.size > max_values:
        step = 2 * -(-signal_mv.size // max_values)
        signal_mv, rate_hz = _extremes(signal_mv, step), 2 * rate_hz / step
    microvolts = np.nan_to_num(np.rint(1000 * np.clip(signal_mv, -MAX_MV, MAX_MV)), nan=MISSING)
    return {
        "window": [start_s, end_s],
        "trace": "raw" if raw else "filtered",
        "start_s": first_s,
        "rate_hz": rate_hz,
        "length": microvolts.shape[1],
        "base64": base64.b64encode(microvolts.astype("<i2").tobytes()).decode(),
    }


def _extremes(signal_mv: Floats, step: int) -> Floats:
    """The lowest and highest of each `step` samples, in their order, so that thinning loses no peak."""
    groups = signal_mv[:, : signal_mv.shape[1] // step * step].reshape(len(signal_mv), -1, step)
    kept = np.sort(np.stack([groups.argmin(axis=2), groups.argmax(axis=2)], axis=2), axis=2)
    return np.take_along_axis(groups, kept, axis=2).reshape(len(signal_mv), -1)
