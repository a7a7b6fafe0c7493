"""Logs of bookings whose shops are known."""

from datetime import datetime, timedelta
from functools import cache

import numpy as np
import pandas as pd

import twin

START = datetime(2026, 1, 5)
ORDERS, GAP, VARIABILITY, MTBF, MTTR = 500, 6.0, 0.2, 60.0, 2.0
SHIFTS = {
    "Saw": [("Mon-Fri", "06:00", "14:00")],
    "Lathe 1": [("Mon-Fri", "06:00", "22:00")],
    "Lathe 2": [("Mon-Fri", "06:00", "22:00")],
    "Mill": [("Sun-Thu", "22:00", "13:30")],
    "Oven": [],
}
ROUTES = {
    "Shaft": [("Oven", 0.5, 0.1, 0), ("Lathe", 1.0, 0.1, 20), ("Saw", 0.25, 0.03, 0)],
    "Gear": [("Lathe", 0.5, 0.15, 0), ("Mill", 1.5, 0.08, 0), ("Saw", 0.5, 0.02, 0)],
}
"""Each step's machine, setup, time for a piece and wait."""


def known_shop():
    random = np.random.default_rng(1)
    arrivals = np.cumsum(random.exponential(GAP, ORDERS)).tolist()
    return {
        "unit": "hours",
        "start": START,
        "variability": VARIABILITY,
        "control": {"policy": "FAR1+MAR2+FIFO"},
        "machines": [
            {"machine": name}
            | ({"calendar": name} if shifts else {})
            | ({"group": "Lathe"} if "Lathe" in name else {})
            | ({"mtbf": MTBF, "mttr": MTTR} if name == "Oven" else {})
            for name, shifts in SHIFTS.items()
        ],
        "calendars": [
            {"calendar": name, "days": days, "from": opens, "to": closes}
            for name, shifts in SHIFTS.items()
            for days, opens, closes in shifts
        ],
        "routings": [
            {"product": name, "step": 10 * at, "machine": machine}
            | {"setup": setup, "duration": run, "wait": wait}
            for name, route in ROUTES.items()
            for at, (machine, setup, run, wait) in enumerate(route, 1)
        ],
        "orders": [
            {
                "job": f"WO-{number}",
                "product": "Shaft" if random.random() < 0.6 else "Gear",
                "quantity": int(random.integers(5, 40)),
                "arrival": arrival,
            }
            for number, arrival in enumerate(arrivals)
        ],
    }


@cache
def known_run():
    return twin.run(known_shop())


def booked(whole_steps=False):
    """A row for each unbroken piece of work, or for each step with its setup and pauses in it."""
    run = known_run()
    work = run.operations[run.operations["kind"] != "wait"]
    if whole_steps:
        work = work.groupby(["job", "step", "machine"], as_index=False)
        work = work.agg(start=("start", "min"), end=("end", "max")).drop(columns="step")
    work = work.merge(run.jobs[["job", "product", "quantity"]], on="job")
    down = run.downtime.loc[
        run.downtime["kind"] == "breakdown", ["machine", "start", "end", "kind"]
    ]
    log = pd.concat([work, down.dropna()], ignore_index=True)
    for column in "start", "end":
        log[column] = (START + pd.to_timedelta(log[column], unit="h")).dt.round("s")
    return log.drop(columns=["factory", "start_date", "end_date"], errors="ignore")


def line_shop(orders=12):
    """An order a day: 08:00 to 10:00 on Saw, and on Mill from 08:00 to 11:00 the day after."""
    rows = []
    for number in range(orders):
        for days, machine, hours in (0, "Saw", 2), (1, "Mill", 3):
            start = START + timedelta(days=number + days, hours=8)
            rows.append((f"WO-{number}", "Pin", 10, machine, start, start + timedelta(hours=hours)))
    return pd.DataFrame(rows, columns=["job", "product", "quantity", "machine", "start", "end"])


def unruly_shop(orders=40):
    """Orders wander between machines, with overlaps and long waits, until they are packed."""
    random, rows = np.random.default_rng(2), []
    for number in range(orders):
        now = START + timedelta(hours=18 * number)
        way = random.choice(["Turn 1", "Turn 2", "Check", "Grind", "Mark"], random.integers(2, 9))
        for machine in (*way, "Packing", *["Check"][: number % 2]):
            end = now + timedelta(minutes=int(random.integers(30, 400)))
            rows.append((f"WO-{number}", f"Part {number % 3}", 5 + number, machine, now, end))
            now += timedelta(minutes=10 + int(random.exponential(1500)))
    return pd.DataFrame(rows, columns=["job", "product", "quantity", "machine", "start", "end"])


def saved(log, folder, name="log.csv", **options):
    log.to_csv(folder / name, index=False, **options)
    return folder / name
