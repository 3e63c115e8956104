"""The PDF. A Holter report has a first page that can stand alone, then the tables and the strips."""

import threading
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version

import numpy as np

from ecgcore.holter import Findings
from ecgcore.plots.theme import INK, MUTED
from ecgcore.report import blocks, headlines, paper, patient, strips, summary
from ecgcore.report.blocks import GUTTER_MM, ROW_MM
from ecgcore.report.brief import draw_brief
from ecgcore.report.examples import calm_time_s, choose_examples
from ecgcore.report.sections import sections
from ecgcore.report.sheet import HEADING_MM, LEFT_MM, RIGHT_MM, SHADE, WIDTH_MM, Link, Sheet
from ecgcore.report.trend import draw_interval_trends, draw_trend, trend_mm
from ecgcore.report.whole import draw_whole, has_twelve_leads
from ecgcore.store.reviewed import Review

COLUMN_MM = (WIDTH_MM - GUTTER_MM) / 2
# ReportLab's fonts are shared by the whole process, and are read from as each document is saved.
_one_at_a_time = threading.Lock()


@dataclass(frozen=True)
class Report:
    pdf: bytes
    pages: int
    links: list[Link]


def build_report(review: Review, *, conclusion: str | None = None) -> bytes:
    """The PDF. `conclusion` takes the place of the one stored with the review."""
    return lay_out(review, conclusion=conclusion).pdf


def lay_out(review: Review, *, conclusion: str | None = None) -> Report:
    recording, notes = review.analysis.recording, patient.notes_of(review)
    conclusion = (notes["conclusion"] if conclusion is None else conclusion).strip()
    is_brief = summary.is_brief(review.findings)
    kind = "ECG report" if is_brief else "Holter report"
    heading = [kind, *blocks.state_marks(review), notes["patient"], notes["patient_id"], recording.name]
    made = f"Made by ecgcore {version('ecgcore')}, {summary.stamp_text(datetime.now(UTC))}."
    with _one_at_a_time:
        sheet = Sheet(
            title=f"{kind}: {recording.name}",
            heading=" · ".join(filter(None, heading)),
            footer=f"{summary.DISCLAIMER} {made}",
            wide=is_brief,
        )
        (draw_brief if is_brief else _draw_holter)(sheet, review, conclusion)
        if examples := choose_examples(review):
            if sheet.width_mm != WIDTH_MM:
                sheet.turn(wide=False)
            sheet.section("Example strips", 75)
            sheet.paragraph(paper.KEY, size_pt=7, color=MUTED)
            for example in examples:
                strips.draw_example(sheet, review, example)
        if not is_brief and has_twelve_leads(recording):
            _draw_twelve_leads(sheet, review)
        pages = sheet.page
        return Report(sheet.finish(), pages, sheet.links)


def _draw_holter(sheet: Sheet, review: Review, conclusion: str) -> None:
    blocks.draw_title(sheet, review, "Holter ECG report")
    name, *rest = summary.recording_details(review)
    left, right = [*summary.patient_details(review), name], rest
    sheet.y_mm = max(
        blocks.draw_details(sheet, details, x_mm, sheet.y_mm, COLUMN_MM)
        for x_mm, details in ((LEFT_MM, left), (RIGHT_MM - COLUMN_MM, right))
    )
    findings, tables = review.findings, sections(review)
    sheet.rule(LEFT_MM, sheet.y_mm + 2, RIGHT_MM, sheet.y_mm + 2)
    sheet.y_mm = blocks.draw_headlines(sheet, findings, LEFT_MM, sheet.y_mm + 3, WIDTH_MM) + 1.5
    blocks.draw_sections(sheet, [section for section in tables if section.first_page])
    # Where the first page cannot hold everything, it keeps what is signed.
    room_mm = sheet.bottom_mm - sheet.y_mm - blocks.closing_mm(sheet, review, conclusion)
    if trend_fits := HEADING_MM + trend_mm(findings) <= room_mm:
        draw_trend(sheet, findings)
    blocks.draw_conclusion(sheet, conclusion)
    blocks.draw_cautions(sheet, review)
    if sheet.page == 1:
        sheet.turn(wide=False)
    if not trend_fits:
        draw_trend(sheet, findings)
    draw_interval_trends(sheet, findings)
    blocks.draw_diary(sheet, review)
    sheet.y_mm += 2
    blocks.draw_sections(sheet, [section for section in tables if not section.first_page])
    blocks.draw_episodes(sheet, findings)
    _draw_hourly(sheet, findings)


def _draw_twelve_leads(sheet: Sheet, review: Review) -> None:
    sheet.turn(wide=True)
    sheet.section("All twelve leads", 0)
    line_s = paper.line_s(sheet)
    start_s = float(np.clip(calm_time_s(review) - line_s / 2, 0, review.findings.duration_s - line_s))
    draw_whole(sheet, review, start_s, start_s + line_s, sheet.bottom_mm - sheet.y_mm)


def _draw_hourly(sheet: Sheet, findings: Findings) -> None:
    table = summary.hourly_table(findings)
    rights_mm = np.linspace(LEFT_MM + 33, RIGHT_MM - 1, table.shape[1] - 1)

    def draw_row(cells: list[str], *, shaded: bool, size_pt: float = 7.0, bold: bool = False) -> None:
        if shaded:
            sheet.box(LEFT_MM, sheet.y_mm, WIDTH_MM, ROW_MM, SHADE)
        sheet.y_mm += ROW_MM
        sheet.text(LEFT_MM + 1, sheet.y_mm - 1.1, cells[0], size_pt=size_pt, bold=bold)
        for right_mm, cell in zip(rights_mm, cells[1:], strict=True):
            color = MUTED if cell == "0" else INK
            sheet.text(
                right_mm, sheet.y_mm - 1.1, cell, size_pt=size_pt, bold=bold, color=color, align="right"
            )

    sheet.section("Hourly table", 3 * ROW_MM)
    for number, cells in enumerate(table.to_numpy().tolist()):
        if sheet.need(ROW_MM) or not number:
            draw_row(list(table.columns), shaded=True, size_pt=6, bold=True)
        if number < len(findings.hourly):
            sheet.link(LEFT_MM, sheet.y_mm, WIDTH_MM, ROW_MM, float(findings.hourly["start_s"].iloc[number]))
        draw_row(cells, shaded=bool(number % 2), bold=number == len(table) - 1)
    sheet.y_mm += 1.5
    sheet.paragraph(
        f"{summary.definitions(findings)} {headlines.urgent_limits(findings)}", size_pt=7, color=MUTED
    )
