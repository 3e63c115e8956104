"""The library's summaries, in the words and the order that the Records table shows."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from ecgcore.holter import Thresholds
from ecgcore.holter.wording import count_text, duration_text
from ecgcore.plots.theme import event_color
from ecgcore.store.library import Entry
from ecgcore.ui.wording import without_flags

UNREADABLE_SHARE = 0.05  # less than this is in most ambulatory recordings
_COUNTED_EVENTS = {"v_run": "V run", "pause": "pause", "s_run": "S run"}
# Sorting by findings puts the most dangerous first.
_GRAVITY = ("unreadable", "s_run", "af", "pause", "v_run", "vf")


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
    columns = summaries.to_dict("list")  # several times faster than by records
    lines = (dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True))
    return [_row(line, line["id"] in uploads) for line in lines]


def _row(line: Mapping[Any, Any], deletable: bool) -> dict[str, Any]:
    row = {name: line[name] for name in ("id", "name", "collection", "status", "leads")}
    flags = {"Simulated": line["simulated"], "Reviewed": line["reviewed"]}
    row |= {"deletable": deletable, "flags": [flag for flag, applies in flags.items() if applies]}
    if line["status"] != "done":
        return row | {"error": without_flags(line["error"])}
    numbers = ("duration_s", "beats", "mean_rate_bpm", "pvc_burden_pct", "pac_burden_pct")
    findings = dict(sorted(_findings(line), key=lambda found: -_GRAVITY.index(found[0])))
    return row | {
        **{name: None if math.isnan(line[name]) else line[name] for name in numbers},
        "length": _length_text(line["duration_s"]),
        "frequent_pvcs": bool(line["pvc_burden_pct"] > Thresholds().high_burden_pct),
        "trained_on": bool(line["trained_on"]),
        "findings": [[text, event_color(kind)] for kind, text in findings.items()],
        "gravity": sum(2 ** _GRAVITY.index(kind) for kind in findings),
    }


def _length_text(duration_s: float) -> str:
    """Seconds are dropped from ten minutes on, to leave the findings room."""
    return duration_text(duration_s if duration_s < 600 else 60 * round(duration_s / 60))


def _findings(line: Mapping[Any, Any]) -> Iterator[tuple[str, str]]:
    """Each finding's kind of event, which gives its colour and its rank, and its words."""
    if line["vf_events"] > 0:
        yield "vf", "Flutter, VF?"
    for kind, noun in _COUNTED_EVENTS.items():
        if (count := line[f"{kind}_events"]) > 0:
            yield kind, count_text(int(count), noun)
    if line["af_burden_pct"]:
        yield "af", f"AF? {max(line['af_burden_pct'], 1):.0f}%"
    if (share := line["unreadable_s"] / line["duration_s"]) > UNREADABLE_SHARE:
        yield "unreadable", f"{share:.0%} unreadable"
