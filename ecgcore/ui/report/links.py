"""Links from the report's figures to the ECG behind them."""

import html
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlencode

from ecgcore.ui import session
from ecgcore.ui.components import web_component

WEB = Path(__file__).parent / "web"


def link(content: str, time_s: float | None, style: str = "") -> str:
    """Plain text as HTML that leads to the ECG at this time, if there is one."""
    if time_s is None:
        return html.escape(content)
    address = html.escape(f"ecg?{urlencode(replace(session.place(), time_s=time_s).to_url())}")
    opening = f'<a class="ecg-link" href="{address}" title="Show the ECG" style="{style}">'
    return f"{opening}{html.escape(content)}</a>"


def follow_links() -> None:
    clicked = web_component(WEB, "links")(key="report-links", on_time_s_change=lambda: None)
    if clicked.get("time_s"):
        session.open_page("ecg", time_s=float(clicked["time_s"]))
