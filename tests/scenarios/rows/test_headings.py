"""Headings, units and the keys that steer them. The scenario's unit is the hour."""

import re
from pathlib import Path

import pytest

from scenarios.loading import load, parse_setting
from scenarios.rows.headings.vocabulary import SHEET_COLUMNS, SYNONYMS, meaning, sheet_columns
from scenarios.rows.types import TABLES
from tests.scenarios.shops import FILES, csv_shop, problems, workbook, world

HOUR = 3600 * 10**6
ORDER = "job,product,qty\nA,P,200"


def work(tmp_path, headings, cells, overrides=None):
    """The hours of setup, run and wait that 200 pieces take in one step, and the warnings."""
    routings = f"Part,Op,Machine,{headings}\nP,10,Saw,{cells}"
    scenario = load(csv_shop(tmp_path, routings=routings, orders=ORDER), overrides)
    [row] = scenario.routings
    units = -(-200 // row.batch) if row.batch else 200 / (row.per or 1)
    return (row.setup or 0, row.duration * units, row.wait or 0), scenario.warnings


@pytest.mark.parametrize(
    ("headings", "cells", "hours"),
    [
        ("run_hours_per_unit", "0.5", (0, 100, 0)),
        ("RunMinsPerPc,SetupHrs", "3,2", (2, 10, 0)),
        ("Run (h/100)", "4", (0, 8, 0)),
        ("Hours per 1000 pcs", "50", (0, 10, 0)),
        ("Hrs/M", "50", (0, 10, 0)),
        ("Std. run time [sec/pc]", "36", (0, 2, 0)),
        ("time_in_mins", "6", (0, 20, 0)),
        ("Machine hours,Setup minutes", "1,30", (0.5, 200, 0)),
        ("pcs/h", "40", (0, 5, 0)),
        ("Run rate (pcs/min)", "2", (0, 100 / 60, 0)),
        ("Parts per hour", "50", (0, 4, 0)),
        ("Run time per lot (min)", "90", (0, 1.5, 0)),
        ("Hours per batch,Batch size", "2,80", (0, 6, 0)),
        ("Run time,Unit", "6,MIN", (0, 20, 0)),
        ("Setup,Run time,Time unit", "30,6,min", (0.5, 20, 0)),
        ("Setup,Run time,Run UoM", "1,25,pcs/h", (1, 8, 0)),
        ("Run time (h),Time unit", "6,min", (0, 20, 0)),
        ("Base qty,Unit,Setup,Unit,Run,Unit", "10,PC,30,MIN,1,H", (0.5, 20, 0)),
        ("Run time,Unit", "6,Minute(s)", (0, 20, 0)),
        ("Run rate,Rate UoM", "25,Pcs/Hr", (0, 8, 0)),
        ("Prod std,Std format", "20,PH", (0, 10, 0)),
        ("Run time,Basis", "3,per lot", (0, 3, 0)),
        ("Run time,Per", "3,lot", (0, 3, 0)),
        ("Run time,Per", "3,piece", (0, 600, 0)),
        ("Run time,Fixed time,Batch size", "3,Yes,10", (0, 3, 0)),
        ("Run time,Fixed time", "3,0", (0, 600, 0)),
        ("Run time,UoM", "3,EA", (0, 600, 0)),
        ("Run,Move time (min),Wait (days)", "1,30,1", (0, 200, 24.5)),
    ],
)
def test_units_and_bases(tmp_path, headings, cells, hours):
    found, warnings = work(tmp_path, headings, cells)
    assert found == pytest.approx(hours)
    assert len(warnings) == 0


def test_a_fixed_time_is_the_same_for_any_quantity(tmp_path):
    routings = "Part,Op,Machine,Run,Fixed\nP,10,Saw,3,x"
    shop = csv_shop(tmp_path, routings=routings, orders="job,product,qty\nA,P,1\nB,P,50000")
    routes = [next(iter(job.routes.values())) for job in world(shop).jobs]
    assert [route[0].modes[0].duration for route in routes] == [3 * HOUR] * 2


def test_a_queue_time_is_a_wait_with_a_warning(tmp_path):
    given = tmp_path, "Run,Move,Queue (days)", "1,2,1"
    hours, [warning] = work(*given)
    assert hours[2] == 26
    assert 'ignore = ["Queue (days)"]' in warning
    assert work(*given, {"columns.routings.queue": "Queue (days)"}) == (hours, ())
    assert work(*given, {"ignore": ["queue (days)"]}) == ((0, 200, 2), ())


def test_an_unknown_unit_is_warned_of(tmp_path):
    assert '"TMU" is no unit' in work(tmp_path, "Run,Time unit", "1,TMU")[1][0]
    assert '"Std" is no unit' in work(tmp_path, "Run,Unit", "1,Std")[1][0]


def test_a_unit_that_may_be_metres_is_not_taken_for_minutes(tmp_path):
    hours, [warning] = work(tmp_path, "Run,UoM", "1,M")
    assert (hours, 'columns.routings.unit = "UoM"' in warning) == ((0, 200, 0), True)


def test_a_rate_with_no_unit_is_refused(tmp_path):
    [problem] = problems(csv_shop(tmp_path, routings="Part,Op,Machine,Rate\nP,10,Saw,5"))
    assert "columns.routings.duration" in problem


def test_a_heading_may_say_how_priorities_rank(tmp_path):
    scenario = load(csv_shop(tmp_path, orders="ID,Part,Priority (1=highest)\nA,P,1\nB,P,2"))
    assert ([order.weight for order in scenario.orders], scenario.warnings) == ([2, 1], ())


@pytest.mark.parametrize(
    ("heading", "cell", "left", "doubted"),
    [
        ("Scrap %", "20", 0.8, False),
        ("scrap_pct", "2", 0.98, False),
        ("Scrap", "5%", 0.95, False),
        ("Scrap rate", "0.05", 0.95, False),
        ("Scrap (%)", "0.5", 0.995, True),
        ("Scrap", "3", 0.97, True),
    ],
)
def test_scrap_is_a_yield(tmp_path, heading, cell, left, doubted):
    scenario = load(csv_shop(tmp_path, routings=f"Part,Op,Machine,Run,{heading}\nP,1,Saw,1,{cell}"))
    assert (scenario.routings[0].yield_, bool(scenario.warnings)) == (left, doubted)


@pytest.mark.parametrize(
    "heading", ["Min run time", "Cost per hour", "Hours per day", "Min qty", "H"]
)
def test_a_unit_alone_makes_no_time(heading):
    assert meaning("routings", heading) is None


@pytest.mark.parametrize(
    ("cells", "holds"),
    [
        (("3", "4,5"), "numbers"),
        (("90 min", ""), "numbers"),
        (("13.03.2026", "-"), "dates"),
        (("Y", "N"), "flags"),
        (("On hold", "Released"), "statuses"),
        (("Acme Ltd", "Call before 3"), None),
        (("break edges", "Material on hold"), None),
        (("DWG-100", "12 High Street"), None),
        (("", ""), None),
    ],
)
@pytest.mark.parametrize("table", ["machines", "routings", "orders"])
def test_an_unread_column_is_loud_unless_it_is_free_text(tmp_path, table, cells, holds):
    lines = zip(FILES[f"{table}.csv"].splitlines(), ("Zeta", *cells), strict=True)
    shop = csv_shop(tmp_path, **{table: "\n".join(f'{line},"{cell}"' for line, cell in lines)})
    warnings = load(shop).warnings
    assert len(warnings) == bool(holds)
    for warning in warnings:
        assert f"holds {holds}" in warning
        assert f'columns.{table}.NAME = "Zeta"' in warning
    assert load(shop, {"ignore": ["zeta"]}).warnings == ()


@pytest.mark.parametrize("way", ["toml", "sheet", "set"])
def test_the_keys_beat_any_guess(tmp_path, way):
    orders = "Export\nAuftrag;Teil;Qty;Menge;Rang;Zeit\nA;P;1;5;1;7\nB;P;1;6;3;8"
    keys = {
        "columns.orders.job": '"Auftrag"',
        "columns.orders.product": '"teil"',
        "columns.orders.quantity": '"Menge"',
        "columns.orders.weight": '"Rang"',
        "ignore": '["Qty", "Zeit"]',
        "priority": '"low first"',
    }
    csv_shop(tmp_path, orders=orders)
    source, overrides = tmp_path, {}
    if way == "toml":
        source = tmp_path / "other" / "a.toml"
        source.parent.mkdir()
        source.write_text('extends = ".."\n' + "".join(f"{k} = {v}\n" for k, v in keys.items()))
    elif way == "sheet":
        rows = (key + ',"' + re.sub(r'[]"[]', "", value) + '"\n' for key, value in keys.items())
        (tmp_path / "settings.csv").write_text(FILES["settings.csv"] + "".join(rows))
    else:
        overrides = dict(parse_setting(f"{key}={value}") for key, value in keys.items())
    scenario = load(source, overrides)
    assert [(o.job, o.quantity, o.weight) for o in scenario.orders] == [("A", 5, 3), ("B", 6, 1)]
    assert scenario.warnings == ()


def test_a_mapped_heading_keeps_its_unit(tmp_path):
    keys = {"columns.routings.duration": "Zeit (min/100)"}
    assert work(tmp_path, "Zeit (min/100)", "30", keys) == ((0, 1, 0), ())
    [read] = [each for each in load(tmp_path, keys).readings if each.table == "routings"]
    assert read.headings[-1] == ("Zeit (min/100)", "duration", "minutes per 100 pieces")


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("columns.order.due", "x", 'Did you mean "orders"'),
        ("columns.orders.dew", "x", 'no column "dew" in orders'),
        ("columns.orders.due", "quantty", 'no such heading. Did you mean "quantity"'),
        ("columns.orders", "x", "name a table, a column and its heading"),
        ("priority", "first", "not one of low first, high first"),
    ],
)
def test_a_wrong_key_is_refused(tmp_path, key, value, cause):
    [problem] = problems(csv_shop(tmp_path), {key: value})
    assert cause in problem


