"""What one visitor's Report page remembers between runs, and how it stores a change."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from ecgcore.errors import EcgcoreError
from ecgcore.stamps import digest_of
from ecgcore.store.corrections import CorrectionLog
from ecgcore.ui import access, widgets


@dataclass
class PageState:
    """`seen_revision` is the log as this visitor knows it: as last drawn, with their own changes since."""

    identity: str
    log: CorrectionLog
    seen_revision: str | None = None
    saved: list[str] = field(default_factory=list)  # the tokens of the drafts that are stored
    errors: dict[str, str] = field(default_factory=dict)  # by the part of the page that shows them

    def key(self, name: str) -> str:
        """A widget's key. It differs by recording, so that nothing typed for one reaches another."""
        return f"report-{name}-{self.identity}"

    def save(self, part: str, write: Callable[..., Any]) -> None:
        """Call `write(who=…)`, and keep any error for `show_error`."""
        who = access.current_user()
        try:
            is_current = self.seen_revision == self.log.revision()
            write(who=who)
            if is_current:
                self.seen_revision = self.log.revision()
        except EcgcoreError as error:
            self.errors[part] = str(error)
        else:
            self.errors.pop(part, None)

    def show_error(self, part: str) -> None:
        """Once: the next thing that the visitor does clears it."""
        slot = st.empty()
        if error := self.errors.get(part):
            slot.error(widgets.escape(error), icon=":material/error:")
            del self.errors[part]


def state_of(log: CorrectionLog) -> PageState:
    identity = digest_of(log.path.stem, access.current_user())
    return st.session_state.setdefault(f"report-state-{identity}", PageState(identity, log))
