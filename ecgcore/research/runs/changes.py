"""Which terms and rules of an ANFIS learning has moved, the most moved first."""

import numpy as np
import pandas as pd

from ecgcore.classifiers.anfis.memberships import Edge
from ecgcore.classifiers.anfis.rules import RuleBase
from ecgcore.features.catalog import FEATURES
from ecgcore.research.runs.results import Learning

NOTICEABLE = 0.05  # of a border's width, or of a rule's weight


def moved_terms(learning: Learning) -> pd.DataFrame:
    """The borders between two words that have shifted or changed their width, indexed by input."""
    before, after = RuleBase.from_json(learning.before), RuleBase.from_json(learning.after)
    rows = []
    for name, old_terms, new_terms in zip(learning.feature_names, before.terms, after.terms, strict=True):
        for lower, old, new in zip(old_terms, old_terms[1:], new_terms[1:], strict=False):
            if not (old.rises and new.rises):
                continue
            size = np.abs(np.subtract(new.rises, old.rises)).max() / np.ptp(old.rises)
            edges = (_edge_text(name, edge) for edge in (old.rises, new.rises))
            rows.append((name, FEATURES[name].title, f"{lower.name} → {old.name}", *edges, size))
    table = pd.DataFrame(rows, columns=["input", "Measurement", "Border", "Before", "After", "size"])
    return _noticeable(table.set_index("input"))


def moved_rules(learning: Learning) -> pd.DataFrame:
    """The rules whose weight has changed or that lead other training beats, and how often each is right."""
    before, after = RuleBase.from_json(learning.before), RuleBase.from_json(learning.after)
    rows = [
        {
            "Rule": f"{number}. {new.name or after.text(new, learning.feature_names)}",
            "Says": after.verdict(new),
            "Weight ×": new.weight / old.weight,
            "Right before": f"{old.correct:,} of {old.beats:,}",
            "Right after": f"{new.correct:,} of {new.beats:,}",
            "size": max(abs(np.log(new.weight / old.weight)), NOTICEABLE * (new.beats != old.beats)),
        }
        for number, (old, new) in enumerate(zip(before.rules, after.rules, strict=True), start=1)
    ]
    return _noticeable(pd.DataFrame(rows))


def _noticeable(table: pd.DataFrame) -> pd.DataFrame:
    moved = table[table["size"] >= NOTICEABLE]
    return moved.sort_values("size", ascending=False, kind="stable").drop(columns="size")


def _edge_text(name: str, edge: Edge) -> str:
    """The middle of the border, and the range over which one word gives way to the other."""
    unit = FEATURES[name].unit
    return f"{np.mean(edge):.3g}{' ' * (unit not in '%')}{unit} ({edge[0]:.3g} to {edge[1]:.3g})"
