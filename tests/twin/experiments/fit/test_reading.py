from datetime import timedelta

import pandas as pd
import pytest

import twin
from scenarios.fitting import sheet
from scenarios.fitting.columns import find_columns
from scenarios.fitting.log import read_log
from tests.twin.experiments.fit.logs import START, line_shop, saved

HEADER = "job,machine,start,end\n"
GOOD = "A,Saw,2026-01-05 08:00,2026-01-05 10:00\n"


def times(path, **options):
    """Each booking's start and end, in hours from the first Monday."""
    bookings = read_log(path, **options).bookings
    return (
        (bookings[["start", "end"]] - bookings["start"].min() // 168 * 168).round(4).values.tolist()
    )


def written(tmp_path, text):
    (tmp_path / "log.csv").write_text(text, encoding="utf-8")
    return tmp_path / "log.csv"


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "A,Saw,2026-01-19T22:30:00.000,2026/01/20 01:00:00",
        HEADER + "A,Saw,1/19/2026 10:30 PM,1/20/2026 1:00 AM",
        HEADER + "A,Saw,19 Jan 2026 22:30,20-Jan-26 01:00",
        HEADER + "A,Saw,46041.9375,46042.0416666667",
        "Log\n\nAuftrag;Maschine;Beginn;Ende\nA;Saw;19.01.2026 22:30;20.01.2026 01:00\nSum;;1;x",
        "WO,WC,Start date,Start time,End date,End time\nA,Saw,2026-01-19,22:30,20260120,1:00",
        "Job,Machine,Start,Start date,End,End date\nA,Saw,22:30,2026-01-19,1:00,2026-01-20",
        "Job,Machine,Day,Time in,Time out\nA,Saw,2026-01-19,22:30,01:00",
        "Order no,Resource,Date,Start,End\nA,Saw,2026-01-19,22:30,01:00",
        "Job\tMachine\tStarted at\tDuration (min)\nA\tSaw\t2026-01-19 22:30\t150",
        "Job;Machine;Start;Hours\nA;Saw;2026-01-19 22:30;2,5",
    ],
)
def test_times_as_people_export_them(tmp_path, text):
    assert times(written(tmp_path, text)) == [[22.5, 25]]


def test_a_workbook_gives_the_same_as_its_csv(tmp_path):
    with pd.ExcelWriter(tmp_path / "log.xlsx", engine="xlsxwriter") as book:
        pd.DataFrame({"Remarks": ["Exported on Monday"]}).to_excel(book, sheet_name="Notes")
        line_shop().to_excel(book, sheet_name="Bookings", index=False, startrow=2)
    assert times(tmp_path / "log.xlsx") == times(saved(line_shop(), tmp_path))
    with pytest.raises(twin.InputError, match=r'no sheet "Boookings"\. Did you mean "Bookings"'):
        read_log(f"{tmp_path / 'log.xlsx'}#Boookings")


def test_a_workbook_with_numbers_as_text_an_error_and_two_spellings_of_a_name(tmp_path):
    log = line_shop(2).assign(quantity="1.200", pieces=["#N/A", 7, 7, 7])
    log["machine"] = ["Fräse", "Fra\u0308se", "\uff26räse", "Fräse"]
    with pd.ExcelWriter(tmp_path / "log.xlsx", engine="xlsxwriter") as book:
        log.to_excel(book, index=False)
        book.sheets["Sheet1"].write_formula("G2", "=NA()", None, "#N/A")
    found = read_log(tmp_path / "log.xlsx")
    assert (found.names["machine"], set(found.bookings["quantity"])) == (["Fräse"], {1200})
    assert "row 2, column pieces: the cell shows an error" in found.warnings[0]


def test_a_file_in_parts_keeps_its_rows_and_their_numbers(tmp_path, monkeypatch):
    log = line_shop().assign(remark="two\nlines; one, cell")
    path = saved(log, tmp_path, sep=";")
    path.write_text(path.read_text().replace('"\n', '"\n\n'))
    whole = read_log(path).bookings
    monkeypatch.setattr(sheet, "PART", 150)
    assert read_log(path).bookings.equals(whole)
    assert whole["row"].tolist() == list(range(2, 2 + 2 * len(log), 2))


