"""Writes small input files, and checks refusals."""

import zipfile

import pytest

from cpmp_instances.errors import InputError, InputWarning
from cpmp_instances.readers import read_instance

CUSTOMERS = "id,x,y,demand\na,0,1,2\nb,3,5,3\nc,6,9,4\n"
SITES = "id,x,y,capacity\nS,0,1,5\nT,6,9,7\n"
AROUND_A_SHEET = {
    "_rels/.rels": '<Relationships><Relationship Id="r" Target="xl/workbook.xml" '
    'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>',
    "xl/workbook.xml": '<workbook xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships">'
    '<sheets><sheet name="S" r:id="r"/></sheets></workbook>',
    "xl/_rels/workbook.xml.rels": '<Relationships><Relationship Id="r" Target="worksheets/sheet1.xml" '
    'Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/></Relationships>',
    "xl/sharedStrings.xml": "<sst><si><t>id</t></si></sst>",
    "xl/styles.xml": '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs></styleSheet>',
}


def write(folder, name, content, encoding="utf-8"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def write_sheet_xml(path, xml):
    """A workbook with this as its sheet. Shared string 0 is "id", and style 1 is a date."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in {**AROUND_A_SHEET, "xl/worksheets/sheet1.xml": xml}.items():
            archive.writestr(name, content)
    return path


def read(folder, customers=CUSTOMERS, sites=SITES, **options):
    """Read an instance from the contents of its files."""
    for name in ("distances", "network"):
        if isinstance(options.get(name), str | bytes):
            options[name] = write(folder, f"{name}.csv", options[name])
    if sites is not None:
        options["sites"] = write(folder, "sites.csv", sites)
    return read_instance(write(folder, "customers.csv", customers), **{"p": 2, **options})


def refusal(call, *args, **options):
    """The message of the InputError that the call must raise."""
    with pytest.raises(InputError) as caught:
        call(*args, **options)
    return str(caught.value)


def lacking(message, *words):
    return [word for word in words if word not in message]


def doubt(call, *args, **options):
    """What the call returns, and the text of the InputWarnings that it must give."""
    with pytest.warns(InputWarning) as caught:
        returned = call(*args, **options)
    return returned, " ".join(str(each.message) for each in caught)


def matrix(instance):
    return instance.distances.dense().tolist()
