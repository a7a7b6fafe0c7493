"""Sheets and files that come with a scenario and are not read."""

import shutil
from datetime import date

import pytest

from scenarios.loading import builtins, load
from tests.scenarios.cells.test_workbook_formats import SAMPLES
from tests.scenarios.shops import FILES, csv_shop, problems, sheets_of, workbook, write

SHEETS = sheets_of(FILES)


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("Part;Stock\nP;1,5\n", "numbers"),
        ("2026-04-03\n", "dates"),
        ("Name,Urgent\nA,yes\nB,no\n", "flags"),
        ("WO,Standing\nA,closed\n", "statuses"),
        ("Job,Product\nC,P\n", "a table with headings like ours"),
    ],
)
def test_a_file_that_could_matter_is_warned_of(tmp_path, text, holds):
    shop = csv_shop(tmp_path, extra=text)
    [warning] = load(shop).warnings
    assert f'ignored the file "extra.csv", which holds {holds}.' in warning
    assert 'ignore = ["extra.csv"]' in warning
    for name in "extra.csv", "Extra":
        scenario = load(shop, {"ignore": [name]})
        assert scenario.warnings == scenario.notes == ()


def test_free_text_passes(tmp_path):
    prose = 'Read me\nAsk "Kim before you change 3 rows.\nThanks, all\n'
    assert not load(write(csv_shop(tmp_path, notes=prose), {"README.txt": prose})).warnings


def test_a_sheet_is_warned_of_until_it_is_read_or_ignored(tmp_path):
    week = [["job", "product", "due"], ["W", "P", date(2026, 4, 3)]]
    book = workbook(tmp_path / "a.xlsx", SHEETS | {"Week 12": week})
    [warning] = load(book).warnings
    assert warning.startswith('a.xlsx: ignored the sheet "Week 12", which holds dates')
    assert not load(book, {"ignore": ["week 12"]}).warnings
    assert not load(book, {"add.orders": f"{book}#Week 12", "due_time": "17:00"}).warnings


def test_a_tables_own_workbook_may_have_a_sheet_too_many(tmp_path):
    sheets = {"Orders": SHEETS["orders"], "Next week": SHEETS["orders"]}
    workbook(csv_shop(tmp_path, orders=None) / "orders.xlsx", sheets)
    [warning] = load(tmp_path).warnings
    assert warning.startswith('orders.xlsx: ignored the sheet "Next week"')


def test_a_table_that_the_main_file_does_not_name(tmp_path):
    main = 'unit = "hours"\nmachines = "machines.csv"\nroutings = "routings.csv"\n'
    main += 'orders = [{ job = "A", product = "P" }]'
    write(csv_shop(tmp_path, settings=None), {"scenario.toml": main})
    for source in tmp_path, tmp_path / "scenario.toml":
        assert ['the file "orders.csv"' in each for each in load(source).warnings] == [True]


def test_an_ods_file_beside_its_twin_is_warned_of(tmp_path):
    one, many = write(tmp_path / "one", {"README.txt": ""}), csv_shop(tmp_path / "many")
    workbook(one / "shop.xlsx", SHEETS)
    for folder, name in (one, "shop.ods"), (many, "orders.ods"):
        shutil.copy(SAMPLES / "shop.ods", folder / name)
        scenario = load(folder)
        assert [order.job for order in scenario.orders] == ["A", "B"]
        assert [f'the file "{name}"' in each for each in scenario.warnings] == [True]


def test_ignore_leaves_a_table_out_unless_it_means_a_column(tmp_path):
    shop = csv_shop(tmp_path, progress="job,step\nA,20\n")
    assert not load(shop, {"ignore": ["Progress"]}).progress
    write(shop, {"orders.csv": "job,product,Progress\nA,P,so so\n"})
    assert load(shop, {"ignore": ["Progress"]}).progress
    assert not load(shop, {"ignore": ["progress.csv"]}).progress


