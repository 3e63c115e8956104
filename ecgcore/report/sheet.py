"""A4 pages that are filled from the top, measured in millimetres from the top left corner."""

import io
from dataclasses import dataclass
from typing import Literal

import numpy as np
from reportlab.lib.pagesizes import A4, landscape
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from ecgcore import intervals
from ecgcore.arrays import Floats
from ecgcore.plots.theme import INK, MUTED
from ecgcore.report import lettering

LEFT_MM, WIDTH_MM = 12.5, 185.0
RIGHT_MM = LEFT_MM + WIDTH_MM
TOP_MM, BOTTOM_MM = 18.0, 282.0
WIDE_MM = 260.0  # on a page that lies on its side: ten seconds, and the calibration pulse
RULE = "#C5CBD3"
SHADE = "#F1F3F6"
HEADING_MM = 9.0
BODY_PT = 8.0
LEADING = 1.35


@dataclass(frozen=True)
class Link:
    """A place on a page that shows the ECG at `time_s`. `box` is left, top, width and height, in shares."""

    page: int
    box: tuple[float, float, float, float]
    time_s: float


class Sheet:
    """`y_mm` is where the next thing goes. Every page has `heading` and `footer`, as pages get separated."""

    def __init__(self, *, title: str, heading: str, footer: str, wide: bool = False) -> None:
        self._file = io.BytesIO()
        self._canvas = Canvas(self._file, pagesize=A4, pageCompression=1, lang="en")
        self._canvas.setTitle(title)
        self._canvas.setCreator("ecgcore")
        self._canvas.setAuthor("")
        # Scaled to fit the paper, the strips would no longer be at 25 mm/s.
        self._canvas.setViewerPreference("PrintScaling", "None")
        self._heading, self._footer = heading, footer
        self.links: list[Link] = []
        self._sizes: list[tuple[float, float, float]] = []  # of each page: its height in pt, right and bottom
        self._begin_page(wide)

    @property
    def page(self) -> int:
        return int(self._canvas.getPageNumber())

    def need(self, height_mm: float) -> bool:
        """Start a new page if this much does not fit, and say whether that happened."""
        if turned := self.y_mm + height_mm > self.bottom_mm and self.y_mm > TOP_MM:
            self.turn(wide=self._wide)
        return turned

    def turn(self, *, wide: bool) -> None:
        """Start a new page, upright or on its side."""
        self._end_page()
        self._begin_page(wide)

    def link(self, x: float, y: float, width: float, height: float, time_s: float | None) -> None:
        """Note what this box shows, for the preview. The PDF itself holds no address."""
        if time_s is not None:
            across_mm, down_mm = self._width_pt / mm, self._height_pt / mm
            box = (x / across_mm, y / down_mm, width / across_mm, height / down_mm)
            self.links.append(Link(self.page, box, time_s))

    def text(
        self,
        x_mm: float,
        y_mm: float,
        line: str,
        *,
        size_pt: float = BODY_PT,
        bold: bool = False,
        color: str = INK,
        align: Literal["left", "centre", "right"] = "left",
    ) -> None:
        font = lettering.BOLD if bold else lettering.REGULAR
        shift_pt = lettering.width_pt(line, font, size_pt) * {"left": 0, "centre": 0.5, "right": 1}[align]
        runs = lettering.pieces(line, font)
        text = self._canvas.beginText(x_mm * mm - shift_pt, self._height_pt - y_mm * mm)
        text.setFillColor(color)
        for name, piece in runs:
            text.setFont(name, size_pt)
            text.textOut(piece)
        self._canvas.drawText(text)

    def paragraph(self, text: str, *, size_pt: float = BODY_PT, bold: bool = False, color: str = INK) -> None:
        step_mm = LEADING * size_pt / mm
        for line in wrap(text, self.width_mm, size_pt, bold):
            self.need(step_mm)
            self.y_mm += step_mm
            self.text(self.left_mm, self.y_mm - step_mm / 4, line, size_pt=size_pt, bold=bold, color=color)

    def section(self, title: str, keep_mm: float) -> None:
        """A heading, on the same page as the next `keep_mm`."""
        self.need(HEADING_MM + keep_mm)
        self.text(self.left_mm, self.y_mm + 6, title, size_pt=10, bold=True)
        self.rule(self.left_mm, self.y_mm + 7.5, self.right_mm, self.y_mm + 7.5)
        self.y_mm += HEADING_MM

    def rule(
        self, x0: float, y0: float, x1: float, y1: float, color: str = RULE, weight_pt: float = 0.5
    ) -> None:
        self._canvas.setStrokeColor(color)
        self._canvas.setLineWidth(weight_pt)
        self._canvas.line(x0 * mm, self._height_pt - y0 * mm, x1 * mm, self._height_pt - y1 * mm)

    def box(self, x: float, y: float, width: float, height: float, color: str, opacity: float = 1.0) -> None:
        self._canvas.saveState()
        self._canvas.setFillColor(color, alpha=opacity)
        self._canvas.rect(
            x * mm, self._height_pt - (y + height) * mm, width * mm, height * mm, stroke=0, fill=1
        )
        self._canvas.restoreState()

    def trace(self, x_mm: Floats, y_mm: Floats, color: str = INK, weight_pt: float = 0.6) -> None:
        """A line through the points, lifted wherever `y_mm` is NaN."""
        points = np.column_stack([x_mm * mm, self._height_pt - y_mm * mm]).round(2)
        path = self._canvas.beginPath()
        for start, stop in intervals.runs(np.isfinite(y_mm)):
            path.moveTo(*points[start])
            for x, y in points[min(start + 1, stop - 1) : stop].tolist():
                path.lineTo(x, y)
        if np.isfinite(y_mm).any():
            self._canvas.saveState()
            self._canvas.setStrokeColor(color)
            self._canvas.setLineWidth(weight_pt)
            self._canvas.setLineJoin(1)
            self._canvas.setLineCap(1)
            self._canvas.drawPath(path)
            self._canvas.restoreState()

    def finish(self) -> bytes:
        self._end_page()
        # The number of pages is known only now, so each page refers to a form that is filled in last.
        for page, (height_pt, right_mm, bottom_mm) in enumerate(self._sizes, 1):
            self._height_pt = height_pt
            self._canvas.beginForm(f"page{page}", upperx=max(A4), uppery=max(A4))
            words = f"Page {page} of {len(self._sizes)}"
            self.text(right_mm, bottom_mm + 6, words, size_pt=7, color=MUTED, align="right")
            self._canvas.endForm()
        self._canvas.save()
        return self._file.getvalue()

    def _begin_page(self, wide: bool) -> None:
        self._wide = wide
        self._width_pt, self._height_pt = size = landscape(A4) if wide else A4
        self._canvas.setPageSize(size)
        self.width_mm = WIDE_MM if wide else WIDTH_MM
        self.left_mm = (round(self._width_pt / mm) - self.width_mm) / 2
        self.right_mm = self.left_mm + self.width_mm
        self.bottom_mm = BOTTOM_MM - round((A4[1] - self._height_pt) / mm)
        self._sizes.append((self._height_pt, self.right_mm, self.bottom_mm))
        self.y_mm = TOP_MM

    def _end_page(self) -> None:
        if self.page > 1:
            heading = wrap(self._heading, self.width_mm, 7)[0]
            self.text(self.left_mm, TOP_MM - 5, heading, size_pt=7, color=MUTED)
        self.text(self.left_mm, self.bottom_mm + 6, self._footer, size_pt=7, color=MUTED)
        self._canvas.doForm(f"page{self.page}")
        self._canvas.showPage()


def wrap(text: str, width_mm: float, size_pt: float = BODY_PT, bold: bool = False) -> list[str]:
    return list(lettering.wrap(text, lettering.BOLD if bold else lettering.REGULAR, size_pt, width_mm * mm))
