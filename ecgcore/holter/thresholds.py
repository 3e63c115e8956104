"""The limits beyond which a rhythm becomes a finding."""

from dataclasses import dataclass, field, fields
from typing import Any

from ecgcore.errors import EcgcoreError


def _limit(default: float, title: str, lowest: float, highest: float) -> Any:
    return field(default=default, metadata={"title": title, "range": (lowest, highest)})


@dataclass(frozen=True, kw_only=True)
class Thresholds:
    """The defaults are the usual Holter conventions. Each field's metadata gives its `title` and `range`.

    Examples
    --------
    >>> ecgcore.Thresholds(pause_s=2.5).run_beats
    3
    """

    pause_s: float = _limit(3.0, "A pause is longer than (s)", 1.0, 30.0)
    run_beats: int = _limit(3, "A run has at least (beats)", 3, 100)
    pattern_cycles: int = _limit(3, "Bigeminy and trigeminy have at least (cycles)", 2, 100)
    af_s: float = _limit(30.0, "An AF episode lasts at least (s)", 10.0, 3600.0)
    bradycardia_bpm: int = _limit(50, "Bradycardia is slower than (bpm)", 20, 79)
    tachycardia_bpm: int = _limit(100, "Tachycardia is faster than (bpm)", 80, 250)
    rate_episode_s: float = _limit(15.0, "Bradycardia and tachycardia last at least (s)", 1.0, 3600.0)
    high_burden_pct: float = _limit(10.0, "A high PVC burden is over (%)", 0.1, 100.0)
    urgent_pause_s: float = _limit(3.0, "Urgent: a pause of at least (s)", 1.0, 30.0)
    urgent_vt_beats: int = _limit(6, "Urgent: ventricular tachycardia of at least (beats)", 3, 100)
    urgent_svt_s: float = _limit(30.0, "Urgent: supraventricular tachycardia longer than (s)", 1.0, 3600.0)
    urgent_slow_bpm: int = _limit(40, "Urgent: a rate under (bpm)", 20, 79)
    urgent_fast_bpm: int = _limit(150, "Urgent: a rate over (bpm)", 80, 250)
    urgent_rate_s: float = _limit(60.0, "Urgent: such a rate for at least (s)", 1.0, 3600.0)

    def __post_init__(self) -> None:
        for limit in fields(self):
            value, (lowest, highest) = getattr(self, limit.name), limit.metadata["range"]
            if not lowest <= value <= highest:
                raise EcgcoreError(
                    f"The threshold {limit.name} is {value:g}. Give a value from {lowest:g} to {highest:g}."
                )
