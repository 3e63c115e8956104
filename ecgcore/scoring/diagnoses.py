"""What the summary of a short strip says, against the diagnosis that its database gives."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ecgcore.analysis import analyze
from ecgcore.classifiers.model import Model
from ecgcore.progress import Progress, no_progress
from ecgcore.scoring.databases import DataDir
from ecgcore.scoring.ec57 import Counts
from ecgcore.scoring.strips import STRIP_DATABASES, Strip, list_strips


def evaluate_strips(
    data_dir: DataDir, *, progress: Progress = no_progress, model: str | Path | Model = "anfis"
) -> dict[str, Any]:
    """The test strips, and beside them the validation strips, which the wave network has not seen either."""
    strips = [
        s for name in STRIP_DATABASES for s in list_strips(name, data_dir) if s.is_test or s.is_validation
    ]
    table = summarise_strips(strips, model, progress)
    return {"test": strip_figures(table[table["test"]]), "validation": strip_figures(table[~table["test"]])}


def summarise_strips(strips: Sequence[Strip], model: str | Path | Model, progress: Progress) -> pd.DataFrame:
    rows = []
    for strip in strips:
        findings = analyze(strip.read(), model=model).findings()
        rows.append(
            {
                "name": strip.name,
                "database": strip.database,
                "test": strip.is_test,
                "diagnoses": strip.diagnoses,
                "rhythm": findings.rhythm,
                "paced": findings.paced_beats > 0,
                "S": findings.counts["S"] > 0,
                "V": findings.counts["V"] > 0,
                "av_block": findings.total_s("av_block") > 0,
                "first_degree_block": findings.intervals.first_degree_block,
                "urgent": len(findings.urgent) > 0,
            }
        )
        progress(len(rows) / len(strips))
    return pd.DataFrame(rows)


def strip_figures(table: pd.DataFrame) -> dict[str, Any]:
    """Each share is given as its counts, since the rare diagnoses have few strips."""

    def has(*diagnoses: str) -> pd.Series:
        return table["diagnoses"].map(lambda own: not own.isdisjoint(diagnoses))

    def share(found: pd.Series, among: pd.Series) -> dict[str, Any]:
        count, total = int((found & among).sum()), int(among.sum())
        return {"count": count, "of": total, "pct": round(100 * count / total, 1) if total else None}

    def af(among: pd.Series) -> dict[str, Any]:
        true, called = has("af")[among], (table["rhythm"] == "af")[among]
        return Counts(
            *(int(each.sum()) for each in (true & called, true & ~called, ~true & called))
        ).to_json()

    handheld, ptbxl = table["database"] == "cinc2017", table["database"] == "ptbxl"
    unreadable, flutter = table["rhythm"] == "unreadable", has("atrial_flutter") & ~has("af")
    return {
        "af_handheld": af(handheld),
        "af_resting_without_flutter": af(~handheld & ~flutter),
        "flutter_called_flutter": share(table["rhythm"] == "atrial_flutter", flutter),
        "flutter_called_af": share(table["rhythm"] == "af", flutter),
        "too_noisy_called_unreadable": share(unreadable, has("noisy")),
        "other_handheld_called_unreadable": share(unreadable, handheld & ~has("noisy")),
        "normal_handheld_with_v": share(table["V"], handheld & has("normal")),
        "normal_handheld_with_s": share(table["S"], handheld & has("normal")),
        "normal_with_an_urgent_finding": share(table["urgent"], has("normal")),
        "ptbxl_sinus_arrhythmia_with_s": share(table["S"], ptbxl & has("sinus_arrhythmia") & ~has("pac")),
        "ptbxl_af_with_s": share(table["S"], ptbxl & has("af")),
        "ptbxl_pac_found": share(table["S"], ptbxl & has("pac")),
        "ptbxl_pvc_found": share(table["V"], ptbxl & has("pvc")),
        "ptbxl_paced_found": share(table["paced"], ptbxl & has("paced")),
        "ptbxl_others_called_paced": share(table["paced"], ptbxl & ~has("paced")),
        "first_degree_block_found": share(table["first_degree_block"], has("first_degree_block")),
        "resting_with_false_av_block": share(table["av_block"], ~handheld & ~has("av_block", "other")),
    }
