import zipfile

import openpyxl
import pyarrow.parquet as pq
import pytest

from tests.agency import ORDERS_SOURCE
from tests.publish import reading


def workbook(agency):
    return openpyxl.load_workbook(agency.root / "results" / "results.xlsx")


def rows_of(sheet):
    headings, *rows = sheet.values
    return [dict(zip(headings, row, strict=True)) for row in rows]


@pytest.mark.parametrize(
    ("table", "key"),
    [
        ("fleet_sizes", ["fleet", "method"]),
        ("maintenance_plan", ["vehicle_id"]),
        ("park_sizes", ["method", "vehicle_type"]),
        ("gate_trouble", ["minutes"]),
        ("design_plans", ["plan"]),
    ],
)
def test_a_sheet_equals_its_table(table, key, sample):
    agency = sample("agency")
    expected = pq.read_table(agency.root / "results" / f"{table}.parquet").to_pylist()
    found = {tuple(map(row.get, key)): row for row in rows_of(workbook(agency)[table])}
    assert len(found) == len(expected) > 0
    for row in expected:
        cells = found[tuple(map(row.get, key))]
        for column, value in row.items():
            cell = cells[column]
            if column.endswith("_on") and cell:
                cell = cell.date()
            assert cell == (pytest.approx(value) if isinstance(value, float) else value), column


def test_empty_tables_get_no_sheet_and_every_column_is_explained(sample):
    book = workbook(sample("lu"))
    assert book.sheetnames == ["Contents", "design_plans", "design_picks", "findings", "Columns"]
    explained = {
        (row["Sheet"], row["Column"]) for row in rows_of(book["Columns"]) if row["Meaning"]
    }
    assert explained == {(name, c.value) for name in book.sheetnames[1:-1] for c in book[name][1]}


def test_text_from_records_stays_text(agency):
    ids = ["=1+1", "+2", "@SUM(A1)", "{=A1}", "http://127.0.0.1/", "007", "<r>bus</r>", "a\x07b"]
    orders = reading.simulated_orders(["=2+2"], len(ids), 120, 20, ["doors"])
    orders["vehicle_id"] = [name for name in ids for _ in range(20)]
    agency.file("inbox/orders.csv", orders)
    agency.settings(f'name = "=3+3"\n{ORDERS_SOURCE}{reading.fleet_settings("=2+2", 5)}').run()
    book = workbook(agency)
    cells = book["maintenance_plan"]["A"][1:]
    assert {cell.data_type for cell in cells} == {"s"}
    assert not any(cell.hyperlink for cell in cells)
    # Excel spells a control character as _x0007_, which openpyxl leaves as it is.
    assert {cell.value.strip().replace("_x0007_", "\x07") for cell in cells} == set(ids)
    assert book["Contents"]["A1"].value == "=3+3"
    with zipfile.ZipFile(agency.root / "results" / "results.xlsx") as parts:
        assert not [name for name in parts.namelist() if b"</f>" in parts.read(name)]
