import numpy as np
import pytest

from cpmp_instances.readers import read_instance
from reading import lacking, read, refusal, write, write_sheet_xml

xlsxwriter = pytest.importorskip("xlsxwriter")

DISTRICTS = [["Districts"], [], ["名称", "x", "y", "人口"], ["007", 1.371, 0, "1,371"], [12, 2, 5, 20]]
SHELTERS = [["id", "x", "y", "capacity"], ["S", 1, 0, 2000], ["T", 2, 5, 2000]]


def workbook(path, **sheets):
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for k, row in enumerate(rows):
                sheet.write_row(k + 1, 1, row)
    return path


def test_a_workbook_is_read_past_its_cover_and_title(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Cover=[["About these data"]], Data=DISTRICTS, Empty=[])
    instance = read_instance(path, p=1, capacity="none", metric="euclidean")
    assert (list(instance.customer_ids), instance.demands.tolist()) == (["007", "12"], [1371, 20])
    assert instance.labels.customer_points[0, 0] == 1.371
    assert "sheet Data" in instance.labels.notes[0]


def test_one_workbook_may_hold_every_input(tmp_path):
    path = workbook(tmp_path / "a.xlsx", D=DISTRICTS, S=SHELTERS, M=[["", "S", "T"], ["007", 1, ""], [12, 3, 4]])
    assert not lacking(refusal(read_instance, path, p=1), "D, S, M", "--sheet NAME")
    assert "--sheet sites=NAME" in refusal(read_instance, path, sites=path, sheet="D", p=1)
    assert '"Z"' in refusal(read_instance, path, sheet="Z", p=1)
    instance = read_instance(path, sites=path, distances=path, sheet=["d", "sites=S", "distances=M"], p=1)
    assert instance.distances.dense().tolist() == [[1, np.inf], [3, 4]]


def test_a_bad_cell_is_named_by_the_row_that_the_sheet_shows(tmp_path):
    path = workbook(tmp_path / "a.xlsx", Data=[*DISTRICTS, ["c", 1, 1, True]])
    assert "a.xlsx, sheet Data, row 7, column 人口" in refusal(read_instance, path, p=1, capacity=9)


def matrix_with(folder, cell):
    """A sheet of distances in which the cell from a to T has these attributes and contents."""
    rows = [[f'<c t="str"><v>{text}</v></c>' for text in row] for row in ("-ST", "a1", "b34", "c56")]
    rows[1].append(f'<c r="C2"{cell}</c>')
    xml = "".join(f"<row>{''.join(row)}</row>" for row in rows)
    return write_sheet_xml(folder / "d.xlsx", f"<worksheet><sheetData>{xml}</sheetData></worksheet>")


@pytest.mark.parametrize(
    ("cell", "shown"),
    [(' t="e"><f>1/0</f><v>#DIV/0!</v>', "#DIV/0!"), (' s="0"><f>A1*2</f><v></v>', "=A1*2"), ("><f>A1</f>", "=A1")],
)
def test_a_cell_without_a_value_does_not_forbid_its_pair(tmp_path, cell, shown):
    message = refusal(read, tmp_path, distances=matrix_with(tmp_path, cell))
    assert f'row 2, column T: "{shown}" is not a number' in message


def test_a_formula_counts_by_its_saved_value_even_an_empty_one(tmp_path):
    for cell, distance in (("><f>1+1</f><v>2</v>", 2), (' t="str"><f>""</f><v></v>', np.inf)):
        assert read(tmp_path, distances=matrix_with(tmp_path, cell)).distances.dense()[0].tolist() == [1, distance]


def test_an_error_in_a_column_that_is_not_needed_does_no_harm(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "a.xlsx") as book:
        sheet = book.add_worksheet()
        for k, row in enumerate(SHELTERS):
            sheet.write_row(k, 0, row)
        sheet.write_formula("E2", "=NA()", None, "#N/A")
    assert read_instance(tmp_path / "a.xlsx", p=1, demand=1).capacities.tolist() == [2000, 2000]


def test_a_panic_of_the_workbook_library_is_a_refusal(tmp_path, monkeypatch):
    def panic(*_):
        raise type("PanicException", (BaseException,), {})("index out of bounds")

    monkeypatch.setattr("cpmp_instances.readers.formats.workbook._grids", panic)
    assert "cannot be read as a workbook" in refusal(read_instance, write(tmp_path, "a.xls", b""), p=1)


def with_formulas(path, *values):
    """XlsxWriter stores 0 for a formula unless it is given the value."""
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "x", "y", "demand"])
        for row, value in enumerate(values, 1):
            sheet.write_row(row, 0, [f"c{row}", row, 0])
            sheet.write_formula(row, 3, f"=B{row + 1}-1", None, value)
    return path


def test_formulas_that_were_never_calculated_are_refused(tmp_path):
    said = refusal(read_instance, with_formulas(tmp_path / "a.xlsx", 0, 0, 0), p=1, capacity=9)
    assert not lacking(said, "row 2, column demand", "never calculated", "first of 3")
    assert read_instance(tmp_path / "a.xlsx", p=1, capacity=9, demand=1).n == 3


def test_formulas_whose_values_were_stored_are_read(tmp_path):
    assert read_instance(with_formulas(tmp_path / "a.xlsx", 0, 1, 2), p=1, capacity=9).demands.tolist() == [0, 1, 2]
