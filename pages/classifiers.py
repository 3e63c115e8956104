"""Which method should I trust on a new patient?"""

from ecgcore.ui import access, widgets
from ecgcore.ui.research import choices, comparing, history, inspecting, kept, own, papers, training

TABS = {
    "Comparison": lambda: comparing.show(history.choose_run()[0]),
    "In detail": lambda: inspecting.show(*history.choose_run()),
    own.TITLE: own.show,
    "Train": training.show,
    "Kept models": kept.show,
    "Papers": papers.show,
}

access.guard()
widgets.header("Classifiers", recording=False)
history.show_activity()
choices.tabs(TABS, key=history.TAB_KEY)
