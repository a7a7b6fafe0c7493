import zipfile
from dataclasses import replace
from datetime import date, datetime, time, timedelta

import pytest

from scenarios.loading import load
from tests.scenarios.shops import FILES, csv_shop, problems, sheets_of, workbook, write

SHEETS = sheets_of(FILES)


def edited(path, part, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert change(parts[part]) != parts[part]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, change(content) if name == part else content)
    return path


def test_a_workbook_of_text_gives_what_the_csv_files_give(tmp_path):
    clean = load(csv_shop(tmp_path / "shop"))
    assert load(workbook(tmp_path / "shop.xlsx", SHEETS)) == clean
    folder = write(tmp_path / "one", {"~$book.xlsx": "lock"})
    workbook(folder / "book.xlsx", SHEETS)
    assert load(folder) == replace(clean, name="one")


def test_typed_cells(tmp_path):
    sheets = {
        "Read me": [["Hello"]],
        " SETTINGS ": [
            ["Key", "Value"],
            ["unit", "hours"],
            ["start", date(2026, 3, 2)],
            ["warmup", 1],
        ],
        "Machines": [["machine", "calendar"], [7, "c"], ["007", ""], [1.5, ""]],
        "Routings": [
            *([], ["", "Our routings"], []),
            ["", "Product", "Step", "Machine", "Duration"],
            ["", "=1+1", 10, "7", (time(1, 30), "h:mm")],
            ["", "=1+1", 20, "007", (1.5, "[h]:mm")],
            ["", "=1+1", 30, 1.5, 1.125],
            ["", "=1+1", 40, 1.5, (1.5, "h:mm")],
        ],
        "Orders": [
            ["Order", "Product", "Due date"],
            [1001, "=1+1", datetime(2026, 4, 3, 14, 10)],
            ["'=x", "=1+1", (date(2026, 3, 4), "m/d/yy")],
        ],
        "Calendars": [
            ["calendar", "days", "from", "to"],
            ["c", "Mon", (0.25, "h:mm"), (1, "h:mm")],
        ],
    }
    scenario = load(workbook(tmp_path / "shop.xlsx", sheets))
    assert [machine.machine for machine in scenario.machines] == ["7", "007", "1.5"]
    assert [row.duration for row in scenario.routings] == [1.5, 36, 1.125, 36]
    assert [(order.job, order.due) for order in scenario.orders] == [
        ("1001", pytest.approx(32 * 24 + 14 + 1 / 6, abs=1e-9)),
        ("'=x", 48),
    ]
    assert scenario.calendars[0].from_ == timedelta(hours=6)
    assert scenario.calendars[0].to == timedelta(hours=24)
    assert 'shop.xlsx: ignored the sheet "Read me".' in scenario.notes


def test_a_cell_merged_downwards_holds_for_each_row(tmp_path):
    def merge(book):
        book.get_worksheet_by_name("machines").merge_range("B2:B3", "North")

    scenario = load(workbook(tmp_path / "shop.xlsx", SHEETS, merge))
    assert [machine.factory for machine in scenario.machines] == ["North", "North"]


@pytest.mark.parametrize(("result", "cause"), [("#N/A", "shows an error"), ("", "no value yet")])
def test_a_formula_without_a_value_is_not_an_empty_cell(tmp_path, result, cause):
    def formulas(book):
        book.get_worksheet_by_name("orders").write_formula("C3", "=X9", None, result)
        book.get_worksheet_by_name("orders").write_formula("D3", "=1+1", None, 2)

    [problem] = problems(workbook(tmp_path / "shop.xlsx", SHEETS, formulas))
    assert problem.startswith("shop.xlsx, sheet orders, row 3, column due: ")
    assert cause in problem


def test_a_table_may_be_a_sheet_of_a_workbook(tmp_path):
    csv_shop(tmp_path / "shop")
    week = [["job", "product"], ["W", "P"]]
    workbook(tmp_path / "one.xlsx", {"Sheet1": week})
    book = workbook(tmp_path / "book.xlsx", {"Week 12": week, **SHEETS})
    for path, first in (tmp_path / "one.xlsx", "W"), (book, "A"), (f"{book}#week 12", "W"):
        assert load(tmp_path / "shop", {"orders": path}).orders[0].job == first
    assert 'no sheet "events"' in problems(tmp_path / "shop", {"events": book})[0]


