"""Shapefiles, loose or in a zip file.

GDAL gets a copy of the parts under plain names, and hands back the text byte for byte. It would misread some paths,
and it drops the characters that Windows adds to Shift_JIS.
"""

from __future__ import annotations

import codecs
import re
import shutil
import tempfile
import warnings
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.limits import MOST_PLACES, refuse_above
from cpmp_instances.readers.formats.encoding import choose_encoding, encoding_notes
from cpmp_instances.readers.formats.gis.layers import EXPORT_AGAIN, gdal, layer_table, refuse_other_content
from cpmp_instances.readers.formats.sheets import choose_sheet
from cpmp_instances.readers.formats.text import ARCHIVE_ERRORS, open_archive, opening
from cpmp_instances.readers.tables.cells import Cells, Texts, as_cells
from cpmp_instances.readers.tables.file_options import Reading
from cpmp_instances.readers.tables.table import Table

_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
"""The shapes, their index, the columns, the coordinate system and the encoding."""
_SIGNATURE = b"\0\0\x27\x0a"
_INDEX_HEADER_BYTES, _INDEX_ENTRY_BYTES = 100, 8
_DBF_ROW_COUNT = slice(4, 8)
_DBF_LANGUAGE = slice(29, 30)
_LANGUAGES = {
    "cp437": b"\x01\x09\x0b\x0d\x0f\x11\x15\x18\x19\x1b",
    "cp737": b"\x6a\x86",
    "cp850": b"\x02\x0a\x0e\x10\x12\x14\x16\x1a\x1d\x25\x37",
    "cp852": b"\x1f\x22\x23\x40\x64\x87",
    "cp857": b"\x6b\x88",
    "cp860": b"\x24",
    "cp861": b"\x67",
    "cp863": b"\x1c\x6c",
    "cp865": b"\x08\x17\x66",
    "cp866": b"\x26\x65",
    "cp874": b"\x50\x7c",
    "cp932": b"\x13\x7b",
    "cp936": b"\x4d\x7a",
    "cp949": b"\x4e\x79",
    "cp950": b"\x4f\x78",
    "cp1250": b"\xc8",
    "cp1251": b"\xc9",
    "cp1253": b"\xcb",
    "cp1254": b"\xca",
    "cp1255": b"\x7d",
    "cp1256": b"\x7e",
    "cp1257": b"\xcc",
}
"""The language driver ids of dBASE for each code page. Those for Windows-1252 are written whatever the text is."""
_UTF8_NAME = 0x800
"""The flag of a zip file's member whose name is known to be UTF-8."""
_BYTE_FOR_BYTE = "ISO-8859-1"


def read_table(path: Path, reading: Reading) -> Table:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / "layer.shp"
        if path.suffix.lower() == ".zip":
            _unpack(path, copy, reading)
        else:
            _copy(path, copy)
        refuse_other_content(path.name, copy, _SIGNATURE)
        _check_parts(path.name, copy)
        given = reading.encoding or _declared_encoding(copy.with_suffix(".cpg"))
        marked = None if given else _marked_encoding(copy.with_suffix(".dbf"))
        with gdal(path.name) as pyogrio:
            meta, _, shapes, fields = pyogrio.raw.read(copy, force_2d=True, encoding=_BYTE_FOR_BYTE)
    try:
        header, columns, encoding = _decoded(path.name, meta["fields"], fields, given or marked)
    except InputError:
        if marked is None:
            raise
        header, columns, encoding = _decoded(path.name, meta["fields"], fields, None)  # the mark is false
    notes = (
        (f"{path.name}: read as {marked}, as its .dbf says",)
        if encoding == marked
        else encoding_notes(path.name, encoding, given)
    )
    table = layer_table(path.name, header, columns, shapes, meta["crs"])
    return replace(table, notes=(*notes, *table.notes))


def _copy(path: Path, copy: Path) -> None:
    for suffix in _PARTS:
        beside = (path, path.with_suffix(suffix), path.with_suffix(suffix.upper()))
        if part := next((each for each in beside if each.suffix.lower() == suffix and each.is_file()), None):
            with opening(part):
                shutil.copyfile(part, copy.with_suffix(suffix))


def _unpack(path: Path, copy: Path, reading: Reading) -> None:
    try:
        with open_archive(path) as archive:
            members = {_member_path(member): member for member in archive.infolist()}
            chosen = _choose_shapefile(path.name, list(members), reading)
            for part, member in members.items():
                if (part.parent, part.stem) == (chosen.parent, chosen.stem) and part.suffix.lower() in _PARTS:
                    target = copy.with_suffix(part.suffix.lower())
                    with archive.open(member.filename) as packed, target.open("wb") as file:
                        shutil.copyfileobj(packed, file)
    except (*ARCHIVE_ERRORS, UnicodeError) as error:
        raise InputError(f"{path.name} cannot be unpacked: {error}.\nUnpack it, and give the .shp file.") from error


