"""ECG beat detection and labelling, explained by the fuzzy rules that computed it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ecgcore.analysis import Analysis, analyze
    from ecgcore.classifiers.explanation import Explanation
    from ecgcore.classifiers.model import Model, load_model
    from ecgcore.errors import AmbiguousRecordingError, EcgcoreError
    from ecgcore.holter import Findings, Thresholds
    from ecgcore.io import read_recording
    from ecgcore.recording import Recording

    __version__: str

__all__ = [
    "AmbiguousRecordingError",
    "Analysis",
    "EcgcoreError",
    "Explanation",
    "Findings",
    "Model",
    "Recording",
    "Thresholds",
    "__version__",
    "analyze",
    "load_model",
    "read_recording",
]

# Imported on first use, so that `ecgcore --help` does not wait for numpy and pandas.
_MODULES = {
    "AmbiguousRecordingError": "errors",
    "Analysis": "analysis",
    "EcgcoreError": "errors",
    "Explanation": "classifiers.explanation",
    "Findings": "holter",
    "Model": "classifiers.model",
    "Recording": "recording",
    "Thresholds": "holter",
    "analyze": "analysis",
    "load_model": "classifiers.model",
    "read_recording": "io",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("ecgcore")
    if name not in _MODULES:
        raise AttributeError(f"module 'ecgcore' has no attribute {name!r}")
    return getattr(import_module(f"ecgcore.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
