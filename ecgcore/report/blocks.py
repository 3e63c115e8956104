"""The parts that the Holter report and the one-page report share."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from ecgcore.holter import Findings
from ecgcore.plots.theme import GRID, INK, MUTED, event_color
from ecgcore.report import diary, headlines, lettering, summary
from ecgcore.report.sections import Section
from ecgcore.report.sheet import BODY_PT, HEADING_MM, LEADING, SHADE, Sheet, wrap
from ecgcore.report.summary import Figure
from ecgcore.store.reviewed import Review

ROW_MM = 3.8
GUTTER_MM = 7.0
LABEL_MM = 19.0
SIGNATURE_MM = 6.0
CONCLUSION_PT, CAUTION_PT = 9.0, 7.5
MAX_LINES = 12  # of one value; two tables of such values still fit a page
ALERT = event_color("vf")
CART_MM = 11.0  # the column for the cart's figures


def state_marks(review: Review) -> list[str]:
    return [summary.review_state(review), *["Simulated"] * review.analysis.recording.simulated]


def draw_title(sheet: Sheet, review: Review, title: str) -> None:
    settled = review.signed_off and not review.analysis.recording.simulated
    sheet.text(sheet.left_mm, sheet.y_mm, title, size_pt=16, bold=True)
    state, color = " · ".join(state_marks(review)).upper(), INK if settled else ALERT
    sheet.text(sheet.right_mm, sheet.y_mm, state, size_pt=10, bold=True, color=color, align="right")
    sheet.rule(sheet.left_mm, sheet.y_mm + 2.5, sheet.right_mm, sheet.y_mm + 2.5, INK, 1)
    sheet.y_mm += 3.5


def draw_headlines(sheet: Sheet, findings: Findings, x_mm: float, y_mm: float, width_mm: float) -> float:
    """The urgent findings beside a red bar, then the main rhythm and the rest."""
    found, top_mm = headlines.headlines(findings), y_mm
    with_reasons = summary.is_brief(findings)  # a Holter report has a table of them

    def write(text: str, time_s: float | None = None, indent_mm: float = 0, **style: Any) -> None:
        nonlocal y_mm
        for line in wrap(text, width_mm - indent_mm, BODY_PT, style.get("bold", False)):
            y_mm += ROW_MM
            sheet.text(x_mm + indent_mm, y_mm, line, **style)
            sheet.link(x_mm, y_mm - 3, width_mm, ROW_MM, time_s)

    def write_figure(figure: Figure, indent_mm: float, color: str) -> None:
        nonlocal y_mm
        label = figure.label + ":" * bool(figure.value)
        first_mm = y_mm
        write(label, None, indent_mm, bold=True, color=color)
        beside_mm = indent_mm + _width_mm(label, lettering.BOLD) + 1.5
        if beside_mm + _width_mm(figure.value) <= width_mm or (figure.value and beside_mm < width_mm / 2):
            y_mm -= ROW_MM
            write(figure.value, None, beside_mm)
        elif figure.value:
            write(figure.value, None, indent_mm)
        sheet.link(x_mm, first_mm + 0.8, width_mm, y_mm - first_mm, figure.time_s)

    if found.urgent:
        write("URGENT FINDINGS", indent_mm=3, size_pt=7, bold=True, color=ALERT)
        for figure in found.urgent:
            write_figure(figure, 3, ALERT)
            if with_reasons and figure.note:
                write(summary.sentence(figure.note), figure.time_s, 3, color=MUTED)
        sheet.box(x_mm, top_mm + 1, 1.2, y_mm - top_mm, ALERT)
        y_mm += 1.5
    judged = summary.is_judged(findings)
    write_figure(found.rhythm, 0, INK if judged else ALERT)
    if found.rhythm.note:
        write(summary.sentence(found.rhythm.note))
    if found.others:
        others = (f"{one.label} ({one.value})" if one.value else one.label for one in found.others)
        write(f"Also: {'; '.join(others)}.", found.others[0].time_s)
    if found.scope:
        write(found.scope)
    return y_mm


def draw_details(sheet: Sheet, details: Sequence[Figure], x_mm: float, y_mm: float, width_mm: float) -> float:
    """Labels with their values beside them. Like the other columns, it returns where it ends."""
    for detail in details:
        sheet.text(x_mm, y_mm + ROW_MM, detail.label, color=MUTED)
        for line in _lines(detail.value, width_mm - LABEL_MM):
            y_mm += ROW_MM
            sheet.text(x_mm + LABEL_MM, y_mm, line)
    return y_mm


def draw_section(sheet: Sheet, section: Section, x_mm: float, y_mm: float, width_mm: float) -> float:
    y_mm += ROW_MM + 1
    sheet.box(x_mm, y_mm - 3.1, width_mm, 4.2, SHADE)
    sheet.text(x_mm + 1, y_mm, section.title, bold=True)
    if cart_mm := _cart_mm(section):
        for right_mm, whose in ((width_mm - cart_mm, "ecgcore"), (width_mm, "Cart")):
            sheet.text(x_mm + right_mm - 1, y_mm, whose, size_pt=7, color=MUTED, align="right")
    for figure in section.figures:
        sheet.text(x_mm + 1, y_mm + ROW_MM, figure.label)
        sheet.link(x_mm, y_mm + 1.1, width_mm, ROW_MM, figure.time_s)
        for line in _value_lines(figure, width_mm - cart_mm):
            y_mm += ROW_MM
            sheet.text(x_mm + width_mm - cart_mm - 1, y_mm, line, align="right")
        if cart_mm:
            sheet.text(x_mm + width_mm - 1, y_mm, figure.cart, color=MUTED, align="right")
        sheet.rule(x_mm, y_mm + 1.1, x_mm + width_mm, y_mm + 1.1, GRID, 0.3)
    return y_mm + 1


def section_mm(section: Section, width_mm: float) -> float:
    width_mm -= _cart_mm(section)
    return ROW_MM * (1 + sum(len(_value_lines(figure, width_mm)) for figure in section.figures)) + 2


def draw_sections(sheet: Sheet, sections: Sequence[Section]) -> None:
    """Two abreast."""
    width_mm = (sheet.width_mm - GUTTER_MM) / 2
    for pair in zip_longest(sections[::2], sections[1::2]):
        height_mm = max(section_mm(section, width_mm) for section in pair if section)
        sheet.need(height_mm)
        for x_mm, section in zip((sheet.left_mm, sheet.right_mm - width_mm), pair, strict=True):
            if section:
                draw_section(sheet, section, x_mm, sheet.y_mm, width_mm)
        sheet.y_mm += height_mm


def closing_mm(sheet: Sheet, review: Review, conclusion: str) -> float:
    """The room that the conclusion, the signature and the cautions take."""
    cautions = [line for one in summary.cautions(review) for line in wrap(one, sheet.width_mm, CAUTION_PT)]
    lines = len(wrap(conclusion, sheet.width_mm, CONCLUSION_PT))
    text_mm = LEADING * (CONCLUSION_PT * lines + CAUTION_PT * len(cautions)) * 25.4 / 72
    return HEADING_MM * (1 + bool(cautions)) + SIGNATURE_MM + text_mm + 1


def draw_conclusion(sheet: Sheet, conclusion: str) -> None:
    sheet.section("Reviewer's conclusion", 2 * ROW_MM)
    if conclusion:
        sheet.paragraph(conclusion, size_pt=CONCLUSION_PT)
    else:
        sheet.paragraph("None was entered.", color=MUTED)
    sheet.need(SIGNATURE_MM + 1)
    sheet.y_mm += SIGNATURE_MM
    draw_signature_line(sheet, sheet.left_mm + (sheet.width_mm + GUTTER_MM) / 2, sheet.y_mm)


def draw_signature_line(sheet: Sheet, x_mm: float, y_mm: float) -> None:
    sheet.text(x_mm, y_mm, "Signature and date", size_pt=7, color=MUTED)
    sheet.rule(x_mm + 26, y_mm + 0.5, sheet.right_mm, y_mm + 0.5)


def draw_cautions(sheet: Sheet, review: Review) -> None:
    if cautions := summary.cautions(review):
        sheet.section("Cautions", ROW_MM)
        for caution in cautions:
            sheet.paragraph(caution, size_pt=CAUTION_PT)


def draw_diary(sheet: Sheet, review: Review) -> None:
    rows = [(entry.time_s, entry.inside, entry.text, entry.rhythm) for entry in diary.diary_of(review)]
    _draw_list(sheet, review.findings, "Diary", rows, diary.diary_note(review))


def draw_episodes(sheet: Sheet, findings: Findings) -> None:
    listed, note = headlines.episodes(findings)
    rows = [(one.time_s or 0.0, True, one.label, summary.episode_text(one)) for one in listed]
    _draw_list(sheet, findings, "Episodes, and why", rows, note)


def _draw_list(
    sheet: Sheet, findings: Findings, title: str, rows: Sequence[tuple[float, bool, str, str]], note: str
) -> None:
    """Each row has a time, whether that is within the recording, a subject and what is said of it."""
    if not rows:
        return
    sheet.section(title, 3 * ROW_MM)
    for time_s, inside, subject, words in rows:
        columns = {
            0: [summary.when(findings, time_s)],
            26: _lines(subject, 67),
            95: _lines(words, sheet.width_mm - 95),
        }
        height_mm = ROW_MM * max(map(len, columns.values()))
        sheet.need(height_mm + 1)
        sheet.link(sheet.left_mm, sheet.y_mm, sheet.width_mm, height_mm, time_s if inside else None)
        for across_mm, lines in columns.items():
            for number, line in enumerate(lines, 1):
                sheet.text(sheet.left_mm + across_mm, sheet.y_mm + number * ROW_MM - 1, line)
        sheet.y_mm += height_mm + 0.5
        sheet.rule(sheet.left_mm, sheet.y_mm, sheet.right_mm, sheet.y_mm, GRID, 0.3)
    sheet.y_mm += 1
    sheet.paragraph(note, size_pt=7, color=MUTED)


def _cart_mm(section: Section) -> float:
    return CART_MM * any(figure.cart for figure in section.figures)


def _width_mm(text: str, font: str = lettering.REGULAR) -> float:
    return lettering.width_pt(text, font, BODY_PT) * 25.4 / 72


def _value_lines(figure: Figure, width_mm: float) -> list[str]:
    return _lines(figure.value, width_mm - _width_mm(figure.label) - 4)


def _lines(text: str, width_mm: float) -> list[str]:
    """Only text from a file is long enough to be cut, and the cut is shown."""
    lines = wrap(text, width_mm)
    return lines if len(lines) <= MAX_LINES else [*lines[: MAX_LINES - 1], "[…]"]
