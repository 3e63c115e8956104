"""The library's summaries, in the words and the order that the Records table shows."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from ecgcore.holter import Thresholds
from ecgcore.holter.events import EVENT_KINDS
from ecgcore.holter.wording import count_text, duration_text, review_state_text
from ecgcore.store.library import Entry
from ecgcore.ui.wording import without_flags

# Less than these is in most ambulatory recordings.
SPOILT_SHARES = {"unreadable": 0.05, "noisy": 0.2}
_HIGH_BURDEN_PCT = Thresholds().high_burden_pct
_COUNTED_EVENTS = {"v_run": "V run", "pause": "pause", "av_block": "AV block", "s_run": "S run"}
# Each kind outweighs all the lesser ones together.
_GRAVITY = {kind: 2**rank for rank, kind in enumerate(reversed(EVENT_KINDS))}
_ABBREVIATIONS = {
    "ventricular flutter or fibrillation": "VF",
    "ventricular tachycardia": "VT",
    "supraventricular run": "SVT",
    "atrial fibrillation": "AF",
    "atrial flutter": "Flutter",
    "sinus rhythm": "Sinus",
    "paced rhythm": "Paced",
    "other rhythm": "Other",
    "too noisy to judge": "Too noisy",
}


def in_order(entries: Iterable[Entry]) -> list[Entry]:
    """Examples and uploads as they come, then MIT-BIH and the other folders, with 9 before 10."""

    def rank(entry: Entry) -> tuple[Any, ...]:
        if entry.source != "folder":
            return (0,)
        name = re.sub(r"\d+", lambda digits: digits[0].zfill(20), entry.name.casefold())
        return (1 if entry.collection == "mitdb" else 2, entry.collection.casefold(), name)

    return sorted(entries, key=rank)


def table_rows(summaries: pd.DataFrame, uploads: set[str]) -> list[dict[str, Any]]:
    """One plain dictionary a recording. `uploads` are the ids of those that may be deleted."""
    columns = {name: cells.tolist() for name, cells in summaries.items()}  # many times faster than to_dict
    lines = (dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True))
    return [_row(line, line["id"] in uploads) for line in lines]


def _row(line: Mapping[Any, Any], deletable: bool) -> dict[str, Any]:
    row = {name: line[name] for name in ("id", "name", "collection", "status", "leads")}
    row |= {"deletable": deletable, "simulated": bool(line["simulated"])}
    if line["status"] != "done":
        return row | {"error": without_flags(line["error"])}
    numbers = ("duration_s", "beats", "mean_rate_bpm", "pvc_burden_pct", "pac_burden_pct")
    urgent_kinds, judged = {kind for kind, _, _ in line["urgent_groups"]}, line["rhythm"] != "unreadable"
    return row | {
        **{name: None if math.isnan(line[name]) else line[name] for name in numbers},
        **({} if judged else dict.fromkeys(numbers[2:])),
        "patient": " · ".join(filter(None, (line["patient"], line["patient_id"]))),
        "urgent": [
            [_short(title) + f" ×{count:,}" * (count > 1), title] for _, title, count in line["urgent_groups"]
        ],
        "gravity": sum(_GRAVITY[kind] for kind in urgent_kinds),
        "judged": judged,
        "rhythm": _short(line["rhythm_title"]),
        "rhythm_title": line["rhythm_title"],
        "others": ", ".join(_others(line, urgent_kinds)) if judged else "",
        "review": review_state_text(signed=line["signed"], corrected=line["reviewed"]),
        "progress": 2 if line["signed"] else int(line["reviewed"]),
        "length": _length_text(line["duration_s"]),
        "frequent_pvcs": bool(line["pvc_burden_pct"] > _HIGH_BURDEN_PCT),
        "trained_on": bool(line["trained_on"]),
    }


def _short(title: str) -> str:
    """As in "AF?" for suspected atrial fibrillation."""
    name = title.removeprefix("Suspected ")
    return _ABBREVIATIONS.get(name.lower(), name) + "?" * (name != title)


def _length_text(duration_s: float) -> str:
    """Seconds are dropped from ten minutes on, to leave the findings room."""
    return duration_text(duration_s if duration_s < 600 else 60 * round(duration_s / 60))


def _others(line: Mapping[Any, Any], urgent_kinds: set[str]) -> Iterator[str]:
    """What is worth a look, though it is not urgent."""
    for kind, noun in _COUNTED_EVENTS.items():
        if kind not in urgent_kinds and (count := line[f"{kind}_events"]) > 0:
            yield count_text(int(count), noun)
    for grade, usual_share in SPOILT_SHARES.items():
        if (share := line[f"{grade}_s"] / line["duration_s"]) > usual_share:
            yield f"{share:.0%} {grade}"
