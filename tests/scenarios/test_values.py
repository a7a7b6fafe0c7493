from datetime import UTC, date, datetime, time, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scenarios.cells.formula_guard import guard, unguard
from scenarios.clock import Clock
from scenarios.values.dates import read_days, read_time_of_day
from scenarios.values.numbers import read_number
from scenarios.values.times import read_length, read_time

HOURS = Clock("hours", datetime(2026, 3, 2))


@pytest.mark.parametrize(
    ("text", "number"),
    {
        "1.5": 1.5, "1,5": 1.5, " +2 ": 2, "1e3": 1000, "1,5E+03": 1500, ".5": 0.5, ",5": 0.5,
        "0,125": 0.125, "1.250": 1.25, "1,234.5": 1234.5, "1.234,5": 1234.5, "1 234,5": 1234.5,
        "1\xa0234": 1234, "1\u202f234": 1234, "1'234.5": 1234.5, "1,234,567": 1234567,
        "1.234.567": 1234567, "12,34,567": 1234567, "1234,567": 1234.567, "−3": -3,
        "\uff11\uff12": 12,
    }.items(),
)  # fmt: skip
def test_numbers(text, number):
    assert read_number(text) == number


@pytest.mark.parametrize(
    "value", ["", "x", "1,2,3", "1.2.3", "1 2", "1_000", "nan", "inf", "1e999", 10**400, True, [1]]
)
def test_what_is_no_finite_number(value):
    with pytest.raises(ValueError, match="number"):
        read_number(value)


def test_a_number_that_reads_two_ways_needs_the_decimal_mark():
    with pytest.raises(ValueError, match=r"may be 1.25 or 1250. Set decimal"):
        read_number("1,250")
    assert (read_number("1,250", ","), read_number("1,250", ".")) == (1.25, 1250)


@pytest.mark.parametrize(
    "value",
    [
        *(1.5, "1.5", "1,5", "90 min", "90min", "90 Minutes", "1:30", "01:30:00", "1h 30m"),
        *("1 hr, 30 mins", "1h30", "1,5 h", "5400 s", "0.0625 days", "0 days 01:30:00", "PT1H30M"),
        *(timedelta(minutes=90), time(1, 30)),
    ],
)
def test_an_hour_and_a_half(value):
    assert read_length(value, HOURS) == 1.5


def test_lengths_are_in_the_scenarios_unit():
    assert read_length("36:00", Clock("days")) == 1.5
    assert read_length("1 week", Clock("minutes")) == 7 * 24 * 60


@pytest.mark.parametrize(
    ("value", "clock", "cause"),
    [
        ("90 min", Clock(), "must set unit"),
        (-1, HOURS, "negative"),
        ("-5 min", HOURS, "negative"),
        ("3 months", HOURS, "no known unit"),
        ("1:75", HOURS, "not a number"),
        (float("inf"), HOURS, "finite"),
        (1e13, Clock(), "past the limit"),
        (datetime(2026, 3, 2), HOURS, "not a number"),
    ],
)
def test_bad_lengths(value, clock, cause):
    with pytest.raises(ValueError, match=cause):
        read_length(value, clock)


@pytest.mark.parametrize(
    "value",
    [
        *("2026-03-13 14:30", "2026-03-13T14:30:00", "2026-03-13T14:30:00.000", "2026/3/13 14:30"),
        *("13/03/2026 14:30", "13.03.2026 14:30", "13.3.26 14.30", "13-03-2026 14:30"),
        *("3/13/2026 2:30 PM", "3/13/26 2:30:00 p.m.", "13 March 2026 14:30", "13-Mar-26 14:30"),
        *("March 13, 2026 2:30pm", "Fri, 13 Mar 2026 14:30", "Friday, March 13th, 2026 at 14:30"),
        *(
            "2026年3月13日 14:30",
            "13. 3. 2026 14:30",
            datetime(2026, 3, 13, 14, 30),
            "278.5",
            "278:30",
        ),
    ],
)
def test_eleven_days_and_fourteen_and_a_half_hours(value):
    assert read_time(value, HOURS) == 11 * 24 + 14.5


def test_a_bare_date_is_the_start_of_its_day():
    assert read_time(date(2026, 3, 3), HOURS) == read_time("2026-03-03", HOURS) == 24
    assert read_time("2026-03-02 24:00", HOURS) == read_time("3 Mar 2026 12:00 AM", HOURS) == 24
    assert read_time("2026-03-01", HOURS) == -24


@pytest.mark.parametrize(
    ("value", "clock", "cause"),
    [
        ("03/04/2026", HOURS, "3 April or 4 March. Set date_order"),
        ("2026-02-30", HOURS, "no such date"),
        ("2026-03-03 25:00", HOURS, "no such date"),
        ("2026-03-03T10:00Z", HOURS, "time zone"),
        (datetime(2026, 3, 3, tzinfo=UTC), HOURS, "time zone"),
        ("2026-03-03", Clock("hours"), "unit and start"),
        ("14:00", Clock("hours", datetime(2026, 3, 2, 6)), "may be a time of day"),
        (time(14), Clock("hours", datetime(2026, 3, 2, 6)), "may be a time of day"),
        ("next week", HOURS, "neither a date nor a time"),
    ],
)
def test_bad_times(value, clock, cause):
    with pytest.raises(ValueError, match=cause):
        read_time(value, clock)


@pytest.mark.parametrize(
    ("text", "days"),
    {
        "Mon-Fri": (0, 1, 2, 3, 4), " MONDAY – friday ": (0, 1, 2, 3, 4), "Sat, Sun": (5, 6),
        "Fri-Mon": (0, 4, 5, 6), "Mon to Wed; Sat": (0, 1, 2, 5), "Tue/Thurs": (1, 3),
        "weekends": (5, 6), "daily": tuple(range(7)),
    }.items(),
)  # fmt: skip
def test_days(text, days):
    assert read_days(text) == days


@pytest.mark.parametrize("text", ["", "T", "Mon-", "Mon-Wed-Fri", "1-5", "Funday"])
def test_bad_days(text):
    with pytest.raises(ValueError, match="Mon-Fri"):
        read_days(text)


@pytest.mark.parametrize(
    ("value", "hours"),
    [("06:00", 6), ("6", 6), (6.0, 6), ("10:30 pm", 22.5), ("24:00", 24), (time(6, 15), 6.25)],
)
def test_times_of_day(value, hours):
    assert read_time_of_day(value) == timedelta(hours=hours)


@pytest.mark.parametrize("value", ["24:01", "6:60", 0.25, "13 pm", True])
def test_bad_times_of_day(value):
    with pytest.raises(ValueError, match="time of day"):
        read_time_of_day(value)


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2", "@SUM(A1)", "\tx", "\rx", " =1", "'=1"])
def test_formulas_are_guarded(text):
    assert guard(text) == "'" + text


@pytest.mark.parametrize("text", ["", "Mill 1", "'s-Hertogenbosch", "a=b", "<img src=x>"])
def test_other_text_is_left_alone(text):
    assert guard(text) == unguard(text) == text


@settings(derandomize=True, database=None)
@given(st.text("'=+-@ \ta1"))
def test_unguard_undoes_guard(text):
    assert unguard(guard(text)) == text
    assert not guard(text).startswith(("=", "+", "-", "@", "\t"))
