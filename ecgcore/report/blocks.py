"""The parts that the Holter report and the one-page report share."""

from collections.abc import Sequence
from itertools import zip_longest

from ecgcore.plots.theme import GRID, INK, MUTED, event_color
from ecgcore.report import diary, lettering, summary
from ecgcore.report.sections import Section
from ecgcore.report.sheet import BODY_PT, SHADE, Sheet, wrap
from ecgcore.report.summary import Figure
from ecgcore.store.reviewed import Review

ROW_MM = 3.8
GUTTER_MM = 7.0
LABEL_MM = 19.0
MAX_LINES = 12  # of one value; two tables of such values still fit a page
ALERT = event_color("vf")


def state_marks(review: Review) -> list[str]:
    return [summary.review_state(review), *["Simulated"] * review.analysis.recording.simulated]


def draw_title(sheet: Sheet, review: Review, title: str) -> None:
    settled = review.signed_off and not review.analysis.recording.simulated
    sheet.text(sheet.left_mm, sheet.y_mm, title, size_pt=16, bold=True)
    state, color = " · ".join(state_marks(review)).upper(), INK if settled else ALERT
    sheet.text(sheet.right_mm, sheet.y_mm, state, size_pt=10, bold=True, color=color, align="right")
    sheet.rule(sheet.left_mm, sheet.y_mm + 2.5, sheet.right_mm, sheet.y_mm + 2.5, INK, 1)
    sheet.y_mm += 3.5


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
    for figure in section.figures:
        sheet.text(x_mm + 1, y_mm + ROW_MM, figure.label)
        sheet.link(x_mm, y_mm + 1.1, width_mm, ROW_MM, figure.time_s)
        for line in _value_lines(figure, width_mm):
            y_mm += ROW_MM
            sheet.text(x_mm + width_mm - 1, y_mm, line, align="right")
        sheet.rule(x_mm, y_mm + 1.1, x_mm + width_mm, y_mm + 1.1, GRID, 0.3)
    return y_mm + 1


def section_mm(section: Section, width_mm: float) -> float:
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


def draw_conclusion(sheet: Sheet, conclusion: str) -> None:
    sheet.section("Reviewer's conclusion", 2 * ROW_MM)
    if conclusion:
        sheet.paragraph(conclusion, size_pt=9)
    else:
        sheet.paragraph("None was entered.", color=MUTED)
    sheet.need(7)
    sheet.y_mm += 6
    draw_signature_line(sheet, sheet.left_mm + (sheet.width_mm + GUTTER_MM) / 2, sheet.y_mm)


def draw_signature_line(sheet: Sheet, x_mm: float, y_mm: float) -> None:
    sheet.text(x_mm, y_mm, "Signature and date", size_pt=7, color=MUTED)
    sheet.rule(x_mm + 26, y_mm + 0.5, sheet.right_mm, y_mm + 0.5)


def draw_cautions(sheet: Sheet, review: Review) -> None:
    if cautions := summary.cautions(review):
        sheet.section("Cautions", ROW_MM)
        for caution in cautions:
            sheet.paragraph(caution, size_pt=7.5)


def draw_diary(sheet: Sheet, review: Review) -> None:
    if not (entries := diary.diary_of(review)):
        return
    sheet.section("Diary", 3 * ROW_MM)
    for entry in entries:
        columns = {
            0: [summary.when(review.findings, entry.time_s)],
            28: _lines(entry.text, 58),
            90: _lines(entry.rhythm, sheet.width_mm - 90),
        }
        height_mm = ROW_MM * max(map(len, columns.values()))
        sheet.need(height_mm + 1)
        sheet.link(
            sheet.left_mm, sheet.y_mm, sheet.width_mm, height_mm, entry.time_s if entry.inside else None
        )
        for across_mm, lines in columns.items():
            for number, line in enumerate(lines, 1):
                sheet.text(sheet.left_mm + across_mm, sheet.y_mm + number * ROW_MM - 1, line)
        sheet.y_mm += height_mm + 0.5
        sheet.rule(sheet.left_mm, sheet.y_mm, sheet.right_mm, sheet.y_mm, GRID, 0.3)
    sheet.y_mm += 1
    sheet.paragraph(diary.diary_note(review), size_pt=7, color=MUTED)


def _value_lines(figure: Figure, width_mm: float) -> list[str]:
    label_mm = lettering.width_pt(figure.label, lettering.REGULAR, BODY_PT) * 25.4 / 72
    return _lines(figure.value, width_mm - label_mm - 4)


def _lines(text: str, width_mm: float) -> list[str]:
    """Only text from a file is long enough to be cut, and the cut is shown."""
    lines = wrap(text, width_mm)
    return lines if len(lines) <= MAX_LINES else [*lines[: MAX_LINES - 1], "[…]"]
