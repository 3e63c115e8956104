"""The report of a minute or less: one wide page with the whole trace."""

from ecgcore.plots.theme import INK, MUTED
from ecgcore.report import blocks, diary, paper, sections, summary
from ecgcore.report.blocks import GUTTER_MM, ROW_MM
from ecgcore.report.sheet import Sheet, wrap
from ecgcore.report.whole import draw_whole
from ecgcore.store.reviewed import Review

DETAILS_MM, FIGURES_MM = 82.0, 70.0
MAX_TEXT_LINES = 15  # leaves a minute of trace its room
KEY_MM, LEAST_TRACE_MM = 7.5, 75.0

Line = tuple[str, bool, str, float | None]  # the text, whether it is bold, its colour, and its time


def draw_brief(sheet: Sheet, review: Review, conclusion: str) -> None:
    """Words that would crowd out the trace go on to a second page, whole."""
    blocks.draw_title(sheet, review, "ECG report")
    top_mm, figures_x_mm = sheet.y_mm, sheet.left_mm + DETAILS_MM + GUTTER_MM
    text_x_mm = figures_x_mm + FIGURES_MM + GUTTER_MM
    width_mm = sheet.right_mm - text_x_mm
    details = [*summary.patient_details(review), *summary.recording_details(review)]
    details_end_mm = blocks.draw_details(sheet, details, sheet.left_mm, top_mm, DETAILS_MM)
    figures_end_mm = top_mm - 1
    for section in (sections.measured(review), sections.counted(review)):
        figures_end_mm = blocks.draw_section(sheet, section, figures_x_mm, figures_end_mm, FIGURES_MM)
    y_mm = blocks.draw_headlines(sheet, review.findings, text_x_mm, top_mm, width_mm) + 1

    def lines(text: str, *, bold: bool = False, color: str = INK, time_s: float | None = None) -> list[Line]:
        return [(line, bold, color, time_s) for line in wrap(text, width_mm, bold=bold)]

    rest = [
        line for caution in summary.cautions(review) for line in lines(f"Caution: {caution}", color=MUTED)
    ]
    for entry in diary.diary_of(review):
        words = f"Diary, {summary.when(review.findings, entry.time_s)}: {entry.text}"
        rest += lines(words, time_s=entry.time_s if entry.inside else None)
    rest += lines("Reviewer's conclusion", bold=True) + lines(conclusion or "None was entered.")
    fits = (y_mm - top_mm) // ROW_MM + len(rest) <= MAX_TEXT_LINES
    for text, bold, color, time_s in rest if fits else lines("Continued on the next page.", bold=True):
        y_mm += ROW_MM
        sheet.text(text_x_mm, y_mm, text, bold=bold, color=color)
        sheet.link(text_x_mm, y_mm - 3, width_mm, ROW_MM, time_s)
    sheet.y_mm = max(details_end_mm, figures_end_mm, y_mm + 5 * fits)
    if fits:
        blocks.draw_signature_line(sheet, text_x_mm, sheet.y_mm)
    sheet.y_mm += 1.5
    if (cart := sections.cart(review, whole=False)).figures:
        words = " · ".join(f"{figure.label}: {figure.value}" for figure in cart.figures)
        sheet.paragraph(f"{cart.title}. {words}", size_pt=7.5)
    sheet.need(LEAST_TRACE_MM + KEY_MM)
    draw_whole(sheet, review, 0, review.findings.duration_s, sheet.bottom_mm - sheet.y_mm - KEY_MM)
    sheet.y_mm += 0.7
    sheet.paragraph(paper.KEY, size_pt=6.5, color=MUTED)
    if not fits:
        sheet.turn(wide=False)
        blocks.draw_conclusion(sheet, conclusion)
        blocks.draw_cautions(sheet, review)
        blocks.draw_diary(sheet, review)
