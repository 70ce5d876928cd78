"""From a path to text: the one place that opens files, decodes them and evens out their line ends."""

from __future__ import annotations

import codecs
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cpmp_instances.errors import InputError
from cpmp_instances.limits import MOST_FILE_BYTES, MOST_UNPACKED_BYTES, refuse_above

PIECE = 2**20
"""Characters handled at once: few enough to keep temporary lists small, enough to hide Python's overhead."""
SAMPLE_CHARACTERS = 5000
"""How many characters outside ASCII decide between the code pages."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {"cp932": "Shift_JIS", "cp1252": "Windows-1252"}
_PACKED = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"\x93NUMPY", b"%PDF", b"\x80\x04\x95", b"\x80\x05\x95")
_FORMATS = "Give a text or CSV file, an .xlsx workbook, or a .geojson, .gpkg or .shp layer, with that extension."


@contextmanager
def opening(path: Path) -> Iterator[None]:
    """Refuse a file that is too large, and turn a failure to read it into an InputError."""
    try:
        refuse_above(MOST_FILE_BYTES, path.stat().st_size, path.name, "bytes")
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give a file.")
        yield
    except FileNotFoundError as error:
        raise InputError(f"{path}: there is no such file. Check the path.") from error
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror or error}.") from error
    except MemoryError as error:
        raise InputError(f"{path.name} does not fit in memory. Leave out the rows and columns not needed.") from error


def open_archive(path: Path) -> zipfile.ZipFile:
    """A zip file whose contents are within the limit."""
    archive = zipfile.ZipFile(path)
    unpacked = sum(member.file_size for member in archive.infolist())
    if unpacked > MOST_UNPACKED_BYTES:
        archive.close()
        refuse_above(MOST_UNPACKED_BYTES, unpacked, path.name, "bytes when unpacked")
    return archive


def read_text(path: Path, encoding: str | None = None) -> tuple[str, tuple[str, ...]]:
    """The text with every line end as \\n, and a note if the encoding had to be worked out."""
    data = bytearray()
    with opening(path), path.open("rb") as file:
        while block := file.read(16 * PIECE):  # a pipe has no size to check beforehand
            data += block
            refuse_above(MOST_FILE_BYTES, len(data), path.name, "bytes or more")
    return decode(path.name, data, encoding)


def decode(name: str, data: bytes | bytearray, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    if data.startswith(_PACKED):
        raise InputError(f"{name} is not a text file. {_FORMATS}")
    chosen = choose_encoding(name, data, encoding)
    try:
        text = data.decode(chosen)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{name}, line {line}: the text is not {chosen}.\n"
            "Save the file as UTF-8, or name its encoding with --encoding."
        ) from error
    text = text.rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name}, line {line}: a zero byte, so this is not a text file, or is damaged. {_FORMATS}")
    for old, new in (("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("\ufeff", ""), ("\u200b", "")):
        if old[0] in text:
            text = text.replace(old, new)
    if not text or text.isspace():
        raise InputError(f"{name} is empty. Check that it was saved.")
    guessed = chosen in _CODE_PAGES and encoding is None
    return text, (f"{name}: read as {_CODE_PAGES[chosen]}",) if guessed else ()


def choose_encoding(name: str, data: bytes | bytearray, given: str | None) -> str:
    """Unicode shows itself, so `given` counts only for other files: one option then serves a mixed pair of files."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:4096].rstrip(b"\0")
    if 10 * start.count(0) > len(start):
        return "utf-16-le" if start[1::2].count(0) >= start[::2].count(0) else "utf-16-be"
    given = _codec(given) if given else None
    if data.isascii():
        return given if given and given.startswith("iso2022") else "ascii"
    if _decoded(data, "utf-8") is not None:
        return "utf-8"
    return given or _code_page(name, data)


def pieces(text: str) -> Iterator[str]:
    """The text in runs of whole lines, each without its last line end."""
    start = 0
    while (end := text.find("\n", start + PIECE)) >= 0:
        yield text[start:end]
        start = end + 1
    yield text[start:]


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
    return re.findall(r"[a-z]?[^\0-\x7f]+[a-z]?", text[max(start - 1, 0) : start + PIECE])[:SAMPLE_CHARACTERS]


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
