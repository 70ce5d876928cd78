"""Names the format of a file that is no text table, by its first bytes or its extension, and says what to do."""

from __future__ import annotations

import re
from pathlib import PurePath

from cpmp_instances.errors import InputError

_AS_TABLE = "Save the table in it as CSV, .xlsx or Parquet."
_AS_LAYER = "Export the layer from a GIS as GeoPackage or GeoJSON."
_UNPACK = "Unpack it, and give the file inside."
_NO_TABLE = "Give the table that it was made from."
_AS_STREETS = "Give it with --streets."


def _rename(extension: str) -> str:
    return f"Give it the extension {extension}."


_OSM, _SHAPEFILE_PART = (
    ("an OpenStreetMap extract", _AS_STREETS),
    ("part of a Shapefile", "Give the .shp file beside it."),
)
_R_DATA, _ARROW = ("a data file of R", _AS_TABLE), ("an Arrow or Feather file", _AS_TABLE)
_PICKLE, _MATLAB = ("a Python pickle, which is never loaded", _AS_TABLE), ("a MATLAB file", _AS_TABLE)
_HDF = ("an HDF5 file", "Save the matrix in it as .npy or CSV.")
_GRAPHML = ("a GraphML graph", "Give it with --network or --streets, with the extension .graphml.")
_BY_START = {
    rb"PAR1[\x15\x00]": ("a Parquet file", _rename(".parquet")),
    rb"\x93NUMPY": ("a NumPy array", "Give it with --distances, with the extension .npy."),
    rb"SQLite format 3\0": (
        "an SQLite database",
        f"If it is a GeoPackage, give it the extension .gpkg. Otherwise: {_AS_TABLE}",
    ),
    rb"\0\0\x27\x0a": ("a Shapefile", "Give the file with the extension .shp."),
    rb"\xd0\xcf\x11\xe0": ("an old Office file, or one with a password", "If it is a workbook, save it as .xlsx."),
    rb"PK\x03\x04.{26}mimetypeapplication/vnd\.oasis": ("an OpenDocument file", "Save it as .xlsx or as CSV."),
    rb"PK\x03\x04": ("a zip file", f"If it is a workbook, give it the extension .xlsx. Otherwise: {_UNPACK}"),
    rb"\x1f\x8b": ("packed with gzip", _UNPACK),
    rb"BZh\d1AY&SY": ("packed with bzip2", _UNPACK),
    rb"\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar[\0 ][0 ]": ("a packed file", _UNPACK),
    rb"ARROW1\0|FEA1\0": _ARROW,
    rb"\x89HDF": _HDF,
    rb"CDF[\x01\x02\x05]": ("a NetCDF file", _AS_TABLE),
    rb"MATLAB \d\.\d MAT": _MATLAB,
    rb"\x80[\x02-\x05][\]}(c]|\x80[\x04\x05]\x95": _PICKLE,
    rb"RD[XA][23]\n|X\n\0\0\0": _R_DATA,
    rb"<stata_dta>": ("a Stata file", _AS_TABLE),
    rb"\$FL[23]@": ("an SPSS file", _AS_TABLE),
    rb"\0\x01\0\0Standard (Jet|ACE)": ("an Access database", _AS_TABLE),
    rb"\0\0\0.\n\tOSMHeader": _OSM,
    rb"fgb[\x02\x03]fgb": ("a FlatGeobuf layer", _AS_LAYER),
    rb"II\*\0|MM\0\*": ("a TIFF raster", "Turn its cells into points in a GIS, and export those."),
    rb"%PDF-": ("a PDF document", _NO_TABLE),
    rb"\{\\rtf": ("an RTF document", _NO_TABLE),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("a picture", _NO_TABLE),
}
_BY_TEXT = {
    r"<osm\b": ("an OpenStreetMap extract", "Give it with --streets, with the extension .osm."),
    r"<graphml\b": _GRAPHML,
    r"<(\w+:)?kml\b": ("a KML file", _rename(".kml")),
    r"<gpx\b": ("a GPX file", _AS_LAYER),
    r"<(\w+:)?FeatureCollection\b": ("a GML layer", _AS_LAYER),
    r"<!doctype html|<html\b|<table\b": ("a web page", "If it came from a download, that failed. Get the file itself."),
    r"<\?xml|<!--": ("an XML file", _AS_TABLE),
    r'\A\s*(\{\s*"[^"\n]*"\s*:|\[\s*[\[{]\s*["\d\[])': (
        "JSON",
        f"If it is GeoJSON or a reply of OSRM, give it the extension .json. Otherwise: {_AS_TABLE}",
    ),
}
_AS_EDGES = "Save its edges as a table of from, to and length, and give that with --network and --directed."
_BY_LINES = {
    r"\A<NUMBER OF (ZONES|NODES)>": ("a TNTP file", _AS_EDGES),
    r"\A(c\b.*\n)*p (sp|edge|min|max) \d+ \d+": ("a DIMACS graph", _AS_EDGES),
    r"\A\*(Vertices|Network) ": ("a Pajek graph", _AS_EDGES),
    r"\A.*\s+VEHICLE\s+NUMBER +CAPACITY": ("in Solomon's format", "Save it in VRPLIB's format, or as a table."),
    r"\ARoute #1 ?:": ("a solution to a routing problem", "Give the .vrp file."),
    r"\Ancols +\d+\s+nrows": ("an ASCII raster", "Turn its cells into points in a GIS, and export those."),
    r"\Aversion https://git-lfs": ("a pointer of Git LFS", "Fetch the file itself with git lfs pull."),
}
_BY_EXTENSION = {
    **dict.fromkeys((".dbf", ".shx", ".prj", ".cpg", ".sbn", ".qix"), _SHAPEFILE_PART),
    **dict.fromkeys((".osm", ".pbf", ".o5m"), _OSM),
    **dict.fromkeys((".rds", ".rda", ".rdata"), _R_DATA),
    **dict.fromkeys((".pkl", ".pickle", ".gpickle"), _PICKLE),
    **dict.fromkeys((".feather", ".arrow"), _ARROW),
    **dict.fromkeys((".docx", ".doc", ".odt", ".pptx"), ("a document", _NO_TABLE)),
    **dict.fromkeys(
        (".qgz", ".qgs", ".aprx", ".mxd", ".lyrx"), ("a GIS project, which only points at data", _AS_LAYER)
    ),
    **dict.fromkeys((".dxf", ".dwg"), ("a CAD drawing", _AS_LAYER)),
    **dict.fromkeys((".gdb", ".gdbtable"), ("a file geodatabase", _AS_LAYER)),
    **dict.fromkeys((".geojsonl", ".geojsons", ".ndjson", ".jsonl"), ("JSON with a record on each line", _AS_TABLE)),
    **dict.fromkeys((".xlsb", ".numbers", ".ods"), ("a spreadsheet of another kind", "Save it as .xlsx or as CSV.")),
    **dict.fromkeys((".lp", ".mps"), ("a solver's model", _NO_TABLE)),
    ".graphml": _GRAPHML,
    ".npz": ("a NumPy archive", "Save the matrix in it with numpy.save, as .npy."),
    ".omx": ("an Open Matrix file", _HDF[1]),
    ".sas7bdat": ("a SAS file", _AS_TABLE),
    ".mif": ("a MapInfo layer", _AS_LAYER),
    ".topojson": ("a TopoJSON layer", _AS_LAYER),
    ".gml": ("a GML file", f"If it is a graph, save it as GraphML. Otherwise: {_AS_LAYER}"),
}
LOOKED_AT = 2000
"""How many bytes or characters from the start show a format."""


def refuse_by_extension(name: str) -> None:
    if known := _BY_EXTENSION.get(PurePath(name).suffix.lower()):
        raise _refusal(name, known)


def refuse_by_bytes(name: str, data: bytes | bytearray) -> None:
    for start, known in _BY_START.items():
        if re.match(start, data[:LOOKED_AT], re.DOTALL):
            raise _refusal(name, known)


def refuse_by_text(name: str, text: str) -> None:
    """Markup, JSON and the text formats of other tools, which would pass for a table with odd names."""
    start = text[:LOOKED_AT].lstrip()
    for mark, known in (_BY_LINES | _BY_TEXT if start.startswith(("<", "{", "[")) else _BY_LINES).items():
        if re.search(mark, start, re.IGNORECASE):
            raise _refusal(name, known)


def _refusal(name: str, known: tuple[str, str]) -> InputError:
    return InputError(f"{name} is {known[0]}, and not a text file with a table.\n{known[1]}")
