"""Result files say exactly what the record says, and damage to them is named."""

import csv
import json
import zipfile
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import twin
from scenarios.errors import InputError
from tests.twin.analysis.records import InOrder, assert_same, claim, edit, plain
from twin.analysis.check import check
from twin.analysis.files import (
    json_text,
    read_record,
    workbook,
    write_record,
    write_table,
    write_workbook,
)
from twin.analysis.record import COLUMNS

NAMES = ["007", "NA", "1.0", "=1+1", "-5", "@x", 'a,"b"', "齿轮", "http://a.example", "<r>&</r>"]


@pytest.fixture(scope="module")
def record():
    """Time 0 is 06:00, and job n takes the nth third of an hour."""
    shop = {
        "unit": "hours",
        "start": datetime(2026, 3, 2, 6),
        "machines": [{"machine": "+M"}],
        "routings": [{"product": "null", "step": 10, "machine": "+M", "duration": 1 / 3}],
        "orders": [{"job": name, "product": "null", "due": -2} for name in NAMES],
        "events": [{"at": 0.5, "kind": "due", "job": "1.0", "due": -1.5}],
    }
    return plain(twin.run(twin.load(shop), InOrder()))


@pytest.fixture
def folder(record, tmp_path):
    return write_record(record, tmp_path / "out")


def cells(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def sheets(path):
    with CalamineWorkbook.from_path(path) as book:
        return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def test_a_table_is_spelt_exactly(tmp_path):
    frame = pd.DataFrame(
        {
            "text": pd.Series(["=a", None, "b\rc"], dtype="str"),
            "number": [-3.0, np.nan, 0.1 + 0.2],
            "small": [-0.0, 1e-7, 1e22],
            "count": pd.Series([1, None, -2], dtype="Int64"),
            "flag": [True, False, True],
            "day": pd.to_datetime(["2026-03-06", None, "2026-03-07"]),
            "-mixed": [1, True, "-1"],
        }
    )
    write_table(frame, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes() == (
        b"text,number,small,count,flag,day,'-mixed\n"
        b"'=a,-3,0,1,true,2026-03-06T00:00:00,1\n"
        b",,1e-07,,false,,true\n"
        b'"b\rc",0.30000000000000004,1e+22,-2,true,2026-03-07T00:00:00,\'-1\n'
    )


def test_json_is_strict_and_has_whole_numbers():
    data = {"a": [2.0, 0.5, float("nan"), float("inf")], "b": np.int64(3), "c": np.float64(4)}
    assert "".join(json_text(data).split()) == '{"a":[2,0.5,null,null],"b":3,"c":4}'


def test_a_record_comes_back_exactly_and_gives_the_same_bytes(record, folder, tmp_path):
    assert contents(folder).keys() == {"summary.json", "scenario.json"} | {
        f"{table}.csv" for table in COLUMNS
    }
    assert_same(read_record(folder), record)
    assert list(read_record(folder).jobs.job) == NAMES
    assert contents(write_record(read_record(folder), tmp_path / "again")) == contents(folder)


def test_any_float_survives(record, tmp_path):
    floats = np.random.default_rng(1).integers(0, 2**62, 2000).view(np.float64)
    machines = record.machines.loc[[0] * len(floats)].reset_index(drop=True).assign(mtbf=floats)
    folder = write_record(replace(record, machines=machines), tmp_path)
    assert (read_record(folder).machines.mtbf == floats).all()


@pytest.mark.parametrize("name", ["'=1", "'a", "a\r\nb", " a ", "\tx", '"', "a\u2028b"])
def test_any_text_survives(record, tmp_path, name):
    folder = write_record(edit("jobs", 0, job=name)(record), tmp_path)
    assert read_record(folder).jobs.job[0] == name


def test_text_is_guarded_and_numbers_are_not(folder):
    jobs = cells(folder / "jobs.csv")
    assert [job["job"] for job in jobs][:6] == ["007", "NA", "1.0", "'=1+1", "'-5", "'@x"]
    assert (jobs[0]["due"], jobs[0]["due_date"]) == ("-2", "2026-03-02T04:00:00")
    assert [e["detail"] for e in cells(folder / "events.csv") if e["kind"] == "due"] == ["-1.5"]


def test_an_earlier_result_is_replaced_with_its_views(record, folder):
    (folder / "report.html").write_text("old", encoding="utf-8")
    write_workbook(record, folder / "results.xlsx")
    write_record(claim("seed", 2)(record), folder)
    assert read_record(folder).summary["seed"] == 2
    assert not contents(folder).keys() & {"report.html", "results.xlsx"}


def test_a_users_own_table_in_an_earlier_result_is_kept(record, folder):
    (folder / "routings.csv").write_text("product,step,machine,duration\n", encoding="utf-8")
    before = contents(folder)
    with pytest.raises(InputError, match=r"holds routings\.csv"):
        write_record(record, folder)
    assert contents(folder) == before


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("summary.json", b'"format": 1', b'"format": 2', "has format 2, and this version"),
        ("summary.json", b'"seed": 1', b'"seed": NaN', "NaN is not a finite number"),
        ("summary.json", b'"kpis"', b'"KPIs"', "key kpis: is missing"),
        ("summary.json", b'"seed": 1', b'"seed": "1"', "key seed: must be a whole number"),
        ("summary.json", b'"format":', b'"format"', "line 2: is not JSON"),
        ("scenario.json", b'"hours"', b'"eons"', "eons"),
        ("jobs.csv", b"weight", b"mass", 'row 1: no column "weight"'),
        ("jobs.csv", b"NA,null,1,", b"NA,null,one,", 'row 3, column quantity: "one" is not a num'),
        ("jobs.csv", b"NA,null,1,", b"NA,null,inf,", 'row 3, column quantity: "inf" is not a num'),
        ("jobs.csv", b"NA,null,", b"NA,", "row 3: has 14 cells, and the header 15"),
        ("jobs.csv", b"NA,", b"\xff,", "line 3: is not UTF-8"),
        ("jobs.csv", b"NA,", b'"N"A,', "row 3: is not CSV"),
        ("jobs.csv", b"2026-03-02T04", b"2026-13-02T04", "row 2, column due_date"),
        ("jobs.csv", b"NA,", b"\nNA,", "row 3: is blank"),
        ("jobs.csv", b"NA,", b"," * 14 + b"\nNA,", "row 3: is blank"),
        ("jobs.csv", b"job,", b"sep=,\njob,", 'row 1: is not the header "job,product,'),
        ("routings.csv", b"007,10", b"007,1.5", 'row 2, column step: "1.5" is not a whole'),
        ("fronts.csv", b"true", b"yes", 'row 2, column chosen: "yes" is not true or false'),
    ],
)
def test_damage_is_named_by_file_row_and_cause(folder, name, old, new, message):
    (folder / name).write_bytes((folder / name).read_bytes().replace(old, new, 1))
    with pytest.raises(InputError) as refusal:
        read_record(folder)
    [problem] = refusal.value.problems
    assert name in problem.place
    assert message in str(problem)