def _member_path(member: zipfile.ZipInfo) -> PurePosixPath:
    """Windows names the members in its own code page, which Python takes for that of DOS."""
    name = member.orig_filename
    if not member.flag_bits & _UTF8_NAME:
        with suppress(InputError, UnicodeError):
            raw = name.encode("cp437")
            name = raw.decode(choose_encoding("", raw, None))
    return PurePosixPath(name.replace("\\", "/"))


def _choose_shapefile(name: str, members: list[PurePosixPath], reading: Reading) -> PurePosixPath:
    found = [each for each in members if each.suffix.lower() == ".shp" and not each.name.startswith("._")]  # macOS
    if not found:
        raise InputError(f"{name} holds no Shapefile. Unpack it, and give the file inside.")
    layers = {each.stem: each for each in found}
    if len(layers) < len(found):
        layers = {str(each.with_suffix("")): each for each in found}
    return layers[choose_sheet(name, list(layers), reading, "layers")]


def _check_parts(name: str, copy: Path) -> None:
    index, columns = copy.with_suffix(".shx"), copy.with_suffix(".dbf")
    keep = "A Shapefile is several files of one name, which must stay together."
    if not index.exists():
        raise InputError(f"{name}: the .shx file is missing.\n{keep}")
    shapes = max(index.stat().st_size - _INDEX_HEADER_BYTES, 0) // _INDEX_ENTRY_BYTES
    refuse_above(MOST_PLACES, shapes, name, "features")
    if not columns.exists():
        warnings.warn(f"{name}: the .dbf file is missing, so the layer has no columns. {keep}", InputWarning, 2)
        return
    with columns.open("rb") as file:
        rows = int.from_bytes(file.read(_DBF_ROW_COUNT.stop)[_DBF_ROW_COUNT], "little")
    if rows != shapes:  # GDAL would pair them up as far as both go
        raise InputError(f"{name}: the shapes number {shapes:,}, and the rows of the .dbf {rows:,}.\n{EXPORT_AGAIN}")


def _declared_encoding(path: Path) -> str | None:
    """The code page that a .cpg file names, as in "SJIS" or "ANSI 1252".

    UTF-8 shows itself, and tools claim it for other text too, so that claim is passed over like one that names nothing.
    """
    with suppress(FileNotFoundError, LookupError, ValueError):
        name = path.read_text("ascii").strip()
        if number := re.fullmatch(r"(?:ANSI |OEM )?(\d+)", name, re.IGNORECASE):
            name = f"iso{number[1][:4]}-{number[1][4:]}" if number[1].startswith("8859") else f"cp{number[1]}"
        if (codec := codecs.lookup(name).name) != "utf-8":
            return codec
    return None


def _marked_encoding(path: Path) -> str | None:
    """The code page that the header of a .dbf file names."""
    with suppress(FileNotFoundError), path.open("rb") as file:
        mark = file.read(_DBF_LANGUAGE.stop)[_DBF_LANGUAGE]
        return next((codecs.lookup(page).name for page, marks in _LANGUAGES.items() if mark and mark in marks), None)
    return None


def _decoded(name: str, titles: Any, fields: list[Any], given: str | None) -> tuple[list[str], list[Cells], str]:
    """The header, the columns, and their encoding, which is judged like that of a text file."""
    header = _raw(titles)
    texts = {k: _raw(values) for k, values in enumerate(fields) if values.dtype == object}
    encoding = choose_encoding(name, b"\n".join([header, *texts.values()]).replace(b"\0", b"\n"), given)
    try:
        decoded = {k: Texts.of(_decode(raw, encoding)) for k, raw in texts.items()}
        columns = [decoded[k] if k in decoded else as_cells(values) for k, values in enumerate(fields)]
        return _decode(header, encoding), columns, encoding
    except UnicodeError as error:
        raise InputError(f"{name}: the text is not {encoding}.\nName its encoding with --encoding.") from error


def _raw(cells: Any) -> bytes:
    """With a zero byte after each cell."""
    return "\0".join([*(cell or "" for cell in cells), ""]).encode(_BYTE_FOR_BYTE)


def _decode(raw: bytes, encoding: str) -> list[str]:
    try:
        cells = raw.decode(encoding).split("\0")
    except UnicodeError:  # a column's width is in bytes, and may have cut a cell's last character in two
        cells = [codecs.getincrementaldecoder(encoding)().decode(cell) for cell in raw.split(b"\0")]
    return [cell.strip() for cell in cells[:-1]]
