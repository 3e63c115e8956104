"""A model's computation as HTML tables, in which the reader can add up the verdict."""

import html
import re
from collections.abc import Iterable, Mapping, Sequence

from ecgcore.classifiers.anfis.rules import RuleBase
from ecgcore.classifiers.explanation import Explanation, FiredRule
from ecgcore.features.catalog import FEATURES
from ecgcore.labels import CLASSES
from ecgcore.plots.theme import class_color
from ecgcore.ui.widgets import badge, named_rule, tag, text

MIN_ACTIVATION = 0.005  # rounds to 1%
DECIDING_ACTIVATION = 0.05  # a lesser rule would crowd the page, and hardly moves the verdict
_Parts = Mapping[str, float]


def probabilities(explanation: Explanation) -> str:
    rows = (
        badge(label) + _bar(share, label) + text("span", "", _share_text(share))
        for label, share in _in_order(explanation.probabilities).items()
    )
    return tag("div", "ecg-shares", *rows)


def rule_parts(rules: Iterable[FiredRule], classes: Iterable[str]) -> dict[str, float]:
    """What some rules together add to each class's score."""
    rules = list(rules)
    return {label: sum(rule.activation * rule.scores[label] for rule in rules) for label in classes}


def deciding_rules(explanation: Explanation, limit: int) -> list[FiredRule]:
    leading, others = explanation.rules[:1], explanation.rules[1:limit]
    return leading + [rule for rule in others if rule.activation >= DECIDING_ACTIVATION]


def fired_rules(explanation: Explanation, limit: int) -> str:
    """The most active rules one by one, and all others in one line, so that the columns add up."""
    classes, weighted = list(explanation.scores), _weighted(explanation)
    shown = deciding_rules(explanation, limit)
    # Where each rule is a vote for its class, its activation is all that it adds.
    scored = [] if _votes(explanation) else classes
    rows = [_row(_rule_cells(rule, weighted=weighted), _scores(rule_parts([rule], scored))) for rule in shown]
    if others := explanation.rules[len(shown) :]:
        title = f"The other {len(others)} together" if others[1:] else "The last"
        name = f'<td></td><td class="ecg-muted" colspan="{1 + weighted}">{title}</td>'
        activation = _activation(sum(rule.activation for rule in others), "")
        rows.append(_row(name, activation, _scores(rule_parts(others, scored))))
    titles = ["No.", "Rule", *["Weight"] * weighted, "Activation"]
    total = (_total if scored else _total_votes)(explanation, len(titles))
    return _table(_headings(titles, scored), rows, total)


def contributions(explanation: Explanation, limit: int) -> str:
    """The measurements that moved the scores most, then the rest and the starting point."""
    classes, parts = list(explanation.scores), explanation.contributions
    ranked = sorted(parts, key=lambda name: -abs(explanation.weights.get(name, max(parts[name].values()))))
    rows = [
        _row(
            text("td", "ecg-wide", FEATURES[name].title),
            text("td", "ecg-number", FEATURES[name].format(explanation.features[name])),
            _scores(parts[name]),
        )
        for name in ranked[:limit]
    ]
    rest = {f"The other {len(ranked) - limit} together": [parts[name] for name in ranked[limit:]]}
    rest["Before any measurement"] = [explanation.baseline] if explanation.baseline else []
    for title, group in rest.items():
        if group:
            summed = {label: sum(part[label] for part in group) for label in classes}
            rows.append(_row(text("td", "ecg-wide ecg-muted", title), "<td></td>", _scores(summed)))
    return _table(_headings(["Measurement", "This beat"], classes), rows, _total(explanation, 2))


