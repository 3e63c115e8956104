"""Which of a file's own annotations are events that a person noted."""

import re
from collections import Counter
from collections.abc import Iterable

from ecgcore.io.patients import printable
from ecgcore.recording import Diary

MAX_ENTRIES = 1000
# Labels of beats, waves, rhythms and sleep stages, and a recorder's own bookkeeping.
_LABEL = re.compile(
    r"(?i)\W?\w?|\d+|[+ ]*\(\w+|(normal|paced|fusion|unknown|\w*ventricular|atrial|junctional|nodal)( beat)?|"
    r".*\b(premature \w+ (beat|contraction)|(premature|escape|ectopic|block) beat)|"
    r"(beat|qrs|r.?(peak|wave)|rr|pvc|pac|apc|vpc|s?ve[bs]?|[lr]bbb)\b[\W\d]*\w?|"
    r"(sleep.)?stage\b.*|(recording|signal) (start|end|stop)\w*"
)
_MIN_MACHINE_COUNT = 20
_MAX_MACHINE_STEP_S = 10.0  # no one presses a button this often throughout a recording


def diary_of(annotations: Iterable[tuple[float, str]], duration_s: float) -> Diary:
    entries = [(time_s, text) for time_s, text in annotations if 0 <= time_s <= duration_s]
    most = max(_MIN_MACHINE_COUNT, duration_s / _MAX_MACHINE_STEP_S)
    noted = {
        raw: text
        for raw, count in Counter(text for _, text in entries).items()
        if count <= most and not _LABEL.fullmatch(text := printable(raw))
    }
    return tuple(sorted((time_s, noted[raw]) for time_s, raw in entries if raw in noted)[:MAX_ENTRIES])
