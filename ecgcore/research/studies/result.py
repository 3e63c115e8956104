"""What a study found: our figures beside the published ones, and why they differ."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ecgcore.files import MODELS_DIR
from ecgcore.research.runs.results import damaged, read_versioned, write_versioned
from ecgcore.research.studies import STUDIES

PAPER, UNSEEN = "paper", "inter-patient"
MAX_GAP = 2.0  # percentage points; a larger one is explained
REPRODUCTION = (
    "The paper's protocol trains on DS2 records too. It is a reproduction only: no model comes from it. Both "
    "protocols measure beats at the reference positions. Data: MIT-BIH (Moody and Mark 2001, PhysioNet)."
)


@dataclass(frozen=True)
class Row:
    """`unit` is "%", "s" or "" (a ratio). `measured` is None where it would divide by zero."""

    method: str
    protocol: str
    metric: str
    published: float | None
    measured: float | None
    unit: str = "%"
    explanation: str = ""

    @property
    def is_far(self) -> bool:
        if self.published is None or self.measured is None or self.unit == "s":
            return False
        return abs(self.measured - self.published) > MAX_GAP


def rows_of(
    method: str,
    protocol: str,
    measured: Mapping[str, float],
    published: Mapping[str, float] | None = None,
    why: str = "",
) -> list[Row]:
    """A row for each measured figure. Those that are far from the published one carry `why`."""
    rows = []
    for metric, figure in measured.items():
        unit = "s" if metric.endswith("time") else "" if metric.endswith("ratio") else "%"
        value = round(float(figure), 3 if unit == "" else 2) if math.isfinite(figure) else None
        fields = (
            method,
            protocol,
            metric,
            (published or {}).get(metric) if protocol == PAPER else None,
            value,
            unit,
        )
        rows.append(Row(*fields, why if Row(*fields).is_far else ""))
    return rows


@dataclass(frozen=True, kw_only=True)
class StudyResult:
    study: str
    citation: str
    protocols: dict[str, str]
    notes: list[str]
    seed: int
    rows: list[Row]


def side_by_side(study: StudyResult) -> tuple[pd.DataFrame, list[str]]:
    """A line for each method and metric, and the explanations that its `Why` column numbers."""
    reasons = list(dict.fromkeys(row.explanation for row in study.rows if row.explanation))
    lines: dict[tuple[str, str], dict[str, Any]] = {}
    for row in study.rows:
        metric = f"{row.metric} ({row.unit})" if row.unit else row.metric
        line = lines.setdefault((row.method, row.metric), {"Method": row.method, "Metric": metric, "Why": ""})
        if row.protocol == PAPER:
            line |= {"Published": row.published, "Ours, paper's protocol": row.measured}
            line["Why"] = str(reasons.index(row.explanation) + 1) if row.explanation else ""
        else:
            line["Ours, unseen patients"] = row.measured
    figures = ["Published", "Ours, paper's protocol", "Ours, unseen patients"]
    table = pd.DataFrame(lines.values(), columns=["Method", "Metric", *figures, "Why"])
    return table.astype(dict.fromkeys(figures, float)), reasons


def headlines(studies: Iterable[StudyResult]) -> pd.DataFrame:
    """Each study's first line, which is its paper's main result, with the reason for any gap in full."""
    lines = []
    for study in studies:
        table, reasons = side_by_side(study)
        line = table.iloc[0].to_dict()
        lines.append({"Study": study.study.title(), **line, "Why": reasons[0] if line["Why"] else ""})
    return pd.DataFrame(lines)


def save_study(study: StudyResult, path: Path) -> None:
    write_versioned(path, asdict(study), indent=1)


def load_shipped() -> list[StudyResult]:
    return [load_study(shipped_path(MODELS_DIR, study)) for study in STUDIES]


def shipped_path(folder: Path, study: str) -> Path:
    return folder / f"studies-{study}.json"


def load_study(path: Path) -> StudyResult:
    stored = read_versioned(path)
    del stored["format_version"]
    try:
        stored["rows"] = [Row(**row) for row in stored["rows"]]
        return StudyResult(**stored)
    except (LookupError, TypeError) as error:
        raise damaged(path) from error
