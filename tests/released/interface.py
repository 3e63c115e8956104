"""All that a program can rely on, as plain data.

Each JSON file beside this one describes a release. At a release, run this in its checkout:

    python -m tests.released.interface > COMMIT.json && mv COMMIT.json tests/released/
"""

import inspect
import json
import sys
import tempfile
from dataclasses import fields, is_dataclass
from pathlib import Path

import click
import pandas as pd
from click.testing import CliRunner

import ecgcore
from ecgcore.cli import main
from ecgcore.features.catalog import FEATURE_SETS, FEATURES
from ecgcore.io.simulator import simulate
from ecgcore.io.writers import write_record

RELEASES = {path.stem: json.loads(path.read_text("utf-8")) for path in Path(__file__).parent.glob("*.json")}
_PATTERN = ("N" * 12).join(["", "V", "S", "VVVV", "V", "----", "S"])
# Their keys are a model's own features or classes, which a new model may change.
_KEYED_BY_MODEL = ("features", "memberships", "scores", "contributions", "baseline", "weights")


def run(*arguments):
    result = CliRunner().invoke(main, list(map(str, arguments)))
    assert result.exit_code == 0, result.output
    return result.stdout


def commands():
    context = click.Context(main)
    return {
        name: {
            flag if flag.startswith("-") else f"argument {number}": _option(parameter)
            for number, parameter in enumerate(main.get_command(context, name).params)
            for flag in (*parameter.opts, *parameter.secondary_opts)
        }
        for name in main.list_commands(context)
    }


def python_names():
    """Each public name and each member of a public class, with its parameters if it takes any."""
    found = {}
    for name in ecgcore.__all__:
        value = getattr(ecgcore, name)
        found[name] = _parameters(value)
        if inspect.isclass(value):
            members = [member for member in vars(value) if not member.startswith("_")]
            members += [field.name for field in fields(value)] if is_dataclass(value) else []
            found |= {f"{name}.{member}": _parameters(getattr(value, member, None)) for member in members}
    return found


def outputs(folder):
    """The files, columns and keys that come of a recording with ectopy, a run and a pause."""
    header = write_record(folder / "p", *simulate(seed=2, duration_s=120, pattern=_PATTERN))
    out, report = folder / "analyze", folder / "report"
    run("analyze", header, "--out", out, "--jobs", 1)
    run("report", header, "--out", report / "p.pdf", "--exports")
    found = {}
    for path in sorted([*out.glob("[!.]*"), *report.iterdir()]):
        name = f"{path.parent.name}/{path.name}"
        found[name] = list(pd.read_csv(path).columns) if path.suffix == ".csv" else []
        if path.suffix == ".json":
            found[name] = sorted(set(_keys(json.loads(path.read_bytes()))))
    for model in ("anfis", "ensemble"):
        shown = json.loads(run("explain", header, "--at", 10, "--json", "--model", model))
        found[f"explain {model}"] = sorted(set(_keys(shown)))
    analysis = ecgcore.analyze(ecgcore.read_recording(header))
    return found | {
        "Analysis.beats": list(analysis.beats.columns),
        "Analysis.features": list(analysis.features.columns),
        "Findings.events": list(analysis.findings().events.columns),
    }


def _option(parameter):
    return {
        "required": parameter.required,
        "takes": [bool(getattr(parameter, "is_flag", False)), parameter.multiple, parameter.nargs],
        "choices": list(getattr(parameter.type, "choices", ())),
    }


def _parameters(value):
    """Name, kind and default of each. A default that is no plain value is only said to exist."""

    def default(parameter):
        if parameter.default is parameter.empty:
            return "required"
        plain = isinstance(parameter.default, str | int | float | tuple | None)
        return repr(parameter.default) if plain else "optional"

    try:
        return [[p.name, p.kind.name, default(p)] for p in inspect.signature(value).parameters.values()]
    except (TypeError, ValueError):
        return None


def _keys(value, path=""):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, path)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{path}{key}"
            if key not in _KEYED_BY_MODEL:
                yield from _keys(item, f"{path}{key}.")


if __name__ == "__main__":
    from ecgcore.files import APP_DIR

    with tempfile.TemporaryDirectory() as scratch:
        interface = {
            "commands": commands(),
            "python": python_names(),
            "outputs": outputs(Path(scratch)),
            "routes": dict.fromkeys(sorted(path.stem for path in (APP_DIR / "pages").glob("*.py"))),
            "features": {name: feature.unit for name, feature in FEATURES.items()},
            "feature_sets": {name: list(chosen.names) for name, chosen in FEATURE_SETS.items()},
        }
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in items.items())
        + "\n}"
        for part, items in interface.items()
    )
    sys.stdout.write("{\n" + ",\n".join(parts) + "\n}\n")