@pytest.mark.parametrize(
    ("cells", "key", "weights", "doubted"),
    [
        (("1", "3", ""), None, [1, 3, 1], True),
        (("1", "3", ""), "high first", [1, 3, 1], False),
        (("1", "3", "2"), "low first", [3, 1, 2], False),
        (("Urgent", "low", "2 - High"), None, [4, 0.5, 2], False),
        (("B", "A", "C"), None, [2, 3, 1], False),
        (("P1", "P2", "P2"), None, [2, 1, 1], False),
    ],
)
def test_priorities(tmp_path, cells, key, weights, doubted):
    orders = "job,product,Priority\n" + "".join(f"J{n},P,{c}\n" for n, c in enumerate(cells))
    scenario = load(csv_shop(tmp_path, orders=orders), {"priority": key})
    assert [order.weight for order in scenario.orders] == weights
    assert ["low first" in warning for warning in scenario.warnings] == [True] * doubted


def test_a_guess_is_read_with_a_warning_but_holds_back_no_job_under_way(tmp_path):
    orders = "job,product,Planned Start\nA,P,2026-03-03 08:00\nB,P,2026-03-03 08:00"
    scenario = load(csv_shop(tmp_path, orders=orders, progress="job,step\nB,20"))
    assert [order.release for order in scenario.orders] == [32, None]
    assert 'columns.orders.release = "Planned Start"' in scenario.warnings[0]