def test_a_work_centre_is_the_group_beside_a_machine_and_else_the_machine():
    assert find_columns(["Work centre", "Machine"], {}) == {"machine": 1, "group": 0}
    assert find_columns(["Work centre", "Worker ID"], {}) == {"machine": 0}
    assert find_columns(["Work centre", "Machine"], {"machine": "work centre"}) == {"machine": 0}
    assert find_columns(["Order qty", "Job"], {"quantity": ""}) == {"job": 1}


@pytest.mark.parametrize(("second", "column"), [(6, "quantity"), (4, "pieces")])
def test_a_bare_qty_is_the_pieces_unless_each_order_has_one(tmp_path, second, column):
    later = f"A,Saw,2026-01-05 11:00,2026-01-05 12:00,{second}"
    path = written(tmp_path, f"{HEADER.strip()},Qty\n{GOOD.strip()},6\n{later}")
    assert read_log(path).bookings[column].tolist() == [6, second]
    assert read_log(path, {"quantity": "Qty"}).headings["quantity"] == "Qty"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            HEADER + GOOD + "B,Saw,2026-01-05 12:00,2026-01-05 11:00",
            "row 3, column end: it ends at",
        ),
        (
            HEADER + GOOD + "B,Saw,soon,2026-01-05 11:00",
            'row 3, column start: "soon" is not a date',
        ),
        (HEADER + "A,Saw,,\nB,Saw,,", "row 2, column start: it has no start.*No time can be used"),
        (HEADER + "A,Saw,3,5", 'row 2, column start: "3" is not a date'),
        (HEADER + "A,Saw,08:00,09:00", "row 2, column start: it has no date"),
        (HEADER + "A,Saw,2026-01-05,2026-01-05", "row 2: neither this booking nor any other"),
        (HEADER + "A,Saw,2026-01-05 08:00,", "row 2: neither this booking nor any other"),
        (HEADER + "A,Saw,1/2/2026 8:00,1/2/2026 9:00", "row 2, .*1 February or 2 January.*order"),
        (HEADER + "A,Saw,2026-01-05 08:00,2026-01-05 25:00", "row 2, column end: .*time of day"),
        ("job,Anlage,start,end\n" + GOOD, 'row 1: found no column for machine.*--column machine="'),
        (HEADER, "no bookings below its header"),
        ("", "it is empty"),
    ],
)
def test_a_mistake_is_named_with_its_row(tmp_path, text, message):
    with pytest.raises(twin.InputError, match=f"^log.csv.*{message}"):
        twin.fit(written(tmp_path, text))


def test_options_settle_what_is_ambiguous(tmp_path):
    path = written(tmp_path, "job,Anlage,start,end\nA,Saw,1/2/2026 8:00,1/2/2026 9:00")
    named = {"columns": {"machine": "Anlage"}}
    assert times(path, date_order="mdy", **named) == [[4 * 24 + 8, 4 * 24 + 9]]  # a Friday
    assert times(path, date_order="dmy", **named) == [[6 * 24 + 8, 6 * 24 + 9]]
    with pytest.raises(twin.InputError, match=r'no heading "Anlge"\. Did you mean "Anlage"'):
        read_log(path, {"machine": "Anlge"})


def test_what_was_dropped_is_listed_with_its_rows(tmp_path):
    log = line_shop().assign(id=range(24))
    corrected = log[:1].assign(end=START + timedelta(hours=9))
    extra = [log[1:2].assign(id=90), log[2:3].assign(id=91, start=None), corrected]
    extra.append(log[4:5].assign(id=92, machine=None))
    fit = twin.fit(saved(pd.concat([log, *extra]), tmp_path))
    assert dict(zip(fit.dropped["reason"], fit.dropped["first_rows"], strict=True)) == {
        "repeats an earlier row": [26],
        "has no start": [27],
        "is replaced by a later row with its id": [2],
        "names no machine": [29],
    }
    assert fit.warnings == [
        "log.csv, row 27, column start: it has no start. Such rows were left out"
    ]


def test_a_stray_year_and_a_time_zone_get_warnings(tmp_path):
    text = (
        saved(line_shop(30), tmp_path).read_text() + "X,Pin,1,Saw,2062-01-05 8:00Z,2062-01-05 9:00Z"
    )
    zone, year = read_log(written(tmp_path, text)).warnings
    assert "row 62" in zone and "time zone" in zone
    assert "row 62" in year and "2062-01-05" in year
