"""Tables in which the rows of several sensors or leads are mixed, and their cells say whose each row is."""

import re
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from ecgcore.arrays import Bools, Floats
from ecgcore.errors import RecordingError
from ecgcore.io.names import Kind, kind_of, says_ecg, split_unit, words_of
from ecgcore.io.source import Source, join_parts, side_by_side
from ecgcore.io.tables.dialect import Grid
from ecgcore.io.tables.numbers import is_number

MAX_SENSORS = 64
_TITLE = re.compile(
    r"((data|signal|sensor|measurement) ?)?(source|sensor|stream|type|kind|modality|variable|parameter|"
    r"metric|channel|lead)( (id|name|type|no|number))?|(signal|measurement) name"
)
_MIN_TURNS = 20  # from one sensor to another, for numbers to pass for sensors and not for phases
_MAX_NUMBERED = 16
_MIN_FOREIGN_ROWS = 3


class ForeignRows:
    """Finds the rows of other sensors where each sensor has its own columns, and all share one of times."""

    def __init__(self, columns: list[tuple[str, str]], stamped: Container[int]) -> None:
        kinds = [Kind.TIME if at in stamped else kind_of(*title) for at, title in enumerate(columns)]
        self._leads = [at for at, kind in enumerate(kinds) if kind is Kind.ECG and Kind.TIME in kinds]
        self._others = [at for at, kind in enumerate(kinds) if kind not in (Kind.ECG, Kind.TIME)]
        self._theirs: list[int] = []

    def among(self, values: Floats, is_sample: Bools) -> Bools:
        """`values` is (columns, rows), remarks included. A row where the ECG dropped out is not foreign."""
        if not self._leads or not self._others:
            return np.zeros(values.shape[1], bool)
        is_held = np.isfinite(values)
        has_ecg = is_held[self._leads].any(axis=0)
        if not self._theirs and has_ecg.any():
            sparse = [at for at in self._others if is_held[at, has_ecg].mean() < 0.5]
            is_foreign = np.asarray(is_held[sparse].any(axis=0))[is_sample & ~has_ecg]
            if is_foreign.sum() >= max(_MIN_FOREIGN_ROWS, 0.9 * len(is_foreign)):
                self._theirs = sparse
        return np.asarray(~has_ecg & is_held[self._theirs].any(axis=0))


def sensor_column(grid: Grid, columns: list[tuple[str, str]]) -> int | None:
    """The column that names each row's sensor. A column of beat labels or of activities is not one."""
    for at, (title, _) in enumerate(columns if len(columns) > 1 and len(grid) else ()):
        is_titled = bool(_TITLE.fullmatch(words_of(title)))
        cells = grid.column(at)
        if not is_titled and is_number(cells[len(cells) // 2].as_py()):
            continue
        names = [name for name in cells.unique()[: MAX_SENSORS + 2].to_pylist() if name]
        if not 0 < len(names) <= MAX_SENSORS or pc.mean(pc.equal(cells, "").cast("int8")).as_py() > 0.5:
            continue
        n_turns = pc.sum(pc.not_equal(cells[1:], cells[:-1])).as_py() or 0
        leads = [name for name in names if kind_of(*split_unit(name)) is Kind.ECG]
        if all(map(is_number, names)):
            is_mixed = is_titled and len(names) <= _MAX_NUMBERED and n_turns >= _MIN_TURNS
        else:
            # "V" and "N" are beat labels, and one name throughout may be followed by others in a later block.
            is_mixed = (
                any(map(says_ecg, leads))
                or len(leads) > 1
                or (is_titled and max(map(len, names)) > 1 and (bool(leads) or n_turns >= _MIN_TURNS))
            )
        if is_mixed:
            return at
    return None


def rows_by_sensor(grid: Grid, at: int, spellings: dict[str, str]) -> Iterator[tuple[str, Grid]]:
    """Case and punctuation make no other sensor. `spellings` keeps each one's commonest name."""
    cells = grid.column(at).dictionary_encode()
    which, written = cells.indices.to_numpy(), cells.dictionary.to_pylist()
    keys = [name if is_number(name) else words_of(name.casefold()) for name in written]
    for number in np.argsort(-np.bincount(which), kind="stable"):
        spellings.setdefault(keys[number], written[number])
    for key in filter(None, dict.fromkeys(keys)):
        yield spellings[key], grid.take(np.flatnonzero((np.array(keys) == key)[which]))


def join_sensors(sensors: Mapping[str, Callable[[], Source]], column: str) -> Source:
    """Sensors of one rate and length were recorded together."""
    together: dict[tuple[float | None, int], dict[str, Source]] = {}
    failures = []
    for sensor, make in sensors.items():
        try:
            source = make()
        except RecordingError as error:
            failures.append(error)
        else:
            clock = source.channels[0].rate_hz, source.channels[0].n_samples
            together.setdefault(clock, {})[sensor] = _named(source, sensor)
    if not together:
        raise failures[0]
    note = (f"The rows of each sensor were told apart by {column}.",) if len(sensors) > 1 else ()
    parts = {}
    for sources in together.values():
        source = side_by_side(list(sources.values()))
        parts[", ".join(sources)] = replace(source, notes=source.notes + note)
    return join_parts(parts)


def _named(source: Source, sensor: str) -> Source:
    """A column such as "value" takes the name of the sensor."""
    name, unit = split_unit(f"Channel {sensor}" if is_number(sensor) else sensor)
    n_live = sum(not channel.dummy for channel in source.channels)
    channels = tuple(
        replace(
            one, name=name if n_live == 1 and not one.dummy else f"{name} {one.name}", unit=unit or one.unit
        )
        if kind_of(one.name, one.unit) in (Kind.UNNAMED, Kind.UNKNOWN, Kind.COUNTER)
        else one
        for one in source.channels
    )
    return replace(source, channels=channels)
