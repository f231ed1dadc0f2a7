import csv
from dataclasses import replace

import openpyxl
import pytest

import fluidstaff
from fluidstaff.output import workbook
from fluidstaff.results.plan import Findings


def saved(result, tmp_path):
    fluidstaff.save(result, tmp_path / "out.xlsx")
    return openpyxl.load_workbook(tmp_path / "out.xlsx")


def rows(sheet):
    header, *lines = sheet.values
    return [dict(zip(header, line, strict=True)) for line in lines]


def test_every_workbook_has_its_assumptions_and_no_formula(result, kind, names, tmp_path):
    book = saved(result(kind), tmp_path)
    assert {"summary", "assumptions", "classes", "pools"} <= set(book.sheetnames)
    assert rows(book["pools"])[0]["pool"] == names["pools"][0] == "=1+1"
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n", "b"}
    assert not any(cell.hyperlink for cell in cells)


@pytest.mark.parametrize("kind", ["refined", "shifts"])
def test_the_first_sheet_is_the_staffing_and_can_be_given_back(result, kind, tmp_path):
    plan = result(kind)
    first = saved(plan, tmp_path).worksheets[0]
    assert next(first.values) == ("day", "date", "start", "end", "pool", "agents")
    assert rows(first) == plan.to_dict()["staffing"]
    again = fluidstaff.evaluate(plan.centre, tmp_path / "out.xlsx")
    assert again.fluid.abandonment == pytest.approx(plan.fluid.abandonment)


def test_shifts_and_roster_are_those_of_the_json(result, tmp_path):
    book, data = saved(result("shifts"), tmp_path), result("shifts").to_dict()
    assert rows(book["shifts"]) == data["shifts"]
    assert [row["wages"] for row in rows(book["roster"])] == [r["wages"] for r in data["roster"]]


def test_costs_and_service_are_numbers_at_full_precision(result, tmp_path):
    book, simulated = saved(result("refined"), tmp_path), result("refined").simulated
    assert rows(book["costs"])[-1]["simulated"] == pytest.approx(simulated.total.mean, rel=1e-14)
    assert {row["class"]: row["service_level"] for row in rows(book["service"])} == pytest.approx(
        {name: service.service_level.mean for name, service in simulated.classes.items()}
    )


def test_an_extension_may_give_its_tables_any_name_and_values(result, tmp_path):
    row = {"link": "https://example.org", "array": "{=1+1}", "none": float("nan"), "yes": True}
    titles = ["staffing", "Summary", "a/b:c", "x" * 40, "x" * 41]
    book = saved(replace(result("fluid"), findings=Findings({t: [row] for t in titles})), tmp_path)
    assert book.sheetnames[0] == "staffing"
    assert [rows(sheet) for sheet in book].count([row | {"none": None}]) == len(titles)


def test_a_table_too_long_for_excel_is_refused_and_the_old_file_kept(result, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 3)
    (tmp_path / "out.xlsx").write_text("old")
    with pytest.raises(fluidstaff.LimitError, match="more than Excel holds"):
        fluidstaff.save(result("fluid"), tmp_path / "out.xlsx")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_no_name_can_become_a_formula_in_csv(result, tmp_path):
    cells = set()
    for file in fluidstaff.save(result("shifts"), tmp_path / "plan.csv"):
        with file.open(encoding="utf-8-sig", newline="") as lines:
            cells |= {cell for line in csv.reader(lines) for cell in line}
    assert "'=1+1" in cells
    assert not any(cell.startswith(("=", "@")) for cell in cells)
