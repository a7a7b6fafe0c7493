"""A shop with groups, setups, waits, dated hours and progress, and damage to each of its rules."""

from datetime import date, datetime

from tests.twin.analysis.records import claim, drop, edit, repeat, restate

# Time 0 is Monday at 06:00, and the day shift lasts 8 hours. Under atc:
#   Lathe 1  changeover from Q and setup 0-3, A 3-7; A cools 7-9, and is outside until 50,
#            since its 4 hours run in the day shift and Tuesday is a holiday
#   Lathe 2  the same for B 0-5; cools 5-7, outside 7-51
#   C, which has its own route, is in the lathes' common queue until 5
SHOP = {
    "unit": "hours",
    "start": datetime(2026, 3, 2, 6),
    "calendars": [{"calendar": "day", "days": "Mon-Fri", "from": "06:00", "to": "14:00"}],
    "machines": [
        {"machine": "Lathe", "count": 2, "efficiency": 2, "product": "Q"},
        {"machine": "Mill", "group": "Milling", "calendar": "day"},
        {"machine": "Big mill", "group": "Milling"},
        {"machine": "Saw"},
        {"machine": "Press"},
    ],
    "routings": [
        {"product": "P", "step": 1, "machine": "Lathe", "duration": 2, "per": 2, "setup": 1}
        | {"yield": 0.5, "wait": 2, "family": "red", "description": "Turn"},
        {"product": "P", "step": 2, "wait": 4, "wait_calendar": "day"},
        {"product": "P", "step": 3, "machine": "Milling", "duration": 1, "batch": 3, "wait": 1},
        {"product": "P", "step": 3, "machine": "Big mill", "duration": 5, "batch": 3},
        {"product": "Q", "step": 1, "machine": "Saw", "duration": 1, "setup": 1, "family": "blue"},
        {"product": "Q", "step": 2, "machine": "Press", "duration": 1, "wait": 9},
        {"job": "C", "step": 1, "machine": "Lathe", "duration": 4},
        {"job": "C", "step": 2, "machine": "Saw", "duration": 0, "setup": 1},
    ],
    "orders": [
        {"job": "A", "product": "P", "quantity": 8, "due": 10, "Customer": "Acme"},
        {"job": "B", "product": "P", "quantity": 4, "due": 10},
        {"job": "C", "product": "P", "family": "green"},
        {"job": "Partly made", "product": "Q", "quantity": 5},
        {"job": "Overrun", "product": "Q"},
        {"job": "Drying", "product": "Q"},
        {"job": "All made", "product": "Q"},
    ],
    "progress": [
        {"job": "Partly made", "step": 1, "machine": "Saw", "pieces": 3},
        {"job": "Overrun", "step": 2, "machine": "Press", "done": 3},
        {"job": "Drying", "step": 2, "until": 4},
        {"job": "All made", "step": 2, "pieces": 1},
    ],
    "setups": [
        {"from": "*", "to": "red", "duration": 3},
        {"machine": "Lathe", "from": "blue", "to": "red", "duration": 2},
    ],
    "events": [
        {"at": date(2026, 3, 3), "kind": "holiday"},
        {"at": 30, "kind": "overtime", "machine": "Milling", "duration": 4},
        {"at": 31, "kind": "maintenance", "machine": "Mill", "duration": 1},
        {"at": 12, "kind": "breakdown", "machine": "Lathe", "duration": 1},
        {"at": 6, "kind": "cancel", "job": "All made"},
    ],
}

A1, A2, A3 = (f'job == "A" and step == {step}' for step in (1, 2, 3))
WAIT, WAITED, QUEUE = (f'kind == "{kind}"' for kind in ("wait", "waited", "queue"))
FIRST = "reschedule == 1"
THIRD_LATHE = [*SHOP["machines"], {"machine": "Lathe 3", "group": "Lathe", "efficiency": 2}]


def with_an_idle_lathe(record):
    """A third lathe, which could have taken C from the common queue."""
    record = restate("machines", THIRD_LATHE)(record)
    record = repeat("machines", 0, machine="Lathe 3", utilization=0)(record)
    return repeat("routings", 'job == "C" and step == 1', machine="Lathe 3")(record)