def test_the_built_in_scenarios_leave_nothing_over():
    assert not any(load(name).warnings for name in builtins())


def test_a_code_fence_is_no_row(tmp_path):
    clean = load(csv_shop(tmp_path))
    assert load(csv_shop(tmp_path, machines=f"```csv\n{FILES['machines.csv']}```\n")) == clean
    write(tmp_path, {"a.toml": '```toml\r\nextends = "tiny"\r\n```'})
    assert load(tmp_path / "a.toml").job_count == load("tiny").job_count


def test_a_file_without_even_a_header_is_warned_of(tmp_path):
    [warning] = load(csv_shop(tmp_path, progress="")).warnings
    assert warning.startswith("progress.csv: it is empty")
    assert not load(csv_shop(tmp_path, progress="job,step\n")).warnings


@pytest.mark.parametrize("line", ["** End of report **", "Page 1 of 1", "(2 rows)", "-----"])
def test_a_footer_that_counts_as_a_machine_is_warned_of(tmp_path, line):
    [warning] = load(csv_shop(tmp_path, machines=FILES["machines.csv"] + line)).warnings
    assert warning.startswith(f'machines.csv, row 4: "{line}" counts as a machine')
    assert not load(csv_shop(tmp_path, machines=FILES["machines.csv"] + "End mill,North")).warnings


def test_an_export_beside_a_workbook_adds_to_it(tmp_path):
    book = workbook(tmp_path / "Our shop.xlsx", SHEETS)
    job, step = load(book).orders[0].job, load(book).routings[0].step
    write(tmp_path, {"bookings.csv": f"job,step,start\n{job},{step},-0.01\n"})
    scenario = load(tmp_path)
    assert (scenario.orders, scenario.warnings) == (load(book).orders, ())
    assert [(row.job, row.step) for row in scenario.progress] == [(job, step)]
    workbook(tmp_path / "Copy.xlsx", SHEETS)
    assert "several scenarios. Name one of Copy.xlsx, Our shop.xlsx" in problems(tmp_path)[0]


def test_a_file_beside_a_workbook_replaces_its_sheet(tmp_path):
    workbook(tmp_path / "shop.xlsx", SHEETS)
    scenario = load(write(tmp_path, {"orders.csv": "job,product\nNew,P\n"}))
    assert [order.job for order in scenario.orders] == ["New"]
    assert 'ignored the sheet "orders"' in " ".join(scenario.warnings + scenario.notes)


def test_a_folder_that_holds_a_whole_shop_leaves_a_workbook_alone(tmp_path):
    workbook(tmp_path / "old.xlsx", SHEETS)
    flat = "job,step,machine,duration\nF,1,Saw,2\n"
    scenario = load(write(tmp_path, {"orders.csv": flat}))
    assert [row.machine for row in scenario.machines] == ["Saw"]


def test_a_sheet_of_another_usual_name_is_pointed_out(tmp_path):
    renamed = {"Work centres": SHEETS["machines"], "Routes": SHEETS["routings"]}
    [problem] = problems(workbook(tmp_path / "a.xlsx", renamed))
    assert problem.endswith('Rename "Work centres" to machines, "Routes" to routings')
    others = {name: rows for name, rows in SHEETS.items() if name != "routings"}
    told = problems(workbook(tmp_path / "b.xlsx", others | renamed))
    assert [line for line in told if "was not read" in line] == [
        'b.xlsx: the sheet "Routes" was not read. If it holds the routings, name it routings'
    ]


def test_a_missing_key_is_reported_once_with_where_it_goes(tmp_path):
    orders = [["job", "product", "due"], *([job, "P", date(2026, 4, 3)] for job in "ABC")]
    sheets = {name: SHEETS[name] for name in ("machines", "routings")} | {"orders": orders}
    [problem] = problems(workbook(tmp_path / "a.xlsx", sheets))
    assert "row 2, column due" in problem and "start, in a sheet named settings" in problem
    assert problem.endswith("The same holds in 2 more places")
