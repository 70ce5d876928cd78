"""Opens files and zip files within the size limits, and decodes text and evens out its line ends."""

from __future__ import annotations

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cpmp_instances.errors import InputError
from cpmp_instances.limits import MOST_FILE_BYTES, MOST_UNPACKED_BYTES, refuse_above
from cpmp_instances.readers.formats.encoding import choose_encoding, encoding_notes
from cpmp_instances.readers.formats.signatures import refuse_by_bytes

PIECE = 2**20
"""Characters handled at once: few enough to keep temporary lists small, enough to hide Python's overhead."""
ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)
"""What a zip file raises that is damaged, has a password, or is packed in a way that Python does not know."""

_FORMATS = "Give a text or CSV file, .xlsx, .parquet, or a .geojson, .gpkg, .shp or .kml layer, with that extension."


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
        raise InputError(f"{path} cannot be read: {error.strerror or error}. Check the path.") from error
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
    return _decode(path.name, data, encoding)


def _decode(name: str, data: bytes | bytearray, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    refuse_by_bytes(name, data)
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
    return text, encoding_notes(name, chosen, encoding)


def pieces(text: str) -> Iterator[str]:
    """The text in runs of whole lines, each without its last line end."""
    start = 0
    while (end := text.find("\n", start + PIECE)) >= 0:
        yield text[start:end]
        start = end + 1
    yield text[start:]
