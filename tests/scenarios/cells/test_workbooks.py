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
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "damaged"),
        (b"<html><table>", "HTML or XML"),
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


def durations(tmp_path, *cells, finish=lambda book: None):
    rows = [["P", step, "Saw", cell] for step, cell in enumerate(cells)]
    sheets = SHEETS | {"routings": [SHEETS["routings"][0], *rows]}
    return workbook(tmp_path / "a.xlsx", sheets, finish)


def test_times_that_the_library_would_change(tmp_path):
    path = durations(tmp_path, (1 - 1e-15, "h:mm"), (60.5, "h:mm"), (60, "0.0"))
    assert [row.duration for row in load(path).routings] == [24, 60.5 * 24, 60]
    assert "is negative" in problems(durations(tmp_path, (-0.25, "h:mm")))[0]
    assert "a huge number" in problems(durations(tmp_path, (1e12, "[h]:mm")))[0]


def test_a_date_counts_from_the_workbooks_own_epoch(tmp_path):
    def from_1904(book):
        due = 122 * 365 + 31 + 31 + 28 + 12.5  # 122 years with 31 leap days, then to 13 March, noon
        book.get_worksheet_by_name("orders").write("C2", due, book.add_format({"num_format": 22}))

    path = workbook(tmp_path / "a.xlsx", SHEETS, from_1904)
    edited(path, "xl/workbook.xml", lambda xml: xml.replace(b"kPr ", b'kPr date1904="1" '))
    assert load(path).orders[0].due == 11 * 24 + 12


@pytest.mark.parametrize(
    "code", ['[Blue]0 "min"', '[$-407]0" min"', '0 "min/pc"', '0 "min"_)', '_-* #,##0 "min"_-;-0']
)
def test_colour_and_padding_do_not_hide_a_formats_unit(tmp_path, code):
    assert load(durations(tmp_path, (90, code))).routings[0].duration == 1.5


def test_a_programs_0_in_place_of_a_result_is_no_duration(tmp_path):
    def formulas(*results):
        def finish(book):
            for row, result in enumerate(results, 1):
                book.get_worksheet_by_name("routings").write_formula(row, 3, "=X1", None, result)

        return durations(tmp_path, *results, finish=finish)

    assert ["no value yet" in problem for problem in problems(formulas(0, 0))] == [True, True]
    assert [row.duration for row in load(formulas(0, 2)).routings] == [0, 2]
    saved = edited(formulas(0), "xl/workbook.xml", lambda xml: xml.replace(b"fullCalcOnLoad", b"x"))
    assert load(saved).routings[0].duration == 0
    assert "read the formula in D2 as 0" in load(saved).warnings[0]


def test_a_name_that_became_a_date_says_what_to_do(tmp_path):
    orders = [["job", "product"], [date(2026, 3, 4), "P"]]
    [problem] = problems(workbook(tmp_path / "a.xlsx", SHEETS | {"orders": orders}))
    assert problem.endswith("Format the cell as text")


def test_hidden_sheets(tmp_path):
    def hide(name):
        return lambda book: book.get_worksheet_by_name(name).hide()

    scenario = load(workbook(tmp_path / "a.xlsx", SHEETS, hide("orders")))
    assert scenario.job_count == 2
    assert scenario.notes == ('a.xlsx: read the sheet "orders", although it is hidden',)
    export = {"Export": [["job", "product"], ["W", "P"]], "Query": [["x"]]}
    workbook(tmp_path / "b.xlsx", export, hide("Query"))
    assert load(tmp_path / "a.xlsx", {"orders": tmp_path / "b.xlsx"}).orders[0].job == "W"


@pytest.mark.parametrize("spell", [str.title, lambda name: name.replace("/", "\\")])
def test_parts_may_be_spelt_as_other_programs_spell_them(tmp_path, spell):
    path = durations(tmp_path, (90, '0 "min"'))
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(spell(name), xml)
    assert load(path).routings[0].duration == 1.5


def test_a_formula_s_0_counts_if_another_sheet_has_results(tmp_path):
    def finish(book):
        book.get_worksheet_by_name("routings").write_formula(1, 3, "=1-1", None, 0)
        book.get_worksheet_by_name("orders").write_formula(1, 3, "=1+1", None, 2)

    scenario = load(durations(tmp_path, 0, finish=finish))
    assert scenario.routings[0].duration == 0
    assert not scenario.warnings


def test_a_formula_s_0_is_only_warned_of_where_0_is_usual(tmp_path):
    def finish(book):
        book.get_worksheet_by_name("orders").write_formula(1, 2, "=1-1", None, 0)
        book.get_worksheet_by_name("settings").write_formula(1, 1, "=1-1", None, 0)

    sheets = {
        "orders": [["job", "product", "arrival"], ["A", "P"]],
        "settings": [["key", "value"], ["warmup"]],
    }
    scenario = load(workbook(tmp_path / "a.xlsx", SHEETS | sheets, finish))
    assert (scenario.orders[0].arrival, scenario.warmup) == (0, 0)
    assert ["read a formula as 0" in note for note in scenario.warnings] == [True, True]


@pytest.mark.parametrize(
    ("code", "number", "name"),
    [
        ('"WO-"0000', 12, "WO-0012"),
        (r"[$-409]\W\O\-0000;@", 123456, "WO-123456"),
        ("00-000", 26007, "26-007"),
        ('"A"General"/1"', 12, "A12/1"),
        ("#,##0", 1234, "1234"),
    ],
)
def test_a_format_makes_a_name_and_leaves_a_number_what_it_is(tmp_path, code, number, name):
    orders = [["job", "product", "quantity"], [(number, code), "P", (number, code)]]
    [order] = load(workbook(tmp_path / "a.xlsx", SHEETS | {"orders": orders})).orders
    assert (order.job, order.quantity) == (name, number)


def test_a_header_of_two_rows(tmp_path):
    def merge(book):
        sheet = book.get_worksheet_by_name("machines")
        sheet.merge_range("A1:A2", "Machine")
        sheet.merge_range("B1:C1", "Bought")
        sheet = book.get_worksheet_by_name("routings")
        for column, heading in zip("ABC", ("Product", "Step", "Machine"), strict=True):
            sheet.merge_range(f"{column}2:{column}3", heading)
        sheet.merge_range("D2:E2", "Time (min)")
        sheet.merge_range("A4:A5", "Part")

    sheets = {
        "machines": [[], ["", "from whom", "why"], ["Saw", "Acme"], ["Mill"]],
        "routings": [
            *(["Our routings"], [], ["", "", "", "Setup", "Run"]),
            *(["", 10, "Saw", 30, 90], ["", 20, "Mill", 15, 6]),
        ],
        "orders": [["job", "product"], ["A", "Part"]],
    }
    scenario = load(workbook(tmp_path / "a.xlsx", SHEETS | sheets, merge))
    assert [row.machine for row in scenario.machines] == ["Saw", "Mill"]
    assert [(row.setup, row.duration) for row in scenario.routings] == [(0.5, 1.5), (0.25, 0.1)]
