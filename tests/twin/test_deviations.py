"""Yesterday's plan against today's bookings."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from scenarios.bookings.history import ActualStep, actual_steps
from scenarios.loading import load
from twin.planner.day.standards import standards_of
from twin.planner.planning import plan

START = datetime(2026, 3, 2, 6)
JOBS = ["<b>J1", "=J2", "J3", "J4", "J5"]
SHOP = {
    "unit": "hours",
    "start": START,
    "machines": [{"machine": "A"}, {"machine": "B"}],
    "routings": [{"product": "P", "step": 10, "machine": "A", "duration": 2}],
    "orders": [{"job": job, "product": "P"} for job in JOBS],
    "pins": [{"job": job, "step": 10, "machine": "A"} for job in JOBS],
}


def booked(job, start, end, machine="A"):
    times = {"start": START + timedelta(hours=start), "end": START + timedelta(hours=end)}
    return {"job": job, "step": 10, "machine": machine} | times


def test_a_plan_is_compared_with_the_bookings(tmp_path):
    """Planned for 0 to 2, 2 to 4 and so on. Now is 10, and A has taken 3 hours for each."""
    before = plan(SHOP, "atc").write(tmp_path / "before")
    bookings = [booked(job, 3 * n, 3 * n + 3) for n, job in enumerate(JOBS[:3])]
    bookings += [booked("J4", 5, 8, "B"), booked("Rush", 9, 11, "B")]
    now = {"start": START + timedelta(hours=10), "bookings": bookings}
    today = plan(SHOP | now, "atc", previous=before)
    folder = today.write(tmp_path / "today")
    table = pd.read_csv(folder / "deviations.csv").iloc[:, :8].astype(object).fillna("-")
    assert table.to_numpy().tolist() == [
        ["<b>J1", 10, "A", "A", -10, -10, -8, -7],
        ["'=J2", 10, "A", "A", -8, -7, -6, -4],
        ["J3", 10, "A", "A", -6, -4, -4, -1],
        ["J4", 10, "A", "B", -4, -5, -2, -2],
        ["J5", 10, "A", "-", -2, "-", 0, "-"],
        ["Rush", 10, "-", "B", "-", -1, "-", "-"],
    ]
    assert today.adherence == (5, 4, 1, 1, 1, 1, 1.5)
    assert today.standards == (1, [("P", 10, 3, 2, 3, 1.5)])
    page = (folder / "report.html").read_text("utf-8")
    assert "4 of 5 steps planned to be finished by now" in page
    assert "longer" in page
    assert "<b><b>J1" not in page
    assert not (plan(SHOP | now, "atc").write(folder) / "deviations.csv").exists()


def test_without_bookings_nothing_is_said_of_the_floor():
    today = plan(SHOP, "atc", previous=plan(SHOP, "atc"))
    assert (len(today.deviations), today.adherence) == (0, None)


def test_booked_time_is_open_time_and_counts_overlaps_once():
    changes = {
        "start": START + timedelta(days=2),
        "machines": [{"machine": "A", "calendar": "Days", "efficiency": 0.5}],
        "calendars": [{"calendar": "Days", "days": "Mon-Fri", "from": "06:00", "to": "14:00"}],
        "bookings": [booked("J3", 6, 25), booked("J3", 24, 26)],
    }
    [step] = actual_steps(load(SHOP | changes))
    assert (step.worked, step.standard) == (2 + 2, 2 / 0.5)


@pytest.mark.parametrize(("orders", "found"), [(2, []), (30, ["P0"])])
def test_among_many_right_standards_only_the_wrong_one_is_named(orders, found):
    times = np.random.default_rng(1).normal(1, 0.2, (200, orders))
    times[0] *= 1.5
    steps = [
        ActualStep("J", 10, "A", frozenset(), 0, 0, f"P{product}", float(time), 1.0)
        for product, row in enumerate(times)
        for time in row
    ]
    assert [each.product for each in standards_of(steps).off] == found


def test_steps_that_are_too_rare_are_judged_by_their_work_centre(tmp_path):
    """Each of four products was made once, in 3 hours for a standard of 2."""
    shop = SHOP | {
        "start": START + timedelta(hours=12),
        "machines": [{"machine": name, "group": "<i>Saws"} for name in "AB"],
        "routings": [{"product": j, "step": 10, "machine": "<i>Saws", "duration": 2} for j in JOBS],
        "orders": [{"job": job, "product": job} for job in JOBS],
        "pins": [],
        "bookings": [booked(j, 3 * n, 3 * n + 3, "AB"[n % 2]) for n, j in enumerate(JOBS[:4])],
    }
    today = plan(shop, "atc")
    assert (today.standards, today.centre_standards) == ((0, []), [("<i>Saws", 4, 2, 3, 1.5)])
    page = (today.write(tmp_path) / "report.html").read_text("utf-8")
    assert "Rarer steps at <b>&lt;i&gt;Saws" in page