def test_a_workbook_s_numbers_take_their_units(tmp_path):
    sheets = {
        "settings": [["unit", "hours"]],
        "machines": [["machine"], ["Saw"]],
        "routings": [
            ["Part", "Op", "Machine", "Run", "Unit", "Scrap"],
            ["P", 1, "Saw", 90, "min", 0.1],
        ],
    }
    [row] = load(workbook(tmp_path / "a.xlsx", sheets)).routings
    assert (row.duration, row.yield_) == (1.5, 0.9)


def test_no_heading_means_two_columns():
    for table in TABLES:
        for column in sheet_columns(table):
            general = "" if (table, column) == ("machines", "product") else SYNONYMS.get(column, "")
            words = re.split("[,;]", f"{column};{general};{SYNONYMS.get(f'{table}.{column}', '')}")
            for word in filter(str.strip, words):
                staffed = (table, column) != ("events", "machine")  # or `Resource` is a person
                assert meaning(table, word, staffed).column == column, (table, word)


def test_the_manual_has_the_table_of_headings():
    page = (Path(__file__).parents[3] / "docs/reference/headings.md").read_text("utf-8")
    section = page.partition("\n## The table of headings\n")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| `([\w.]+)` \|(.*)\|(.*)\|(.*)\|$", section, re.MULTILINE)
    assert {key: [cell.strip() for cell in cells] for key, *cells in rows} == {
        key: [tier.strip() for tier in f"{tiers};;".split(";")[:3]]
        for key, tiers in SYNONYMS.items()
    }
    assert {c for columns in SHEET_COLUMNS.values() for c in columns} <= {row[0] for row in rows}
