"""Sliders that change a beat's measurements, and the verdict that the same model then gives."""

import math
from collections.abc import Mapping

import streamlit as st

from ecgcore.classifiers.counterfactual import Change
from ecgcore.classifiers.explanation import Explanation
from ecgcore.classifiers.model import Model
from ecgcore.features.catalog import FEATURES
from ecgcore.ui import cards, widgets
from ecgcore.ui.explain import markup, reasons
from ecgcore.ui.widgets import tag, text
from ecgcore.ui.wording import confidence_text

MAX_SLIDERS = 10
MAX_CHANGES = 4
MIN_STEPS = 50  # along a slider


def adjustable(explanation: Explanation, changes: list[Change]) -> list[str]:
    """The inputs that get a slider: all of a small model's, and of a large one those that matter most."""
    spanned = [name for name in explanation.features if FEATURES[name].span]
    by_weight = sorted(spanned, key=lambda name: -abs(explanation.weights.get(name, 0.0)))
    chosen = list(dict.fromkeys([*(change.feature for change in changes[:MAX_CHANGES]), *by_weight]))
    return [name for name in spanned if name in chosen[:MAX_SLIDERS]]


@st.fragment
def show(model: Model, values: Mapping[str, float], changes: list[Change], beat_key: str) -> None:
    """`beat_key` tells this beat's sliders from those of any other."""
    real = model.explain(values)
    if not (names := adjustable(real, changes)):
        st.info("This model reads the waveform itself, so it has no measurement that could be changed alone.")
        return
    prefix = f"what-if-{beat_key}-{st.session_state.get('what-if-resets', 0)}"
    left, right = st.container(key="side-by-side-imagined").columns([5, 6], gap="large")
    with left:
        columns = st.columns(2, gap="medium")
        imagined = dict(values)
        for index, name in enumerate(names):
            with columns[index % 2]:
                imagined[name] = _slider(name, values[name], f"{prefix}-{name}")
        changed = any(imagined[name] != values[name] for name in names)
        st.button("Back to the measured values", disabled=not changed, on_click=_reset)
    with right:
        result = model.explain(imagined)
        detail = (
            f"{confidence_text(result.confidence)} confident · {'imagined' if changed else 'as measured'}"
        )
        verdict = cards.headline(result.label, result.label_name, detail)
        st.html(tag("div", "ecg-card ecg-banner ecg-imagined", verdict, markup.probabilities(result)))
        reasons.computation(result)
        if changes:
            widgets.section("The smallest changes that alter the label")
            lines = (
                tag("p", "ecg-change", reasons.change_markup(change)) for change in changes[:MAX_CHANGES]
            )
            st.html(tag("div", "ecg-lines", *lines))
        st.html(text("p", "ecg-muted", "Nothing here changes the recording's labels."))


def _slider(name: str, value: float, key: str) -> float:
    """The value as measured, to the last digit, until the slider is moved."""
    feature = FEATURES[name]
    low, high = feature.span or (value, value + 1)
    step = 10.0 ** math.floor(math.log10((high - low) / MIN_STEPS))
    decimals = max(-round(math.log10(step)), 0)
    start, low, high = (round(round(number / step) * step, decimals) for number in (value, low, high))
    moved = st.slider(
        feature.axis_title,
        min(low, start),
        max(high, start),
        start,
        step,
        format=f"%.{decimals}f",
        key=key,
        help=feature.meaning,
    )
    return value if math.isclose(moved, start, abs_tol=step / 2) else moved


def _reset() -> None:
    st.session_state["what-if-resets"] = st.session_state.get("what-if-resets", 0) + 1