def rule_base(base: RuleBase, explanation: Explanation) -> str:
    """Every rule, with its record on the training beats and its activation for this beat."""
    ranked = [(base.rules[here.number - 1], here) for here in explanation.rules]
    weighted, scored = _weighted(explanation), () if _votes(explanation) else base.classes
    rows = [
        _row(
            _rule_cells(here, weighted=weighted),
            text("td", "ecg-number", f"{rule.beats:,}"),
            text("td", "ecg-number", f"{rule.correct / rule.beats:.1%}" if rule.beats else "–"),
            _scores({label: here.scores[label] for label in scored}),
        )
        for rule, here in ranked
    ]
    titles = ["No.", "Rule", *["Weight"] * weighted, "For this beat", "Training beats", "Right"]
    return _table(_headings(titles, scored), rows)


def _weighted(explanation: Explanation) -> bool:
    return any(rule.weight != 1 for rule in explanation.rules)


def _votes(explanation: Explanation) -> bool:
    return all([score for score in rule.scores.values() if score] == [1] for rule in explanation.rules)


def _rule_cells(rule: FiredRule, *, weighted: bool) -> str:
    weight = f"{rule.weight:,.0f}" if rule.weight >= 10 else f"{rule.weight:.2g}"
    cells = (
        text("td", "ecg-muted", rule.number),
        tag("td", "ecg-wide", named_rule(rule)),
        text("td", "ecg-number", weight) if weighted else "",
        _activation(rule.activation, max(rule.scores, key=rule.scores.__getitem__)),
    )
    return "".join(cells)


def _total_votes(explanation: Explanation, columns: int) -> str:
    ranked = sorted(explanation.scores.items(), key=lambda item: -item[1])
    votes = (
        tag("span", "ecg-votes", badge(label), text("span", "", f" {_share_text(share)}"))
        for label, share in ranked
        if share >= MIN_ACTIVATION
    )
    return _row(f'<td colspan="{columns}">The class with the most activation wins:{"".join(votes)}</td>')


def _headings(titles: Sequence[str], classes: Iterable[str]) -> str:
    return _row(
        *(text("th", "", t) for t in titles),
        *(tag("th", "ecg-number", badge(c)) for c in sorted(classes, key=_rank)),
    )


def _total(explanation: Explanation, columns: int) -> str:
    title = f'<td colspan="{columns}">Total score: the highest gives the label</td>'
    return _row(title, _scores(explanation.scores))


def _table(headings: str, rows: Iterable[str], total: str = "") -> str:
    return tag(
        "table", "ecg-table", tag("thead", "", headings), tag("tbody", "", *rows), tag("tfoot", "", total)
    )


def _rank(label: str) -> int:
    """Models keep their classes in alphabetical order, but clinicians read N, S, V, F."""
    return CLASSES.index(label) if label in CLASSES else len(CLASSES)


def _in_order(parts: _Parts) -> dict[str, float]:
    return {label: parts[label] for label in sorted(parts, key=_rank)}


def _row(*cells: str) -> str:
    return tag("tr", "", *cells)


def _scores(parts: _Parts) -> str:
    """One cell a class. The class that gains most is in its colour."""
    best, cells = max(parts, key=parts.__getitem__, default=""), []
    for label, score in _in_order(parts).items():
        figure = re.sub(r"^[+-](0\.00)$", r"\1", f"{score:+.2f}").replace("-", "−")
        leads = label == best and figure != "0.00"
        style = f' style="color:{class_color(label)};font-weight:700"' if leads else ""
        cells.append(f'<td class="ecg-number ecg-score"{style}>{figure}</td>')
    return "".join(cells)


def _activation(share: float, label: str) -> str:
    return tag("td", "ecg-activation", _bar(share, label), html.escape(_share_text(share)))


def _bar(share: float, label: str) -> str:
    fill = f'<span style="width:{100 * share:.1f}%;background:{class_color(label)}"></span>'
    return tag("span", "ecg-bar", fill)


def _share_text(share: float) -> str:
    return "<1%" if share < MIN_ACTIVATION else ">99%" if 0.99 < share < 1 else f"{share:.0%}"
