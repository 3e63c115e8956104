"""MATLAB files: which variables are signals, and what the others say about them."""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgcore.errors import RecordingError
from ecgcore.io.decoding import decode_text
from ecgcore.io.formats.matlab_file import Value, read_variables
from ecgcore.io.names import Kind, kind_of, s_per_unit, split_unit, words_of
from ecgcore.io.source import MAX_CHANNELS, Source, join_parts, read_bytes
from ecgcore.io.tables.column import Column
from ecgcore.io.tables.details import Details, distinct_rates, is_rate_name, read_details
from ecgcore.io.tables.table import MANY_COLUMNS, not_a_recording, table_source

_MIN_SAMPLES = 50
_INFO_BYTES = 1 << 16
_INFO_ROW = re.compile(r"(?m)^\d+\t([^\t\n]*)\t *(\d{1,12}\.?\d*) *\t *(-?\d{1,12}) *\t *(\S*)")
_PHYSIONET_MISSING = -32768
_NAMES = re.compile(
    r"((lead|channel|chan|ch|signal|sig|column) ?)?(label|name|title|desc|description)s?|leads?|channels?"
)
_UNITS = re.compile(r"((ecg|ekg|data|signal|sig|channel) )?units?")


def open_matlab(path: Path) -> Source:
    variables = read_variables(path)
    tables: dict[tuple[str, int], list[Column]] = {}
    failures = []
    info = path.with_suffix(".info")
    info_text = decode_text(read_bytes(info, 0, _INFO_BYTES)) if info.is_file() else ""
    for name, value in variables.items():
        if isinstance(value, list) or max(value.shape) < _MIN_SAMPLES or not value.size:
            continue
        n_samples = max(value.shape)
        if value.squeeze().ndim > 2 or value.size // n_samples >= MANY_COLUMNS:
            failures.append(not_a_recording(path, len(value), value.size // len(value)))
            continue
        rows = np.moveaxis(value, value.shape.index(n_samples), -1).reshape(-1, n_samples)
        columns = _from_info(rows, info_text) if name == "val" else []
        # Variables of one length in one struct were recorded together.
        tables.setdefault((_owner(name), n_samples), []).extend(columns or _columns(name, rows, variables))
    if sum(map(len, tables.values())) > MAX_CHANNELS:
        raise RecordingError(
            f"{path.name} has more signals than the limit of {MAX_CHANNELS}. Save the ECG alone."
        )
    parts = {}
    for (owner, n_samples), columns in tables.items():
        rates_hz = _rates_hz(owner, columns, variables) or read_details(info_text.splitlines()).rates_hz
        try:
            source = table_source(path, columns, Details(rates_hz))
        except RecordingError as error:
            failures.append(error)
        else:
            is_alone = sum(other == owner for other, _ in tables) == 1
            parts[owner if is_alone else f"{owner} {n_samples} samples".strip()] = source
    if not parts:
        raise (
            failures[0]
            if failures
            else RecordingError(
                f"{path.name} holds no signal. Save the ECG as a plain vector or matrix: tables and "
                "other objects cannot be read."
            )
        )
    return join_parts(parts)


def _owner(name: str) -> str:
    return name.rpartition(".")[0]


def _own_name(name: str) -> str:
    return name.rpartition(".")[2]


def _near(owner: str, variables: dict[str, Value]) -> list[list[tuple[str, Value]]]:
    """The variables of a struct, and then all the others, each under its own name."""
    return [
        [(_own_name(name), value) for name, value in variables.items() if (_owner(name) == owner) == is_own]
        for is_own in (True, False)
    ]


def _texts(pattern: re.Pattern[str], owner: str, variables: dict[str, Value], *counts: int) -> list[str]:
    for near in _near(owner, variables):
        for name, value in near:
            if isinstance(value, list) and len(value) in counts and pattern.fullmatch(words_of(name)):
                return value
    return []


def _columns(name: str, rows: NDArray[Any], variables: dict[str, Value]) -> list[Column]:
    title, unit = split_unit(_own_name(name))
    titles = [title] if len(rows) == 1 else [f"{title} {number + 1}" for number in range(len(rows))]
    units, aliases = [unit] * len(rows), titles
    kind = kind_of(title, unit)
    if kind not in (Kind.TIME, Kind.COUNTER, Kind.OTHER, Kind.PER_BEAT):
        labels = _texts(_NAMES, _owner(name), variables, len(rows))
        # A lone "name" is more often the patient's than the lead's.
        if len(labels) > 1 or (labels and kind_of(labels[0]) is Kind.ECG):
            titles, units = map(list, zip(*map(split_unit, labels), strict=True))
        stated = _texts(_UNITS, _owner(name), variables, len(rows), 1) * len(rows)
        units = [own or unit or (stated[at] if stated else "") for at, own in enumerate(units)]
    columns = zip(titles, units, rows, aliases, strict=True)
    return [Column(title, unit, values, alias=alias) for title, unit, values, alias in columns]


def _from_info(rows: NDArray[Any], info_text: str) -> list[Column]:
    """PhysioNet's export lists each row's name, gain, base and unit in a file beside it."""
    signals = _INFO_ROW.findall(info_text)
    if len(signals) != len(rows):
        return []
    columns = []
    for (name, gain, base, unit), counts in zip(signals, rows, strict=True):
        values = (counts.astype(np.float32) - int(base)) / (float(gain) or 1)
        values[counts == _PHYSIONET_MISSING] = np.nan
        columns.append(Column(name, unit if float(gain) else "", values))
    return columns


def _rates_hz(owner: str, columns: list[Column], variables: dict[str, Value]) -> tuple[float, ...]:
    """From a number such as `fs`, or BIOPAC's `isi`. Of `fs_ecg` and `fs_resp`, each goes with its signal."""
    kinds = {kind_of(column.name) for column in columns}
    for near in _near(owner, variables):
        numbers = {name: float(v.item()) for name, v in near if not isinstance(v, list) and v.size == 1}
        rates = {name: rate_hz for name, rate_hz in numbers.items() if is_rate_name(name)}
        unit = next((value for name, value in near if name == "isi_units" and isinstance(value, list)), [])
        if numbers.get("isi") and unit and (unit_s := s_per_unit(unit[0])):
            rates["fs"] = round(1 / unit_s / numbers["isi"], 6)
        about = {
            name: re.sub(r"fs|sr|sampl\w*|s?rate|s?freq\w*|hz", "", words_of(name)).strip() for name in rates
        }
        own = [rates[name] for name in rates if about[name] and kind_of(about[name]) in kinds]
        general = [rates[name] for name in rates if kind_of(about[name]) is not Kind.OTHER]
        if rates_hz := distinct_rates(own or general):
            return rates_hz
    return ()