UNDER_A_RULE = [
    ("cell", edit("operations", f"{A1} and {WAIT}", machine="Saw")),
    ("cell", edit("operations", f'{A1} and kind == "work"', machine=None)),
    ("cell", edit("events", WAIT, detail="soon")),
    ("cell", edit("events", WAIT, detail=None)),
    ("cell", edit("events", f"{A1} and {QUEUE}", detail=None)),
    ("cell", edit("events", f"{A1} and {QUEUE}", machine="Lathe 1")),
    ("cell", edit("routings", A1, setup=-1)),
    ("cell", edit("downtime", 0, machine=None)),
    ("name", edit("events", f"{A1} and {QUEUE}", detail="Turning")),
    ("name", edit("events", f"{A1} and {WAITED}", step=7)),
    ("name", edit("operations", A2, factory="F2")),
    ("machines", restate("machines.0.count", 3)),
    ("machines", edit("machines", 'machine == "Saw"', group="Milling")),
    ("routings", restate("machines.0.efficiency", 1)),
    ("routings", restate("machines.3.group", "Milling")),
    ("routings", restate("routings.0.per", 4)),
    ("routings", restate("routings.0.setup", 2)),
    ("routings", restate("routings.0.yield", 0.3)),
    ("routings", restate("routings.0.wait", 3)),
    ("routings", restate("routings.0.description", "Face")),
    ("routings", restate("routings.2.batch", 4)),
    ("routings", restate("routings.6.duration", 6)),
    ("routings", restate("orders.2.family", "red")),
    ("routings", restate("progress.0.pieces", 2)),
    ("routings", edit("routings", f'{A3} and machine == "Big mill"', duration=2)),
    ("routings", edit("routings", f'{A3} and machine == "Big mill"', wait=2)),
    ("routings", edit("routings", A1, family="blue")),
    ("routings", edit("routings", A2, machine="Saw")),
    ("changeover", edit("routings", A1, setup=2)),
    ("changeover", restate("machines.0.product", None)),
    ("changeover", restate("setups.1.from", "green")),
    ("changeover", restate("setups.1.machine", "Milling")),
    ("changeover", restate("setups.0.from", "Q")),
    ("changeover", restate("setups.0.to", "green")),
    ("changeover", restate("progress.0.machine", None)),
    ("amount", restate("progress.1.done", 0.5)),
    ("amount", edit("events", 'job == "C" and step == 2 and kind == "finish"', time=8.5)),
    ("wait", restate("routings.1.wait_calendar", None)),
    ("wait", restate("events.0.machine", "Mill")),
    ("wait", restate("progress.2.until", 5)),
    ("wait", edit("routings", A1, wait=3)),
    ("wait", edit("routings", A1, wait=0)),
    ("wait", edit("events", f"{A2} and {WAIT}", time=9.5)),
    ("wait", edit("events", f"{A1} and {WAITED}", time=8.999999)),
    ("wait", drop("events", f"{A1} and {WAIT}")),
    ("wait", drop("events", f"{A3} and {WAITED}")),
    ("wait", drop("events", f'job == "All made" and {WAIT}')),
    ("wait", drop("operations", A2)),
    ("wait", repeat("operations", 'job == "C"', kind="wait", machine=None)),
    ("operations", edit("operations", A2, end=50)),
    ("cancel", edit("operations", 'job == "All made"', end=9)),
    ("step-order", edit("operations", A2, start=8)),
    ("completion", edit("jobs", 'job == "Drying"', completion=0)),
    ("shifts", restate("events.0.at", date(2026, 3, 4))),
    ("shifts", restate("events.1.duration", 3)),
    ("shifts", restate("events.1.machine", "Mill")),
    ("maintenance", restate("events.2.machine", "Milling")),
    ("breakdowns", restate("events.3.machine", "Lathe 1")),
    ("breakdowns", claim("injected", [{"kind": "breakdown", "at": 20, "machine": "Milling"}])),
    ("events", edit("events", f"{A1} and {QUEUE}", detail="Milling")),
    ("idle", with_an_idle_lathe),
]

UNDER_A_PLAN = [
    ("plan", edit("plans", f"{FIRST} and {A2}", start=8)),
    ("plan", edit("plans", f"{FIRST} and {A2}", end=13)),
    ("plan", edit("plans", f"{FIRST} and {A1}", start=1)),
    ("plan", edit("plans", f"{FIRST} and {A3}", machine=None)),
    ("plan", edit("plans", f"time == 12 and {A3}", start=48, end=50)),
    ("objectives", lambda record: edit("fronts", FIRST, makespan=record.plans.end.max())(record)),
    ("objectives", edit("routings", A3, wait=2)),
    ("objectives", edit("routings", A1, setup=2)),
    ("objectives", repeat("fronts", FIRST, chosen=False, makespan=13.999)),
    ("orders", edit("jobs", 'job == "A"', Customer="Ajax")),
    ("orders", edit("plans", 'job == "B"', Customer="Acme")),
    ("orders", restate("orders.0.own", {"Customer": "Acme", "Region": "North"})),
]
