"""What the name of a channel or column says about it."""

import re
import unicodedata
from collections.abc import Sequence
from enum import Enum, auto
from functools import lru_cache

from ecgcore.io.units import mv_per_unit


class Kind(Enum):
    ECG = auto()
    TIME = auto()
    COUNTER = auto()
    PER_BEAT = auto()  # heart rate and intervals, which are derived from an ECG
    OTHER = auto()  # another sensor, or labels
    UNNAMED = auto()  # "Channel 2", "value"
    UNKNOWN = auto()


def _any_word(words: str) -> re.Pattern[str]:
    return re.compile(rf"\b({'|'.join(words.split())})\b")


_LEAD = r"(ml )?(ml|d)?(i{1,3})|a ?v ?[rlf]|m?v( \d( r)?)?|(mcl|cm|cs|cc|cb|ml|d) [1-6]|v ?[xyz]|mcl|es|as|ai"
_LEAD_NAME = re.compile(rf"(mdc |mod )?({_LEAD})( raw| filtered)?")
_ECG = re.compile(r"ecg|ekg|экг|心电|心電|심전도|ele[ck]tro[ck]ardio")
LEAD_WORD = _any_word("leads? ableitung abl derivation derivacion derivazione derivacao afleiding отведение")
_TIME = _any_word(
    r"time\w* \w*time elapsed zeit\w* \w*zeit temps tiempo tempo tijd tid czas aika время 时间 時間 時刻 "
    r"date datum fecha hora heure horodatage clock epoch utc millis micros nanos ticks?"
)
_SHORT_TIME = re.compile(
    r"(t|ts|tm)( (s|sec|ms|us|ns))?|s|ms|us|ns|min|(m|milli|micro)? ?(sec|secs|seconds?)"
)
_COUNTER = _any_word(r"index idx counter nseq seq sequence nr zeile unnamed record packet frame id")
_SAMPLE_NUMBER = re.compile(r"(samples?|n|no|num|number|count|row)( (no|num|number|count|n))?")
_PER_BEAT = _any_word(
    r"hr hrv bpm rr rri nn ibi heart.rate heartrate pulse?.rate puls[eo]? herzfrequenz hf fc чсс intervals? "
    r"qt qtc"
)
_OTHER = _any_word(
    r"eeg\w* eog\w* emg\w* eda gsr egg resp\w* breath\w* atmung \w*flow thor\w* abd\w* snor\w* nasal "
    r"chin leg sound pcg "
    r"loc roc ppg pleth\w* bvp spo sao sat oxy\w* ir red green abp art bp nibp pap cvp icp press\w* co etco "
    r"temp temperat\w* acc accel\w* acc[xyz] gyr\w* mag magn[eo]\w* pos position activity light lux "
    r"scg mic audio batt\w* rssi status quality sqi marker\w* marks? events? trigger\w* trig stim annot\w* "
    r"labels? class target flags? peaks? rpeaks? beats? onsets? offsets? phase lead.?off lo lod contact "
    r"imp impedance pace\w* gain rate fs frequency age digital"
)
LEAD_OFF = re.compile(
    r"\b((leads?|electrodes?) ?(off|fail\w*|fault|loose|disconnect\w*|detach\w*)|l ?off|lod|"
    r"lo( plus| minus| [pn])?$)\b"
)
STATUS = re.compile(
    r"((ecg|ekg|leads?|electrodes?|device|signal|sensor|skin) ?)*"
    r"(status|state|contact|connected|attached|(?<=[ds] )on|leads?on)( \d+| flag)?"
)
# Archives of EEG put a type before every label, and often the wrong one: "EEG EKG1-REF".
_TYPED_ECG = re.compile(r"^(eeg|pol|misc|aux) (?=e[ck]g)")
_NUMBERED = re.compile(r"([a-z]) (\d+)")
_LAST_LEAD_NUMBER = {"d": 3, "v": 9}
# Scalp electrodes of the 10-20 system. "A1" and "T1" are left out: loggers name their inputs so.
_SCALP = re.compile(r"(fp|af|fc|cp|po|[fcpo]) ?(\d|z)\b.*|t [3-8]\b.*")
_UNNAMED = re.compile(
    r"((ch|chan|channel|kanal|canal|col|column|row|spalte|sig|signal|val|values?|wert|messwert|valor|valeur|data|"
    r"raw|adc|counts?|analog|input|in|a|x|y|var|amplitude|voltage|spannung|sensor|exg|bip|aux|ext|\d+) ?)*"
)
_BRACKETED = re.compile(r"\s*[(\[{]\s*(?:in\s+)?([^()\[\]{}]*?)\s*[)\]}]")
_WIDE_BRACKETS = str.maketrans("（）［］【】", "()[][]")
_TRAILING = re.compile(r"(.*?\S)(\s+in\s+|\s*[_/,.-]\s*|\s+|(?<=[A-Z])(?=[muµμ]V$))([^\s_/,.-]+)")
_S_PER_UNIT = (
    (r"s|secs?|seconds?|sek|sekunden?|secondes?|segundos?|с|сек", 1.0),
    (r"ms|msecs?|millis|milli ?se[ck]\w*|мс", 1e-3),
    (r"[uμ]s|[uμ]secs?|micros|mi[ck]ro ?se[ck]\w*|мкс", 1e-6),
    (r"ns|nsecs?|nanos|nano ?se[ck]\w*", 1e-9),
    (r"min|mins|minutes?|minuten", 60.0),
)
_OTHER_UNITS = re.compile(
    r"mm ?hg|cm ?h2o|k?pa|bpm|%|°?[cf]|deg ?c|m?g|m/s.*|l/.*|.*/min|k?ohms?|[uμ]s|hz|db"
)
_TIME_FORMAT = re.compile(r"m:ss|^[\d.,]+ ?m?s(ec)?$")
_UNCALIBRATED = re.compile(r"adu|adc( \w+)?|counts?|raw|lsb|bits?|a\.?u\.?|n\.?u\.?|units?|digits?|n/?a|-|\?")


