"""What the lines above a table say about it: its rate, unit, lead and start."""

import json
import re
import unicodedata
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from ecgcore.io.names import LEAD_WORD, Kind, kind_of, s_per_unit, words_of
from ecgcore.io.tables.numbers import is_number
from ecgcore.io.tables.stamps import start_of
from ecgcore.io.units import mv_per_unit
from ecgcore.recording import MIN_RATE_HZ

_MAX_LINE_CHARS = 300
_RATE_KEY = re.compile(
    r"sampl\w* ?(rate|freq)|sampled|samples (per )?s(ec\w*)?\b|\b(fs|sr|sps|srate|sfreq)\b|^(rate|hz)$|"
    r"^freq(uency)?( hz)?$|messrate|abtast|echantillonnage|muestreo|campionamento|amostragem|samplings|"
    r"probkowania|дискретизац|采样|取樣|サンフ"
)
_INTERVAL_KEY = re.compile(r"sampl\w* (interval|period|time)|^(interval|dt|delta [tx]|isi)\b|abtastintervall")
_OTHER_FREQUENCY = re.compile(
    r"filt|notch|pass|band|cut|mains|line|netz|\b[lh]pf?\b|heart|herz|puls|baud|clock|cpu|фильтр|滤波|フィルタ"
)
_HERTZ = r"k?hz|hertz\w*|herc\w*|гц|герц\w*|赫兹|赫茲|ヘルツ|헤르츠|sps|samples? ?(?:/|per) ?s\w*"
_QUANTITY = re.compile(
    rf"(?<![^\W\d])(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)[\s,;\"]*({_HERTZ}|[mμu]?s(?:ec\w*)?\b(?: ?/ ?sample)?)?"
)
_PAIR = re.compile(r"[\W_]*([^,;:=\t]*[^\W_][^,;:=\t]*?)[\s\"']*[,;:=\t][\s,;:=\"']*(.*?)[\s,;\"']*")
_UNIT_KEY = re.compile(r"\b(units?|einheit|unite|unidad|unita|unidade|eenheid|enhet|jednostka)\b")
_START_KEY = re.compile(r"record|start|creat|aufzeichnung|aufnahme|enregistr|registr|^(date|datum)( ?time)?$")


@dataclass(frozen=True)
class Details:
    """`rates_hz` has more than one entry where the heading is unclear. `columns` are names and units."""

    rates_hz: tuple[float, ...] = ()
    unit: str = ""
    lead: str = ""
    start_time: datetime | None = None
    columns: tuple[tuple[str, str], ...] = ()


def is_rate_name(name: str) -> bool:
    return bool(_RATE_KEY.search(words := words_of(name)) and not _OTHER_FREQUENCY.search(words))


def is_detail(line: str) -> bool:
    """Whether a line states something about the table, and so does not name its columns."""
    return any(named for _, named in _rates(line)) or any(
        (_UNIT_KEY.search(words_of(key)) and mv_per_unit(value)) or _names_lead(key, value)
        for key, value in _pairs(line)
    )


def read_details(lines: list[str]) -> Details:
    if found := next(filter(None, map(_opensignals, lines)), None):
        return found
    rates = [rate for line in lines for rate in _rates(line)]
    # Under a key in a language that we do not know, a frequency is the rate if it is the only one.
    rates_hz = [rate_hz for rate_hz, named in rates if named] or [rate_hz for rate_hz, _ in rates]
    pairs = [pair for line in lines for pair in _pairs(line)]
    starts = (start_of(value) for key, value in pairs if _START_KEY.search(words_of(key)))
    return Details(
        distinct_rates(rates_hz),
        next((value for _, value in pairs if value and mv_per_unit(value)), ""),
        next((value for key, value in pairs if _names_lead(key, value)), ""),
        next(filter(None, starts), None),
    )


def distinct_rates(rates_hz: list[float]) -> tuple[float, ...]:
    """The first of each group that differs only by rounding."""
    kept: list[float] = []
    for rate_hz in rates_hz:
        if 0 < rate_hz < 1e9 and all(abs(rate_hz / other - 1) > 0.01 for other in kept):
            kept.append(rate_hz)
    return tuple(kept)


