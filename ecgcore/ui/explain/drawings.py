"""SVG drawings on the page."""

from collections.abc import Iterable
from pathlib import Path

from ecgcore.ui.components import web_component

WEB = Path(__file__).parent / "web"


def show(drawings: Iterable[str], *, key: str, single: bool = False) -> None:
    """Small ones side by side, or a `single` one across its column."""
    web_component(WEB, "drawings")(key=key, data={"markup": "".join(drawings), "single": single})
