"""The parts of the Report page."""

from ecgcore.ui.report.contents import show_diary, show_strips
from ecgcore.ui.report.findings import show_episodes, show_findings, show_headlines
from ecgcore.ui.report.handover import show_handover, take_changes
from ecgcore.ui.report.links import follow_links
from ecgcore.ui.report.old_log import ask_about_old_log
from ecgcore.ui.report.preview import show_preview

__all__ = [
    "ask_about_old_log",
    "follow_links",
    "show_diary",
    "show_episodes",
    "show_findings",
    "show_handover",
    "show_headlines",
    "show_preview",
    "show_strips",
    "take_changes",
]
