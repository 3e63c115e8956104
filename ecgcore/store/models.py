"""The models that a user has trained, named and kept. Any of them can label and explain a recording."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from ecgcore.classifiers.model import SHIPPED_MODELS, Model, load_model, save_model
from ecgcore.errors import ModelError
from ecgcore.files import home_dir
from ecgcore.research.runs.settings import SHIPPED_TITLES

# A name is also a file name on any system, a part of a URL, and text in a Markdown label.
_NAME = re.compile(r"[^\W_]([\w +-]{0,38}[^\W_])?")
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def list_models() -> list[str]:
    """The names of the kept models, without the shipped ones."""
    names = (path.stem for path in home_dir("models").glob("*.json"))
    return sorted(filter(_NAME.fullmatch, names), key=str.casefold)


def load(name: str) -> Model:
    """A shipped or a kept model. The name is never taken for a path, so it may come from a URL."""
    if name in SHIPPED_MODELS:
        return load_model(name)
    path = path_of(name)
    return _read(path, path.stat().st_mtime_ns)


def by_title(names: Iterable[str]) -> dict[str, Model]:
    """Shipped or kept models, under the titles that a run gives them."""
    return {SHIPPED_TITLES.get(name, name): load(name) for name in names}


def path_of(name: str) -> Path:
    """The file of a kept model, for `--model` and for sharing."""
    if name not in list_models():
        raise ModelError("No kept model has that name. Choose another, or train one on the Classifiers page.")
    return home_dir("models") / f"{name}.json"


def keep(model: Model, name: str) -> str:
    """Store a model under a new name, which is returned without surrounding spaces."""
    name = free_name(name)
    save_model(replace(model, name=name), home_dir("models") / f"{name}.json")
    return name


def free_name(name: str) -> str:
    """The name without surrounding spaces, if a new model can have it."""
    name = name.strip()
    if not _NAME.fullmatch(name) or _WINDOWS_DEVICES.fullmatch(name):
        raise ModelError(
            "That name cannot be used. Give up to 40 letters and digits, with spaces or hyphens between them."
        )
    if name.casefold() in (
        taken.casefold() for taken in (*SHIPPED_MODELS, *SHIPPED_TITLES.values(), *list_models())
    ):
        raise ModelError(f"There is already a model called {name}. Choose another name.")
    return name


def delete(name: str) -> None:
    path_of(name).unlink(missing_ok=True)


@lru_cache(maxsize=8)
def _read(path: Path, _modified_ns: int) -> Model:
    return replace(load_model(path), name=path.stem)