def rate_from_interval(written: str, unit_s: float) -> float:
    """An interval such as "0.002778" is rounded, so a whole rate that rounds to it is the one meant."""
    interval = float(written := written.replace(",", "."))
    if not 1e-9 < interval * unit_s < 1e9:
        return 0.0
    rate_hz, decimals = 1 / (interval * unit_s), len(written.partition(".")[2])
    whole_hz = max(round(rate_hz), 1)
    return float(whole_hz) if round(1 / whole_hz / unit_s, decimals) == interval else round(rate_hz, 6)


def _pairs(line: str) -> list[tuple[str, str]]:
    """A line's key and value. A spreadsheet may have moved their columns, or added others beside them."""
    line = line[:_MAX_LINE_CHARS].rstrip(" \t,;")
    pairs = [(match[1], match[2])] if (match := _PAIR.fullmatch(line)) else []
    cells = [cell.strip(" \"'") for cell in re.findall(r' *"[^"]*"|[^,;\t]+', line)]
    kinds = [kind_of(cell) for cell in cells if not (is_number(cell) or LEAD_WORD.fullmatch(words_of(cell)))]
    # A row of names or of units has one for each of several columns.
    is_titles = Kind.ECG in kinds and sum(kind is not Kind.UNKNOWN for kind in kinds) > 1
    if not is_titles and sum(bool(mv_per_unit(cell) or s_per_unit(cell)) for cell in cells) <= 1:
        pairs += [pair for near in pairwise(cells) for pair in (near, near[::-1])]
    return pairs


def _names_lead(key: str, value: str) -> bool:
    is_one = not re.search(r"[,;\t]", value)
    is_key, is_bare = (LEAD_WORD.fullmatch(words_of(text)) for text in (key, value))
    return bool(is_key and not is_bare and is_one and kind_of(value) is Kind.ECG)


def _rates(line: str) -> list[tuple[float, bool]]:
    """Each frequency on a line that may be the sampling rate, and whether its key says so."""
    line = unicodedata.normalize("NFKC", line[:_MAX_LINE_CHARS])
    found, key_start = [], 0
    for match in _QUANTITY.finditer(line.lower()):
        before = line[key_start : match.start()].rstrip(" \t,;:=\"'")
        key = words_of(re.split(r"[,;\t]", before)[-1])
        key_start, number, unit = match.end(), match[1], match[2] or ""
        value = float(number.replace(",", "."))
        unit_s = s_per_unit(unit.partition("/")[0] or key.rpartition(" ")[2])
        is_frequency = bool(re.fullmatch(_HERTZ, unit))
        if _OTHER_FREQUENCY.search(key):
            continue
        if unit_s and not is_rate_name(key) and (_INTERVAL_KEY.search(key) or "/" in unit):
            found.append((rate_from_interval(number, unit_s), True))
        elif is_frequency or (not unit and is_rate_name(key)):
            is_thousands = "khz" in (unit, key[-3:]) or re.fullmatch(r"\d[.,]\d00", number)
            value *= 1000 if is_thousands else 1
            named = is_rate_name(key) or unit.startswith("s")
            is_range = not key and before.endswith(("-", "–"))  # as in "0.05-150 Hz"
            if named or (value >= MIN_RATE_HZ and not is_range and not _OTHER_FREQUENCY.search(line.lower())):
                found.append((value, named))
    # The key may have come to stand before another column's number, as in "512 Hz,Sample rate,7".
    likely = [rate_hz for rate_hz, _ in found if rate_hz >= MIN_RATE_HZ]
    return [(likely[0], any(named for _, named in found))] if len(likely) == 1 else found


def _opensignals(line: str) -> Details | None:
    """OpenSignals describes each device in one line of JSON. The last columns are its sensors."""
    if not re.match(r"#\s*\{", line):
        return None
    try:
        devices = sorted(json.loads(line.strip("#\t ,;")).values(), key=lambda one: one.get("position", 0))
        columns = []
        for device in devices:
            sensors = dict(zip(device["label"], device["sensor"], strict=False))
            for label in map(str, device["column"]):
                sensor = str(sensors.get(label, "RAW" if label in device["label"] else "digital"))
                is_named = sensor.upper() not in ("RAW", "CUSTOM") and label != "nSeq"
                unit = "mV" if device.get("convertedValues") and sensor.startswith("ECG") else ""
                columns.append((f"{sensor} {label}" if is_named else label, unit))
        rates_hz = distinct_rates([float(device["sampling rate"]) for device in devices])
        start_time = start_of(f"{devices[0].get('date', '')} {devices[0].get('time', '')}")
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError):
        return None
    return Details(rates_hz, start_time=start_time, columns=tuple(columns))