@lru_cache(maxsize=4096)
def words_of(name: str) -> str:
    """Lower-case words with single spaces and no accents: "ECG_LeadII" gives "ecg lead ii"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)", " ", name[:200])
    plain = "".join(char for char in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(char))
    return " ".join(re.findall(r"[^\W_]+", plain.casefold()))


@lru_cache(maxsize=4096)
def kind_of(name: str, unit: str = "") -> Kind:
    words = _TYPED_ECG.sub("", words_of(name))
    if LEAD_OFF.search(words) or STATUS.fullmatch(words):
        return Kind.OTHER
    if words == "sample interval":  # PhysioNet's name for the sample number
        return Kind.COUNTER
    if _PER_BEAT.search(words) or unit.casefold() == "bpm":
        return Kind.PER_BEAT
    names_ecg = _ECG.search(words.replace(" ", ""))
    if _TIME.search(words) or _SHORT_TIME.fullmatch(words):
        return Kind.TIME if mv_per_unit(unit) is None else Kind.ECG if names_ecg else Kind.UNKNOWN
    if _COUNTER.search(words) or _SAMPLE_NUMBER.fullmatch(words) or name.strip() == "#":
        return Kind.COUNTER if mv_per_unit(unit) is None else Kind.ECG if names_ecg else Kind.UNNAMED
    if _OTHER.search(words) or _OTHER_UNITS.fullmatch(_folded(unit)):
        return Kind.OTHER
    if names_ecg or LEAD_WORD.search(words) or _LEAD_NAME.fullmatch(words):
        return Kind.ECG
    if _SCALP.fullmatch(words):
        return Kind.OTHER
    return Kind.UNNAMED if _UNNAMED.fullmatch(words) else Kind.UNKNOWN


def kinds_among(names: Sequence[str], units: Sequence[str]) -> list[Kind]:
    """D1 and V1 are leads, but not in a series that goes past the last lead, as an EEG cap's does."""
    numbered = [_NUMBERED.fullmatch(words_of(name)) for name in names]
    series = {one[1] for one in numbered if one and int(one[2]) > _LAST_LEAD_NUMBER.get(one[1], 0)}
    if series & {"a", "b"}:
        series.add("d")
    kinds = map(kind_of, names, units)
    return [
        Kind.UNNAMED if kind is Kind.ECG and one and one[1] in series else kind
        for kind, one in zip(kinds, numbered, strict=True)
    ]


def says_ecg(name: str) -> bool:
    """Whether a name has a word for an ECG or a lead, and is more than letters such as "V1"."""
    return bool(_ECG.search((words := words_of(name)).replace(" ", "")) or LEAD_WORD.search(words))


def bare_lead(name: str) -> str:
    """The name without its part and words such as "ECG" and "Lead", so that "II" finds "ECG Lead II"."""
    words = _TYPED_ECG.sub("", words_of(name.rpartition(": ")[2]))
    return LEAD_WORD.sub("", _ECG.sub("", words)).replace(" ", "")


def s_per_unit(unit: str) -> float | None:
    """How many seconds one `unit` is, or None if it is not a unit of time."""
    spelled = _folded(unit).rstrip(".")
    return next((factor for pattern, factor in _S_PER_UNIT if re.fullmatch(pattern, spelled)), None)


def is_unit(text: str) -> bool:
    spelled = _folded(text).strip("()[]")
    known = mv_per_unit(spelled) or s_per_unit(spelled) or _OTHER_UNITS.fullmatch(spelled)
    return bool(known or _UNCALIBRATED.fullmatch(spelled) or _TIME_FORMAT.search(spelled))


def split_unit(title: str) -> tuple[str, str]:
    """A column's name and unit, from titles such as "II (µV)", "ecg_mV" and "Zeit in ms"."""
    title = title[:200].translate(_WIDE_BRACKETS)
    for match in _BRACKETED.finditer(title):
        if is_unit(match[1]):
            return (title[: match.start()] + title[match.end() :]).strip(" _"), match[1]
    if trailing := _TRAILING.fullmatch(title):
        name, joint, unit = trailing.groups()
        # "Lead V" and "ECG_V" may name a chest lead, so a lone V is volts only where that cannot be meant.
        is_lead = unit in "Vv" and joint.strip() not in ("in", "/") and kind_of(name) is Kind.ECG
        if not is_lead and (mv_per_unit(unit) or s_per_unit(unit)):
            return name, unit
    if s_per_unit(title):
        return title, title
    return ("", title) if title != "V" and mv_per_unit(title) else (title, "")


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()
