"""The Plots tab: the Lorenz plot and the histograms as counts for the browser, and what is drawn around."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ecgcore.arrays import Bools
from ecgcore.holter.corrections import ANSWER_NAMES
from ecgcore.holter.distributions import CELLS, Distributions
from ecgcore.store.reviewed import Review
from ecgcore.ui.review import sheets

_AXES = {"rr": ("RR", "ms"), "prematurity": ("Prematurity", "%")}


def plots_view(review: Review) -> dict[str, Any]:
    """For each label, the counts in each cell. Of the Lorenz plot, only the cells that hold beats."""
    distributions, answers, labels = _distributions(review), review.answers, {}
    for label in ANSWER_NAMES:
        if (own := answers == label).any():
            lorenz = distributions.lorenz_counts(own)
            labels[label] = {name: axis.counts(own).tolist() for name, axis in distributions.axes.items()}
            labels[label] |= {"cells": np.flatnonzero(lorenz).tolist(), "counts": lorenz[lorenz > 0].tolist()}
    limits = {name: [axis.low, axis.high] for name, axis in distributions.axes.items()}
    return {"cells": CELLS, "limits": limits, "labels": labels}


def drawn_around(review: Review, command: Mapping[str, Any]) -> sheets.Sheet:
    """The beats in a lasso or under a brush. Both are given in cells, on a plot of one label or of all."""
    distributions = _distributions(review)
    selected: Bools
    if command["plot"] == "lorenz":
        title, selected = "In the lasso", distributions.in_lasso(np.array(command["corners"], dtype=float))
    else:
        axis, (first, last) = distributions.axes[command["plot"]], command["cells"]
        name, unit = _AXES[command["plot"]]
        title = f"{name} {axis.edge(first):.0f} to {axis.edge(last + 1):.0f} {unit}"
        title += " and beyond" if first == 0 or last == CELLS - 1 else ""
        selected = axis.between(first, last)
    if command["only"]:
        selected &= review.answers == command["only"]
    return sheets.of_selection(review, title, selected)


def _distributions(review: Review) -> Distributions:
    # The last is for the row -1 of the beats that a reviewer added.
    prematurity_pct = np.r_[review.analysis.features["prematurity_pct"].to_numpy(), np.nan]
    return Distributions(review.beats["rr_ms"].to_numpy(), prematurity_pct[review.beats["row"].to_numpy()])
