"""What a key or a button means for the selected beats, on the strip and in the grid alike."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ecgcore.arrays import Floats, Strings
from ecgcore.errors import EcgcoreError
from ecgcore.holter.corrections import Correction


def answer_beats(times_s: Floats, labels: Strings, command: Mapping[str, Any]) -> Correction:
    """The command's action is "label", "delete", or "keep", which confirms the present `labels`."""
    if not len(times_s):
        raise EcgcoreError("The selection holds no beats. Select some first.")
    if command["action"] == "delete":
        return Correction.delete(np.sort(times_s))
    if command["action"] == "keep" and (labels != labels[0]).any():
        raise EcgcoreError("These beats have different labels. Give them one, or select fewer.")
    return Correction.relabel(np.sort(times_s), command.get("label") or str(labels[0]))