def test_all_bad_files_are_named_at_once(folder):
    (folder / "jobs.csv").unlink()
    (folder / "plans.csv").write_bytes(b"")
    with pytest.raises(InputError, match=r"jobs.csv: is missing.*\n.*plans.csv: is empty"):
        read_record(folder)
    with pytest.raises(InputError, match="no such folder"):
        read_record(folder / "elsewhere")


def test_a_byte_order_mark_and_windows_line_ends_change_nothing(record, folder):
    for name, content in contents(folder).items():
        (folder / name).write_bytes(b"\xef\xbb\xbf" + content.replace(b"\n", b"\r\n"))
    assert_same(read_record(folder), record)
    assert json.loads((write_record(record, folder) / "summary.json").read_bytes())["format"] == 1


def test_utf16_and_blank_rows_at_the_end_change_nothing(record, folder):
    for name, content in contents(folder).items():
        blank = ",,,\n \n" if name.endswith(".csv") else ""
        (folder / name).write_bytes((content.decode() + blank).encode("utf-16"))
    assert_same(read_record(folder), record)


def test_a_workbook_has_text_numbers_and_dates_in_cells_of_their_own_type(record, tmp_path):
    write_workbook(record, tmp_path / "r.xlsx")
    book = sheets(tmp_path / "r.xlsx")
    assert list(book) == ["summary", *COLUMNS]
    jobs = pd.DataFrame(book["jobs"][1:], columns=book["jobs"][0])
    assert list(jobs.job) == NAMES
    assert (jobs.completion[2], jobs.completion_date[2]) == (1, datetime(2026, 3, 2, 7))
    assert dict(book["summary"])["kpis.jobs_finished"] == len(NAMES)
    assert dict(book["summary"])["start"] == datetime(2026, 3, 2, 6)
    assert book["fronts"][1][5] is True
    with zipfile.ZipFile(tmp_path / "r.xlsx") as archive:
        markup = b"".join(archive.read(n) for n in archive.namelist() if "worksheets/" in n)
    assert b"<f>" not in markup
    assert b"<hyperlink" not in markup


def test_a_long_table_goes_on_in_further_sheets(record, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 4)
    write_workbook(record, tmp_path / "r.xlsx")
    parts = [rows for name, rows in sheets(tmp_path / "r.xlsx").items() if name.startswith("jobs")]
    assert [rows[0][0] for rows in parts] == ["job"] * 3
    assert [row[0] for rows in parts for row in rows[1:]] == NAMES


def test_a_workbook_keeps_what_a_cell_cannot_hold(record, tmp_path):
    record = edit("jobs", 0, due_date=datetime(1850, 1, 2))(record)
    error = "x" * 20_000 + "🔧" * 20_000
    record = claim("seed", 2**62 + 1)(claim("error", error)(record))
    record = claim("notes", ["a\udcfc.csv"])(record)
    write_workbook(record, tmp_path / "r.xlsx")
    book = sheets(tmp_path / "r.xlsx")
    assert "1850-01-02T00:00:00" in book["jobs"][1]
    assert ["seed", str(2**62 + 1)] in book["summary"]
    assert "".join(value for key, value in book["summary"] if key == "error") == error
    assert ["notes.1", "a\\udcfc.csv"] in book["summary"]


def test_a_time_before_the_year_1_has_no_date(record, tmp_path):
    orders = [{"job": "A", "product": "null", "due": -5e7}]  # hours: 5,700 years
    result = twin.run(twin.load(record.scenario, {"orders": orders, "events": False}), "atc")
    write_workbook(result, tmp_path / "r.xlsx")
    folder = write_record(result, tmp_path / "out")
    assert cells(folder / "jobs.csv")[0]["due_date"] == ""
    assert check(read_record(folder)) == []
