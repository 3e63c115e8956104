"""How long work reports its progress."""

from collections.abc import Callable

# Called with the share of the work that is done.
Progress = Callable[[float], None]
# Called with that share, and with what is being done now.
StepProgress = Callable[[float, str], object]


def no_progress(share: float, doing: str = "") -> None:
    """For callers who want no report."""


def part_of(progress: Progress | None, start: float, end: float) -> Progress:
    """The progress of a step that spans this part of the whole."""
    return lambda done: (progress or no_progress)(start + done * (end - start))
