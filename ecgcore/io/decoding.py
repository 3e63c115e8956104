"""Bytes to text, in the one place that decides on an encoding."""

import codecs
import re

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Nothing marks a legacy code page, so it is known by the words that an ECG's heading has in that language.
_CODE_PAGES = (
    ("cp1251", "(?i)экг|время|мкв|отведение|частота"),
    ("gbk", "心电|时间|导联|采样"),
    ("cp932", "心電|時間|時刻|誘導"),
    ("cp949", "심전도|시간"),
)


def encoding_of(head: bytes) -> str:
    """The encoding of a file that begins with `head`."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # Digits in UTF-16 with no mark: every other byte is zero.
    even, odd, pairs = head[::2].count(0), head[1::2].count(0), len(head) // 2
    if max(even, odd) > pairs / 2 and min(even, odd) < pairs / 100:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        found = (page for page, words in _CODE_PAGES if re.search(words, head.decode(page, "replace")))
        return next(found, "cp1252")
    return "utf-8"


def decode_text(content: bytes) -> str:
    return content.decode(encoding_of(content), errors="replace")


def decode_field(field: bytes) -> str:
    """Text in a binary file, which a zero byte may end."""
    return decode_text(field.partition(b"\0")[0] + b" ").strip()


def is_text(head: bytes) -> bool:
    """Whether a file that begins with `head` is text. A few control bytes may be line noise."""
    text = decode_text(head)
    return 50 * len(_CONTROL.findall(text)) <= len(text)
