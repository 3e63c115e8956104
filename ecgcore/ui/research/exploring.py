"""The tabs of the Features page."""

from collections.abc import Sequence
from typing import Any

import streamlit as st

from ecgcore.features import hermite
from ecgcore.features.catalog import FEATURES
from ecgcore.plots.research import features as plots
from ecgcore.plots.theme import clock
from ecgcore.research.exploration import Exploration, beat_waveform
from ecgcore.stamps import digest_of
from ecgcore.store import library
from ecgcore.ui import session, widgets
from ecgcore.ui.research import choices

SHOWN_DISTRIBUTIONS = 6
MAX_DISTRIBUTIONS = 24
SHOWN_CORRELATIONS = 12
OVERALL = "All classes"
SELECTED_BEAT = "The beat selected on the ECG page"


def _title(name: str) -> str:
    return FEATURES[name].title


def _key(name: str, options: Sequence[str]) -> str:
    """A choice among other options is another choice, so it starts from its own default."""
    return f"explore-{name}-{digest_of(sorted(options))}"


def _pick(explored: Exploration, label: str, name: str, suggested: str | list[str]) -> Any:
    """One feature or several. The suggestion follows the beats, until the visitor makes a choice."""
    best = list(explored.ranking.index)
    own, key = _key(name, best), f"explore-{name}-{digest_of(best)}"
    first = st.session_state.get(own, suggested)
    options: dict[str, Any] = {
        "key": key,
        "format_func": _title,
        "on_change": lambda: st.session_state.update({own: st.session_state[key]}),
    }
    if isinstance(suggested, list):
        return st.multiselect(label, best, first, max_selections=MAX_DISTRIBUTIONS, **options)
    return st.selectbox(label, best, best.index(first), **options)


def distributions(explored: Exploration) -> None:
    chart, controls = st.container(), st.columns([3, 1])
    with controls[0]:
        label = "Features to show (at first, the best that do not repeat each other)"
        names = _pick(explored, label, "distributions", explored.telling[:SHOWN_DISTRIBUTIONS])
    with controls[1]:
        # The histogram of a handful of beats is a few spikes that dwarf the others.
        key = _key("classes", [*explored.classes, *explored.large_classes])
        classes = choices.select_many("Classes", explored.classes, key, explored.large_classes)
    with chart:
        if names and classes:
            widgets.chart(plots.distributions(explored, names, classes))
        else:
            st.info("Choose at least one feature and one class below.")


def scatter(explored: Exploration) -> None:
    left, right = st.columns([1, 3])
    with left:
        x = _pick(explored, "Across", "x", explored.telling[0])
        st.caption(FEATURES[x].meaning)
        y = _pick(explored, "Up", "y", explored.telling[1])
        st.caption(FEATURES[y].meaning)
        if len(explored.sample) < len(explored.beats):
            st.caption(f"A draw of {len(explored.sample):,} beats is shown, which favours the rare classes.")
    with right:
        names = {entry_id: library.find(entry_id).name for entry_id in explored.sample["record"].unique()}
        figure = plots.scatter(explored, x, y, names)
        clicked = widgets.chart(figure, key="explore-scatter", on_select="rerun", selection_mode="points")
        st.caption("Click a point to open that beat.")
    if clicked.selection.points:
        beat = explored.beats.loc[clicked.selection.points[0]["customdata"][0]]
        session.open_page("ecg", entry_id=beat["record"], time_s=float(beat["time_s"]))


def correlations(explored: Exploration) -> None:
    best = list(explored.ranking.index)
    left, right = st.columns([1, 3])
    with left:
        method = choices.switch("Coefficient", ["pearson", "spearman"], "explore-r", format_func=str.title)
        within = choices.select("Within", [OVERALL, *explored.classes], _key("within", explored.classes))
        names = list(explored.feature_names)
        if len(best) > SHOWN_CORRELATIONS and not st.toggle(f"All {len(best)} features", key="explore-all"):
            shown = list(dict.fromkeys([*explored.telling[: SHOWN_CORRELATIONS // 2], *best]))[
                :SHOWN_CORRELATIONS
            ]
            names = [name for name in names if name in shown]
            st.caption(f"These {SHOWN_CORRELATIONS} are among those that separate the classes best.")
        st.caption("Two features near 1 or −1 carry the same information.")
        if within == OVERALL:
            numbers = ", ".join(f"{label} = {n}" for n, label in enumerate(explored.classes, start=1))
            st.caption(f"As in Behadada, the last column is the class as a number: {numbers}.")
    with right:
        matrix = explored.correlations(names, method, None if within == OVERALL else within)
        widgets.chart(plots.correlations(matrix))


def ranking(explored: Exploration) -> None:
    if len(explored.classes) < 2:
        st.info("All these beats are of one class, so there is nothing to separate. Choose other records.")
        return
    table = explored.ranking.copy()
    table.insert(0, "Feature", list(map(_title, table.index)))
    table["Meaning"] = [FEATURES[name].meaning for name in table.index]
    columns = {label: st.column_config.NumberColumn(format="%.2f", width=55) for label in explored.classes}
    mean = st.column_config.ProgressColumn(
        "Separation", format="%.3f", min_value=0.5, max_value=1.0, width=150
    )
    st.dataframe(table, hide_index=True, height=420, column_config={"Mean": mean, **columns})
    st.caption(
        "The area under the ROC curve of each class against the rest: 0.5 is no separation and 1 is perfect. "
        f"Separation is the mean over the classes with enough beats: {', '.join(explored.large_classes)}."
    )


def mean_beats(explored: Exploration) -> None:
    widgets.chart(plots.mean_beats(explored))


def one_beat(explored: Exploration) -> None:
    selected_s = session.time_s()
    options = [SELECTED_BEAT] * (selected_s is not None) + list(explored.classes)
    left, middle, right = st.columns([3, 3, 3], vertical_alignment="bottom")
    with left:
        choice = choices.select(
            "Beat",
            options,
            _key("beat", options),
            format_func=lambda option: option if option == SELECTED_BEAT else f"A typical {option} beat",
        )
    n_functions = middle.slider("Hermite functions", 1, hermite.N_FUNCTIONS, hermite.N_FUNCTIONS)
    if choice == SELECTED_BEAT and selected_s is not None:
        entry, analysis = session.entry(), session.analysis()
        time_s = float(analysis.beats["time_s"].iloc[analysis.nearest_beat(selected_s)])
    else:
        beat = explored.typical_beat(choice)
        entry, time_s = library.find(beat["record"]), float(beat["time_s"])
    with right:
        label = f"{widgets.escape(entry.name)} at {clock(time_s, 1)}"
        session.link("ecg", label, entry_id=entry.id, time_s=time_s, icon=":material/ecg:")
    beat_mv = beat_waveform(library.open_recording(entry), time_s)
    left, right = st.columns(2)
    with left:
        widgets.chart(plots.hermite_reconstruction(beat_mv, n_functions))
    with right:
        widgets.chart(plots.wavelet_levels(beat_mv))
