"""Which beats the Features page shows, and whose labels they carry."""

from collections.abc import Sequence

import streamlit as st

from ecgcore.classifiers.model import Model
from ecgcore.features.catalog import FEATURE_SETS
from ecgcore.io.writers import csv_text
from ecgcore.labels import LABEL_SETS
from ecgcore.research.exploration import Exploration
from ecgcore.research.runs.settings import CHECKED, OWN_LABELS, SIGNED
from ecgcore.store import cohorts
from ecgcore.store.labelled import explored as store
from ecgcore.store.labelled import listing, sources
from ecgcore.store.library import Entry
from ecgcore.ui import frame, session, widgets
from ecgcore.ui.research import choices

OPEN_RECORDING = "The open recording"
REFERENCE, MODEL = "Reference, if there is one", "The model"
OWN_TITLES = {CHECKED: "My checked beats", SIGNED: "My checked and signed beats"}


def choose() -> Exploration | None:
    """Draw the choices, and measure the beats that they name. None until some record is chosen."""
    available = listing.available()
    groups = cohorts.groups(available)
    records_column, features_column, source_column, labels_column = st.columns(4)
    with records_column:
        options = [OPEN_RECORDING, choices.REVIEWED, *groups, choices.CHOSEN_RECORDS]
        group = choices.select("Records", options, "explore-group")
    with features_column:
        feature_set = choices.select(
            "Feature set", list(FEATURE_SETS), "explore-features", format_func=choices.feature_set_title
        )
    with source_column:
        reviewed = group == choices.REVIEWED
        source = choices.select(
            "Labels from",
            [*OWN_LABELS, MODEL] if reviewed else [REFERENCE, *OWN_LABELS, MODEL],
            "explore-own-source" if reviewed else "explore-source",
            format_func=lambda option: OWN_TITLES.get(option, option),
            help=choices.OWN_LABELS_HELP,
        )
    own = source if source in OWN_LABELS else ""
    if group == OPEN_RECORDING:
        entries = [session.entry()]
    elif reviewed:
        entries = choices.reviewed_entries()
    else:
        entries = [
            available[key] for key in groups.get(group) or choices.records(available, "explore-records")
        ]
    if not entries:
        st.info(sources.NOTHING_REVIEWED if reviewed else "Choose one or more records above.")
        return None
    if own and not (entries := list(choices.with_own_labels(entries, own).values())):
        st.info(sources.NOTHING_REVIEWED)
        return None

    unlabelled = sum(not store.has_reference(entry) for entry in entries) if source == REFERENCE else 0
    by_model = source == MODEL or unlabelled > 0
    with labels_column:
        label_set = choices.label_set("explore-labels", own=bool(own), disabled=by_model)
    labelling = store.Labelling(session.model() if by_model else LABEL_SETS[label_set], own)
    with choices.progress_bar() as progress:
        explored = store.explore(entries, FEATURE_SETS[feature_set].names, labelling, progress)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(_describe(explored, entries, labelling, unlabelled), width="stretch")
        st.download_button(
            "Export CSV",
            lambda: csv_text(store.export(explored, entries, labelling)),
            "features.csv",
            "text/csv",
            on_click="ignore",
            type="tertiary",
            icon=":material/download:",
            help="A row for each of these beats, with its label and every feature of this set.",
        )
    return explored


def _describe(
    explored: Exploration, entries: Sequence[Entry], labelling: store.Labelling, unlabelled: int
) -> str:
    where = widgets.escape(entries[0].name) if len(entries) == 1 else f"{len(entries)} recordings"
    text = f"{len(explored.beats):,} beats of {where}, by "
    if isinstance(labelling.by, Model):
        text += f"**model label**, from {widgets.escape(frame.model_title(session.place().model_name))}"
        lacking = (
            "it has" if len(entries) == 1 else f"{unlabelled} of them {'has' if unlabelled == 1 else 'have'}"
        )
        text += f": {lacking} no reference labels." if unlabelled else "."
    elif not labelling.own:
        text += "**reference label**."
    elif unchecked := int((~explored.beats["checked"]).sum()):
        text += f"**your own labels**. {unchecked:,} of them are a model's, signed off but not checked."
    else:
        text += "**your own labels**, each given or confirmed by a reviewer."
    return text + " **Simulated**, not real ECG." * any(entry.simulated for entry in entries)
