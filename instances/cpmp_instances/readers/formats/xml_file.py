"""Streams an XML file through expat. A file that declares entities is refused, so nothing expands or is fetched."""

from __future__ import annotations

from collections.abc import Callable
from typing import IO
from xml.parsers import expat

from cpmp_instances.errors import InputError
from cpmp_instances.limits import MOST_NESTING, refuse_above

Start = Callable[[str, dict[str, str]], None]
"""Takes an element's name, without its prefix, and its attributes."""
End = Callable[[str, str], None]
"""Takes an element's name and the text that it ends with."""

EXPORT_AGAIN = "Export it again from the program that made it."


def parse_xml(name: str, file: IO[bytes], root: str, start: Start, end: End) -> None:
    """Call `start` and `end` for each element of a document whose outermost element must be `root`."""
    parser = expat.ParserCreate()
    text: list[str] = []
    depth = 0

    def on_start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        tag, depth = tag.rpartition(":")[2], depth + 1
        if depth == 1 and tag != root:
            raise InputError(f"{name} starts with <{tag[:40]}> where <{root}> belongs. {EXPORT_AGAIN}")
        if depth > MOST_NESTING:
            refuse_above(MOST_NESTING, depth, name, "levels of elements")
        text.clear()
        start(tag, attributes)

    def on_end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        end(tag.rpartition(":")[2], "".join(text).strip())
        text.clear()

    def on_entity(*_: object) -> None:
        raise InputError(f"{name} has XML entities of its own, which are not read. Delete its <!DOCTYPE …> part.")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = on_start, on_end, text.append
    parser.EntityDeclHandler = parser.SkippedEntityHandler = on_entity
    try:
        parser.ParseFile(file)
    except InputError:
        raise
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"{name}, line {error.lineno}: the XML is damaged ({cause}).\n{EXPORT_AGAIN}") from error
    except (ValueError, LookupError) as error:
        if depth:
            raise
        raise InputError(f"{name} is in an encoding that cannot be read ({error}). Save it as UTF-8.") from error
