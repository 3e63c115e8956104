"""The form that starts a training run, above the saved runs."""

from typing import Any

import streamlit as st

from ecgcore.classifiers.catalog import ADAPTED, TRAINABLE
from ecgcore.classifiers.model import SHIPPED_MODELS
from ecgcore.features.catalog import FEATURE_SETS
from ecgcore.labels import AAMI
from ecgcore.research.runs.settings import (
    CHECKED,
    NO_TRAINING,
    OPTIMISTIC,
    OWN_PREFIX,
    SPLITS,
    Method,
    RunSettings,
)
from ecgcore.store import cohorts, runs
from ecgcore.store.labelled import listing, sources
from ecgcore.ui import widgets
from ecgcore.ui.research import choices, history

FIRST_CHOICE = ("logistic-l2", "tree")  # quick, so that a first try ends in seconds
BEAT_LIMITS = (400, 1500, 5000, 15_000, 50_000)


def show() -> None:
    _form()
    history.show_saved()


def _form() -> None:
    available = listing.available()
    groups = cohorts.groups(available)
    columns = st.columns(4)
    with columns[0]:
        first = cohorts.DS1_AND_DS2 if cohorts.DS1_AND_DS2 in groups else cohorts.SIMULATED
        options = [*groups, choices.REVIEWED, choices.CHOSEN_RECORDS]
        group = choices.select("Records", options, "train-group", index=options.index(first))
    rule, own = CHECKED, {}
    if group not in groups:
        reviewed = choices.reviewed_entries()
        rule = choices.own_labels(width=330) if reviewed else rule
        own = choices.with_own_labels(reviewed, rule)
        available = own | available
    if group == choices.REVIEWED and not own:
        st.info(sources.NOTHING_REVIEWED)
        return
    keys = (
        list(own)
        if group == choices.REVIEWED
        else groups.get(group) or choices.records(available, "train-records")
    )
    has_own = any(key.startswith(OWN_PREFIX) for key in keys)
    with columns[1]:
        standard = cohorts.spans_ds1_and_ds2(keys)
        splits = [split for split in SPLITS if split != NO_TRAINING and (standard or split != "ds1-ds2")]
        split = choices.select("Split", splits, f"train-split-{standard}", format_func=SPLITS.get)
    with columns[2]:
        label_set = choices.label_set("train-labels", own=has_own)
    with columns[3]:
        feature_sets = choices.select_many(
            "Feature sets",
            list(FEATURE_SETS),
            "train-features",
            ["patient-relative"],
            format_func=choices.feature_set_title,
        )
    if group == cohorts.SIMULATED:
        real = "" if first != group else " For real ones, download MIT-BIH on the Records page."
        st.caption(f"These patients are **simulated**, so their figures say nothing about real ECG.{real}")
    if split == "random":
        widgets.warnings([OPTIMISTIC])

    classifiers = st.pills(
        "Classifiers",
        list(TRAINABLE),
        selection_mode="multi",
        default=FIRST_CHOICE,
        format_func=lambda key: TRAINABLE[key].title,
        key="train-classifiers",
        persist_state="session",
    )
    start_row, answer = st.container(horizontal=True, vertical_alignment="bottom"), st.container()
    methods = tuple(method for classifier in classifiers for method in _methods(classifier, feature_sets))
    with start_row:
        pressed = st.button("Start training", type="primary", icon=":material/play_arrow:")
        seed = _number("Seed", 0, 2**31 - 1, 0)
        folds = _number("Folds", 2, 10, RunSettings.folds) if split == "folds" else RunSettings.folds
    if pressed:
        # On one's own patients, or once adapted, a model is worth keeping only if it beats the shipped ones.
        beside_shipped = label_set == AAMI.key and (has_own or ADAPTED in classifiers)
        settings = RunSettings(
            records=tuple(keys),
            methods=methods,
            label_set=label_set,
            split=split,
            folds=folds,
            seed=seed,
            models=SHIPPED_MODELS * beside_shipped,
            own_labels=rule,
        )
        with answer, widgets.plain_errors():
            with st.spinner("Checking the records…"):
                history.follow(runs.start(settings, [available[key] for key in keys]))
            st.rerun()


def _number(label: str, least: int, most: int, first: int) -> int:
    return st.number_input(
        label, least, most, first, key=f"train-{label}", persist_state="session", width=130
    )


def _methods(classifier: str, feature_sets: list[str]) -> list[Method]:
    kind = TRAINABLE[classifier]
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{kind.title}**", width=180)
        parameters = {
            setting.name: choices.select(
                setting.title,
                setting.choices,
                f"train-{classifier}-{setting.name}",
                index=setting.choices.index(setting.default),
                format_func=_value_title,
                width=190,
            )
            for setting in kind.settings
        }
        if kind.starts_from:  # it has the shipped model's features, and takes every beat
            return [Method(classifier, "patient-relative", parameters)]
        max_beats = choices.select(
            "Training beats, at most",
            [kind.max_beats, *(fewer for fewer in reversed(BEAT_LIMITS) if fewer < kind.max_beats)],
            f"train-{classifier}-beats",
            format_func="{:,}".format,
            width=190,
            help="With more beats than this, or with very many features, a subsample is drawn that favours "
            "the rare classes. The results say how many were used.",
        )
    return [Method(classifier, feature_set, parameters, max_beats) for feature_set in feature_sets]


def _value_title(value: Any) -> str:
    if isinstance(value, tuple):
        return "-".join(map(str, value))
    return TRAINABLE[value].title if value in TRAINABLE else str(value)
