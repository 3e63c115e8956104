"""What a run must say about the labels and the models behind its figures."""

from collections.abc import Mapping, Sequence

import pandas as pd

from ecgcore.classifiers.model import Model
from ecgcore.holter.wording import count_text
from ecgcore.research.datasets import BeatSource

CHOSEN_BY_REVIEWER = (
    "The labels are your own. Reviewers look hardest at doubtful beats, which makes a model look worse than "
    "it is on whole recordings; a group confirmed as a whole may hide mistakes, which makes it look better."
)


def about_labels(sources: Sequence[BeatSource], beats: pd.DataFrame) -> list[str]:
    """`beats` is the `beat_table` of these sources."""
    missed, false = beats.attrs["missed"], beats.attrs["false"]
    if all(source.is_own for source in sources):
        return [CHOSEN_BY_REVIEWER, "Beats that a reviewer added or deleted are not counted here."]
    detection = (
        f"Beats come from our own detector. It missed {missed:,} reference beats and made {false:,} false "
        "detections in these records; neither is counted here."
    )
    return [*[CHOSEN_BY_REVIEWER] * any(source.is_own for source in sources), detection]


def flattery(tested: Sequence[BeatSource], ready: Mapping[str, Model]) -> list[str]:
    """Each way in which a model is being asked what it has been told, or has said itself."""
    found = []
    checked = [source.checked for source in tested if source.checked is not None]
    if unchecked := sum(int((~each).sum()) for each in checked):
        found.append(
            f"Optimistic: {unchecked:,} of your {sum(map(len, checked)):,} labels are a model's own, which "
            "nobody checked. They flatter that model, and any that learns from them."
        )
    seen_by: dict[tuple[str, ...], list[str]] = {}
    for title, model in ready.items():
        if seen := tuple(source.name for source in tested if _has_seen(model, source)):
            seen_by.setdefault(seen, []).append(title)
    found += [
        f"Optimistic: {' and '.join(titles)} learned from {count_text(len(seen), 'test record')} "
        f"({seen[0]}{', …' * (len(seen) > 1)}), and would do less well on a new patient."
        for seen, titles in seen_by.items()
    ]
    return found


def _has_seen(model: Model, source: BeatSource) -> bool:
    records = model.training.get("records", ())
    return model.was_trained_on(source.recording.fingerprint) or source.excerpt_of in records
