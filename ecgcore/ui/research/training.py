"""The form that starts a training run, above the saved runs."""

from typing import Any

import streamlit as st

from ecgcore.classifiers.catalog import CLASSIFIERS
from ecgcore.features.catalog import FEATURE_SETS
from ecgcore.research.runs.settings import OPTIMISTIC, SPLITS, Method, RunSettings
from ecgcore.store import cohorts, runs
from ecgcore.ui import widgets
from ecgcore.ui.research import choices, history

FIRST_CHOICE = ("logistic-l2", "tree")  # quick, so that a first try ends in seconds
BEAT_LIMITS = (400, 1500, 5000, 15_000, 50_000)


def show() -> None:
    _form()
    history.show_saved()


def _form() -> None:
    available = cohorts.available()
    groups = cohorts.groups(available)
    columns = st.columns(4)
    with columns[0]:
        first = cohorts.DS1_AND_DS2 if cohorts.DS1_AND_DS2 in groups else cohorts.SIMULATED
        options = [*groups, choices.CHOSEN_RECORDS]
        group = choices.select("Records", options, "train-group", index=options.index(first))
    keys = groups.get(group) or choices.records(available, "train-records")
    with columns[1]:
        standard = cohorts.spans_ds1_and_ds2(keys)
        splits = [split for split in SPLITS if standard or split != "ds1-ds2"]
        split = choices.select("Split", splits, f"train-split-{standard}", format_func=SPLITS.get)
    with columns[2]:
        label_set = choices.label_set("train-labels")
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
        list(CLASSIFIERS),
        selection_mode="multi",
        default=FIRST_CHOICE,
        format_func=lambda key: CLASSIFIERS[key].title,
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
        settings = RunSettings(
            records=tuple(keys), methods=methods, label_set=label_set, split=split, folds=folds, seed=seed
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
    kind = CLASSIFIERS[classifier]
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
    return CLASSIFIERS[value].title if value in CLASSIFIERS else str(value)
