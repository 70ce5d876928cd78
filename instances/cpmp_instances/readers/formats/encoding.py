"""Detects the encoding of text, by its byte-order mark, its zero bytes or the letters that it decodes to."""

from __future__ import annotations

import codecs
import re
from contextlib import suppress

from cpmp_instances.errors import InputError

SAMPLE_RUNS = 5000
"""How many runs of characters outside ASCII decide between the code pages."""
SAMPLE_CHARACTERS = 2**20
"""How far such runs are looked for, from the first one on."""
SAMPLE_BYTES = 4096
"""How much of a file shows, by its zero bytes, that it is UTF-16 without a byte-order mark."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {"cp932": "Shift_JIS", "cp1252": "Windows-1252"}


def choose_encoding(name: str, data: bytes | bytearray, given: str | None) -> str:
    """Unicode shows itself, so `given` counts only for other files: one option then serves a mixed pair of files."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:SAMPLE_BYTES].rstrip(b"\0")
    if 10 * start.count(0) > len(start):
        return "utf-16-le" if start[1::2].count(0) >= start[::2].count(0) else "utf-16-be"
    given = _codec(given) if given else None
    if data.isascii():
        return given if given and given.startswith("iso2022") else "ascii"
    if _decoded(data, "utf-8") is not None:
        return "utf-8"
    return given or _code_page(name, data)


def encoding_notes(name: str, chosen: str, given: str | None) -> tuple[str, ...]:
    """A line for the summary, if the encoding had to be worked out."""
    return (f"{name}: read as {_CODE_PAGES[chosen]}",) if chosen in _CODE_PAGES and not given else ()


def _codec(encoding: str) -> str:
    try:
        b"a".decode(encoding, "ignore")
        name = codecs.lookup(encoding).name
    except (LookupError, ValueError) as error:
        raise InputError(f'There is no encoding "{encoding}". Give one such as utf-8, cp932 or cp1252.') from error
    # What Windows saves as Shift_JIS has characters, such as ① and 髙, that the standard lacks.
    return "cp932" if name == "shift_jis" else name


def _decoded(data: bytes | bytearray, encoding: str) -> str | None:
    with suppress(UnicodeError):
        return data.decode(encoding)
    return None


def _code_page(name: str, data: bytes | bytearray) -> str:
    lenient = _foreign(data.decode("utf-8", "replace"))
    if 2 * sum(run.count("\ufffd") for run in lenient) <= sum(
        not letter.isascii() for run in lenient for letter in run
    ):
        return "utf-8"  # with some damage, which decoding then points at
    japanese, western = _decoded(data, "cp932"), _decoded(data, "cp1252")
    if japanese is not None and _looks_japanese(_foreign(japanese)):
        return "cp932"
    if western is not None and _looks_western(_foreign(western)):
        return "cp1252"
    line = data.count(b"\n", 0, len(re.split(rb"[\x80-\xff]", data, maxsplit=1)[0])) + 1
    raise InputError(
        f"{name}, line {line}: the text is not UTF-8, and its encoding is in doubt.\n"
        "Name it with --encoding, such as cp932 (Shift_JIS) or cp1252 (Western), or save the file as UTF-8."
    )


def _foreign(text: str) -> list[str]:
    """The first runs of characters outside ASCII, each with the small letters that touch it."""
    start = len(re.split(r"[^\0-\x7f]", text, maxsplit=1)[0])
    return re.findall(r"[a-z]?[^\0-\x7f]+[a-z]?", text[max(start - 1, 0) : start + SAMPLE_CHARACTERS])[:SAMPLE_RUNS]


def _looks_japanese(runs: list[str]) -> bool:
    """Western letters misread as Shift_JIS become rare kanji, or kanji in the middle of a word."""
    wide = common = 0
    for run in runs:
        codes = [code for letter in run if len(code := letter.encode("cp932", "replace")) == 2]
        wide += len(codes)
        if len(codes) > 1 or not (run[0].isascii() or run[-1].isascii()):
            common += sum(code[0] <= 0x98 for code in codes)  # signs, kana and the first level of kanji
    return 2 * common > wide


def _looks_western(runs: list[str]) -> bool:
    """Other scripts misread as Windows-1252 become long runs of accents, or signs in the middle of a word."""
    odd = sum(bool(re.search(r"[^\0-\x7f]{4}|[a-z][ŠŒŽŸ]|[ƒ†‡ˆ‰˜¤¦¨¯¸]|[a-z][³¹¿±][a-z]", run)) for run in runs)
    return 10 * odd < len(runs)
