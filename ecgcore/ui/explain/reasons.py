"""The verdict on a beat, and the computation behind it, in the terms of whichever model gave it."""

from collections.abc import Iterable

import streamlit as st

from ecgcore.classifiers.anfis.rules import RuleBase
from ecgcore.classifiers.counterfactual import Change
from ecgcore.classifiers.explanation import Explanation
from ecgcore.classifiers.model import Model
from ecgcore.features.catalog import FEATURES
from ecgcore.plots.memberships import membership_functions
from ecgcore.ui import cards
from ecgcore.ui.explain import drawings, markup
from ecgcore.ui.widgets import badge, facts, tag, text

RULES_SHOWN = 4  # what fits beside the trace on a small laptop
MEASUREMENTS_SHOWN = 7


def banner(verdict: cards.Verdict, changes: list[Change]) -> None:
    parts = [cards.verdict_markup(verdict)]
    shares = ""
    if verdict.episode:
        parts.append(text("p", "ecg-change", verdict.episode))
    if verdict.explanation:
        # Any beat would be called paced if it were paced, which tells nothing about this one.
        telling = [one for one in changes if one.feature != "pacing_pct" or one.needed < one.value]
        if telling or not changes:
            parts.append(tag("p", "ecg-change", change_markup(telling[0]) if telling else NO_CHANGE))
        shares = markup.probabilities(verdict.explanation)
    st.html(
        cards.card(verdict, "ecg-banner", tag("div", "ecg-words", *parts), shares, facts(verdict.context))
    )


NO_CHANGE = "No single measurement, changed alone, would alter the model's label."


def change_markup(change: Change) -> str:
    feature = FEATURES[change.feature]
    needed, value = feature.format(change.needed), feature.format(change.value)
    # A beat on the very border needs a change smaller than the figures show.
    side = "over" if change.needed > change.value else "under"
    amount = f"{needed} instead of {value}" if needed != value else f"just {side} {value}"
    # Such a figure differs from the beat's own, which stands just above it.
    averaged = ", averaged over its look-alikes," * feature.name.startswith("group_")
    words = text("span", "", f" with “{feature.title}”{averaged} at {amount}.")
    return f"The model would say {badge(change.label)}{words}"


def computation(explanation: Explanation) -> None:
    """Only this model's own reasons: rules, contributions or other evidence."""
    if explanation.rules:
        st.html(markup.fired_rules(explanation, RULES_SHOWN))
    if explanation.evidence:
        st.dataframe(explanation.evidence, hide_index=True)
    if explanation.contributions:
        st.html(markup.contributions(explanation, MEASUREMENTS_SHOWN))
    elif not explanation.rules:
        st.html(facts((f"Score of {label}", f"{score:.2f}") for label, score in explanation.scores.items()))


def title(explanation: Explanation) -> str:
    return "The rules that decided, and what each adds" if explanation.rules else explanation.method


def measurements(model: Model, explanation: Explanation) -> None:
    """Those that the deciding rules test. A model has dozens, so the list of all is folded away."""
    base, values = model.predictor, list(explanation.features.items())
    if not isinstance(base, RuleBase):
        st.html(_meanings(values))
        return
    st.caption(
        "How far each measurement counts as each word, for the rules that decided. "
        "The black line is this beat."
    )
    deciding = (base.rules[rule.number - 1] for rule in markup.deciding_rules(explanation, RULES_SHOWN))
    tested = list(dict.fromkeys(condition.column for rule in deciding for condition in rule.conditions))
    drawings.show(
        (membership_functions(*values[column], base.terms[column], smooth=base.smooth) for column in tested),
        key="memberships",
    )
    st.html(_meanings(values[column] for column in tested))
    if others := [pair for column, pair in enumerate(values) if column not in tested]:
        st.expander(f"Other measurements ({len(others)})").html(_meanings(others))


def whole(model: Model, explanation: Explanation) -> None:
    if isinstance(model.predictor, RuleBase):
        st.caption(
            "A rule's activation is how true its conditions are, times its weight, as a share of all rules'. "
            "Training beats are those that the rule leads, and it is right where its class is their "
            "reference label."
        )
        st.html(markup.rule_base(model.predictor, explanation))
    else:
        st.html(markup.contributions(explanation, len(explanation.contributions)))


def _meanings(values: Iterable[tuple[str, float]]) -> str:
    rows = (
        tag(
            "tr",
            "",
            text("td", "ecg-term", FEATURES[name].title),
            text("td", "ecg-number", FEATURES[name].format(value)),
            text("td", "ecg-wide ecg-muted", FEATURES[name].meaning),
        )
        for name, value in values
    )
    return tag("table", "ecg-table", *rows)
