"""A recording's findings in outline, for the report's first lines and the worklist."""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd

from ecgcore.holter.events import EVENT_KINDS, VT, event_title
from ecgcore.holter.findings import Findings
from ecgcore.holter.overall import RHYTHM_NAMES
from ecgcore.holter.wording import count_text, within_sentence
from ecgcore.rhythm.episodes import ATRIAL_KINDS

RUN_KINDS = ("v_run", "s_run")
RATE_KINDS = ("bradycardia", "tachycardia")

_kept: WeakKeyDictionary[Findings, list["EventGroup"]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class EventGroup:
    """The events of one kind and grade, the worst first. Either all are `urgent`, or none is."""

    kind: str
    grade: str
    urgent: bool
    events: pd.DataFrame

    @property
    def worst(self) -> Any:
        return next(self.events.head(1).itertuples())

    @property
    def title(self) -> str:
        """One confirmed episode settles that the patient has it."""
        return event_title(self.worst._replace(confirmed=self.events["confirmed"].any()))

    def count_text(self, count: int, adjective: str = "", *, as_suspected: bool = False) -> str:
        """So many of them, as in "2 urgent runs of ventricular tachycardia"."""
        name = within_sentence(
            self.title if as_suspected else event_title(self.worst._replace(confirmed=True))
        )
        if self.grade != VT and self.kind in (*RUN_KINDS, "pause", "v_couplet"):
            return count_text(count, f"{adjective} {name}".strip())
        noun = "run" if self.grade == VT else "episode"
        return f"{count_text(count, f'{adjective} {noun}'.strip())} of {name}"


def event_groups(findings: Findings) -> list[EventGroup]:
    """The urgent groups and then the others, each with the most dangerous first."""
    if findings not in _kept:  # the Report page asks several times, at each pause in the typing
        _kept[findings] = _group(findings)
    return _kept[findings]


def _group(findings: Findings) -> list[EventGroup]:
    urgent, ranked = findings.urgent, findings.worst_first
    place = ["kind", "start_s"]
    is_urgent = pd.MultiIndex.from_frame(ranked[place]).isin(pd.MultiIndex.from_frame(urgent[place]))
    # An urgent rate is the core of a longer episode, which would say the same again.
    is_urgent |= ranked["kind"].isin(set(RATE_KINDS) & set(urgent["kind"])).to_numpy()
    return [
        EventGroup(str(kind), str(grade), events is urgent, own)
        for events in (urgent, ranked[~is_urgent])
        for (kind, grade), own in events.groupby(["kind", "grade"], sort=False)
    ]


def is_suspected(findings: Findings, kind: str) -> bool:
    """Whether most of the time in events of this kind still waits for a reviewer's word."""
    own = findings.events[findings.events["kind"] == kind]
    confirmed_s = own["duration_s"][own["confirmed"]].sum()
    return EVENT_KINDS[kind].suspected and bool(confirmed_s <= own["duration_s"].sum() / 2)


def rhythm_title(findings: Findings) -> str:
    if findings.rhythm == "unreadable" and not findings.beats:
        return "Unreadable"
    name = RHYTHM_NAMES[findings.rhythm]
    suspected = findings.rhythm in ATRIAL_KINDS and is_suspected(findings, findings.rhythm)
    return f"Suspected {within_sentence(name)}" if suspected else name
