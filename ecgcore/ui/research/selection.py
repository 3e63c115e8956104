"""Which beats the Features page shows, and whose labels they carry."""

from collections.abc import Sequence

import streamlit as st

from ecgcore.classifiers.model import Model
from ecgcore.features.catalog import FEATURE_SETS
from ecgcore.labels import LABEL_SETS, LabelSet
from ecgcore.research.exploration import Exploration
from ecgcore.store import cohorts
from ecgcore.store.library import Entry
from ecgcore.ui import frame, session, widgets
from ecgcore.ui.research import choices

OPEN_RECORDING = "The open recording"
REFERENCE, MODEL = "Reference, if there is one", "The model"


def choose() -> Exploration | None:
    """Draw the choices, and measure the beats that they name. None until some record is chosen."""
    available = cohorts.available()
    groups = cohorts.groups(available)
    records_column, features_column, source_column, labels_column = st.columns(4)
    with records_column:
        group = choices.select("Records", [OPEN_RECORDING, *groups, choices.CHOSEN_RECORDS], "explore-group")
    with features_column:
        feature_set = choices.select(
            "Feature set", list(FEATURE_SETS), "explore-features", format_func=choices.feature_set_title
        )
        names = FEATURE_SETS[feature_set].names
    with source_column:
        source = choices.select("Labels from", [REFERENCE, MODEL], "explore-source")
    if group == OPEN_RECORDING:
        entries = [session.entry()]
    else:
        entries = [
            available[key] for key in groups.get(group) or choices.records(available, "explore-records")
        ]
    if not entries:
        st.info("Choose one or more records above.")
        return None

    unlabelled = sum(not cohorts.has_beat_labels(entry) for entry in entries)
    by_reference = source == REFERENCE and not unlabelled
    with labels_column:
        label_set = choices.label_set("explore-labels", disabled=not by_reference)
    labeller = LABEL_SETS[label_set] if by_reference else session.model()
    line = st.empty()
    explored = cohorts.explore(entries, names, labeller, line.progress)
    line.caption(_describe(explored, entries, labeller, unlabelled))
    return explored


def _describe(
    explored: Exploration, entries: Sequence[Entry], labeller: LabelSet | Model, unlabelled: int
) -> str:
    where = widgets.escape(entries[0].name) if len(entries) == 1 else f"{len(entries)} recordings"
    text = f"{len(explored.beats):,} beats of {where}, by "
    if isinstance(labeller, LabelSet):
        text += "**reference label**."
    else:
        text += f"**model label**, from {widgets.escape(frame.model_title(session.place().model_name))}"
        lacking = (
            "it has" if len(entries) == 1 else f"{unlabelled} of them {'has' if unlabelled == 1 else 'have'}"
        )
        text += f": {lacking} no reference labels." if unlabelled else "."
    return text + " **Simulated**, not real ECG." * any(entry.simulated for entry in entries)