def test_a_stray_cell_far_out_is_refused_before_it_fills_memory(tmp_path):
    def stray(book):
        book.get_worksheet_by_name("orders").write("XFD1048576", "x")

    assert (
        "1,048,576 rows and 16,384 columns"
        in problems(workbook(tmp_path / "a.xlsx", SHEETS, stray))[0]
    )


def test_formatting_far_out_and_sheets_that_are_not_tables_do_no_harm(tmp_path):
    def stray(book):
        book.get_worksheet_by_name("orders").write_blank(
            "XFD9000", "", book.add_format({"bold": 1})
        )
        book.add_worksheet("scratch").write_row("A1", ["x"])
        book.get_worksheet_by_name("scratch").write("XFD9000", "x")

    assert load(workbook(tmp_path / "a.xlsx", SHEETS, stray)).job_count == 2


def test_a_workbook_that_unpacks_past_the_limit(tmp_path):
    path = workbook(tmp_path / "a.xlsx", SHEETS)
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/padding.xml", "w") as part,
    ):
        for _ in range(201):
            part.write(bytes(10**6))
    assert problems(path) == ["a.xlsx: unpacked, it is past the limit of 200 MB"]


def test_one_long_text_in_many_cells_counts_for_each(tmp_path):
    orders = [["job", "product", "note"], *([f"A{n}", "P", "x" * 32_000] for n in range(6300))]
    assert "200 MB" in problems(workbook(tmp_path / "a.xlsx", SHEETS | {"orders": orders}))[0]


def test_a_workbook_with_entities_is_refused(tmp_path):
    path = workbook(tmp_path / "a.xlsx", SHEETS)
    doctype = b'<!DOCTYPE sst [<!ENTITY a "aaaa">]><sst'
    edited(path, "xl/sharedStrings.xml", lambda xml: xml.replace(b"<sst", doctype))
    assert "damaged" in problems(path)[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "damaged"),
        (b"job,product", "damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Save it as plain .xlsx"),
    ],
)
def test_files_that_are_no_workbook(tmp_path, content, cause):
    assert cause in problems(write(tmp_path, {"a.xlsx": content}) / "a.xlsx")[0]


def test_a_format_that_shows_zeros_or_a_unit_counts(tmp_path):
    routings = [
        ["product", "step", "machine", "duration"],
        ["P", (10, "0000"), "Saw", (90, '0 "min"')],
        ["P", 20, "Mill", (2, r"#,##0.0\ \d\a\y\s")],
        ["P", 30, "Mill", (1.125, "00")],
    ]
    orders = [
        ["job", "product", "due", "quantity"],
        [(7, "000"), "P", 20260313, (3, '0 "m"')],
        [7, "P"],
    ]
    scenario = load(
        workbook(tmp_path / "a.xlsx", SHEETS | {"routings": routings, "orders": orders})
    )
    assert [(row.step, row.duration) for row in scenario.routings] == [
        (10, 1.5),
        (20, 48),
        (30, 1.125),
    ]
    assert [(o.job, o.due, o.quantity) for o in scenario.orders] == [
        ("007", 264, 3),
        ("7", None, 1),
    ]


@pytest.mark.parametrize("epoch", [b'date1904="0"', b'date1904="1"'])
def test_days_in_a_format_for_times_of_day(tmp_path, epoch):
    rows = [["P", 10, "Saw", (1.5, "h:mm")], ["P", 20, "Mill", (40, "h:mm")]]
    path = workbook(tmp_path / "a.xlsx", SHEETS | {"routings": [SHEETS["routings"][0], *rows]})
    edited(
        path, "xl/workbook.xml", lambda xml: xml.replace(b"<workbookPr", b"<workbookPr " + epoch)
    )
    assert [row.duration for row in load(path).routings] == [36, 960]


def test_a_result_file_is_not_taken_for_a_shop(tmp_path):
    book = workbook(tmp_path / "results.xlsx", SHEETS | {"summary": [], "fronts": []})
    summary = write(tmp_path, {"summary.json": '{"status": "finished", "kpis": {}}'})
    for path in book, summary / "summary.json":
        [problem] = problems(path)
        assert "Give the folder of that run" in problem
