"""A page of the PDF as a picture, for browsers that show no PDF within a page, as on tablets."""

import io
import threading
from contextlib import closing

WIDTH_PX = 1400  # sharp on a dense screen, at the width of the page's main column
_one_at_a_time = threading.Lock()  # PDFium is not safe in threads


def page_png(pdf: bytes, page: int) -> bytes:
    """`page` counts from 1."""
    import pypdfium2

    picture = io.BytesIO()
    with _one_at_a_time, closing(pypdfium2.PdfDocument(pdf)) as document:
        drawn = document[page - 1]
        with closing(drawn.render(scale=WIDTH_PX / drawn.get_width())) as bitmap:
            bitmap.to_pil().save(picture, "PNG", compress_level=3)
    return picture.getvalue()
