"""A shop with people, a tool, an assembly and pins, and damage to each of its rules."""

from dataclasses import replace
from datetime import datetime

import twin
from tests.twin.analysis.records import claim, drop, edit, repeat, restate

# Time 0 is Monday at 06:00. Under FIFO, and under InOrder too:
#   Lathe  A is set up by Sam and Ann 0-1, and runs with half of Ann until her shift ends at 2.
#          Ben takes it over until 4. It has the jig throughout.
#   Mill   B waits for Ben's shift, and runs with his other half 2-4. The box, of A and B, runs 4-5.
#   Saw    the pinned Y 0-1 and X 1-2, and then W 2-3; nobody is needed
#   Drill  C needs all of Ben, and runs 5-6; he is away unforeseen 6-7, and C ends 7-8
SHOP = {
    "unit": "hours",
    "start": datetime(2026, 3, 2, 6),
    "calendars": [
        {"calendar": "early", "days": "Mon-Fri", "from": "06:00", "to": "08:00"},
        {"calendar": "late", "days": "Mon-Fri", "from": "08:00", "to": "20:00"},
    ],
    "resources": [
        {"resource": "Ann", "skills": "turn", "calendar": "early"},
        {"resource": "Ben", "skills": "turn, drill", "calendar": "late"},
        {"resource": "Sam"},
        {"resource": "Jig", "kind": "tool", "count": 2},
    ],
    "machines": [
        {"machine": "Lathe", "needs": "turn", "setup_needs": "Sam", "attention": 0.5},
        {"machine": "Mill", "needs": "Ben", "attention": 0.5},
        {"machine": "Saw"},
        {"machine": "Old saw"},
        {"machine": "Drill", "needs": "drill"},
    ],
    "routings": [
        {"product": "A", "step": 1, "machine": "Lathe", "duration": 3, "setup": 1, "needs": "Jig"},
        {"product": "B", "step": 1, "machine": "Mill", "duration": 2},
        {"product": "Box", "step": 1, "machine": "Mill", "duration": 1},
        {"product": "C", "step": 1, "machine": "Drill", "duration": 2},
        {"product": "S", "step": 1, "machine": "Saw", "duration": 1},
        {"product": "S", "step": 1, "machine": "Old saw", "duration": 9},
    ],
    "orders": [
        *({"job": job, "product": job} for job in ("A", "B")),
        {"job": "Box", "product": "Box", "after": ["A", "B"]},
        {"job": "C", "product": "C", "release": 4.5},
        *({"job": job, "product": "S"} for job in "WXY"),
    ],
    "pins": [{"job": job, "step": 1, "machine": "Saw"} for job in "YX"],
    "events": [{"at": 3, "kind": "absence", "resource": "Sam", "duration": 1}],
    "control": {"period": 0.5, "freeze": 2},
}


def run(policy):
    simulation = twin.Simulation(SHOP, policy)
    simulation.inject(twin.Absence("Ben", duration=1, at=6))
    return simulation.run()


def run_with_a_wait(policy):
    """A is paused from 2 to 7, while Ann is away. Ben begins C at 2."""
    orders = [{"job": job, "product": job} for job in "AC"]
    resources = [{"resource": "Ann", "skills": "turn"}, {"resource": "Ben", "skills": "drill"}]
    shop = SHOP | {"orders": orders, "pins": [], "resources": resources + SHOP["resources"][2:]}
    shop["orders"][1]["release"] = 2
    shop["events"] = [{"at": 2, "kind": "absence", "resource": "Ann", "duration": 5}]
    return twin.run(shop, policy)


def kind(name, **cells):
    return " and ".join(f"{column} == {cell!r}" for column, cell in {"kind": name, **cells}.items())


def moved_before(rows, target):
    """Put the events that fit one query just before the first that fits another, at its time."""

    def damage(record):
        events = record.events.copy()
        moved, there = events.query(rows).index, events.query(target).index[0]
        events.loc[moved, ["time", "time_date"]] = events.loc[there, ["time", "time_date"]].values
        order = events.index.to_series().mask(events.index.isin(moved), there - 0.5)
        events = events.loc[order.sort_values(kind="stable").index].reset_index(drop=True)
        return replace(record, events=events)

    return damage


def one_jig_for_another(record):
    record = edit("events", kind("free", detail="Jig 1"), detail="Jig 2")(record)
    handover = kind("take", job="A", detail="Ben")
    record = repeat("events", handover, detail="Jig 2")(record)
    return repeat("events", handover, kind="free", detail="Jig 1")(record)


UNPIN = {"at": 0, "kind": "unpin", "job": "X", "step": None}
UNDER_A_RULE = [
    ("cell", edit("events", kind("take"), detail=None)),
    ("cell", edit("assignments", 0, share=None)),
    ("cell", claim("injected.0.resource", 7)),
    ("name", edit("events", kind("take", detail="Sam"), detail="Tom")),
    ("name", edit("events", kind("lack"), detail="weld")),
    ("date", edit("assignments", 0, end=0.5)),
    ("overbooked", restate("machines.1.attention", 0.6)),
    ("overbooked", restate("routings.0.attention", 1)),
    ("overbooked", drop("events", kind("free", job="Box"))),
    ("needs", drop("events", kind("take", job="B"))),
    ("needs", drop("events", kind("take", detail="Ann", time=1))),
    ("needs", edit("events", 'detail == "Ben" and job == "A"', detail="Sam")),
    ("needs", restate("machines.2.needs", "Sam")),
    ("needs", restate("machines.0.setup_needs", ["Sam", "Jig"])),
    ("needs", restate("machines.0.setup_needs", [])),
    ("needs", restate("routings.0.needs", ["Jig", "Jig"])),
    ("needs", restate("machines.0.needs", "Ann")),
    ("absent", moved_before(kind("absence"), kind("take", detail="Sam"))),
    ("absent", moved_before(kind("clock_in"), kind("absence"))),
    ("absent", moved_before(kind("rejoin"), kind("finish", job="C"))),
    ("held-in-vain", drop("events", kind("free", job="C", time=6))),
    ("held-in-vain", drop("events", kind("free", detail="Jig 1"))),
    ("tool", moved_before(kind("free", detail="Jig 1"), kind("pause", job="A"))),
    ("tool", moved_before(kind("free", detail="Jig 1"), kind("free", detail="Sam"))),
    ("tool", one_jig_for_another),
    ("unbroken", drop("events", 'kind in ("dropout", "rejoin")')),
    ("unbroken", restate("resources.2.skills", "drill")),
    ("idle", restate("machines.1.needs", "Sam")),
    ("attendance", restate("calendars.0.to", "09:00")),
    ("attendance", restate("events.0.duration", 2)),
    ("attendance", restate("events.0.resource", "Jig")),
    ("attendance", claim("injected", [])),
    ("attendance", claim("injected.0.resource", "turn")),
    ("attendance", repeat("events", kind("clock_in"))),
    ("assignments", drop("assignments", 0)),
    ("assignments", repeat("assignments", 0)),
    ("assignments", edit("assignments", 'job == "B"', share=1)),
    ("assignments", edit("assignments", 'job == "B"', resource="Ann")),
    ("resources", drop("resources", 0)),
    ("resources", edit("resources", 0, kind="tool")),
    ("utilization", edit("resources", 'resource == "Sam"', utilization=1 / 8)),
    ("events", drop("events", kind("supplied"))),
    ("events", drop("events", kind("release", job="Box"))),
    ("parts", restate("orders.2.after", ["A", "C"])),
    ("parts", restate("orders.4.after", ["A"])),
    ("pin", restate("pins.0.machine", "Old saw")),
    ("pin", claim("injected", [UNPIN])),
    ("pin", repeat("events", kind("start", job="W"), kind="pin")),
    ("pin-order", restate("pins", SHOP["pins"][::-1])),
    ("pin-order", restate("pins.0.job", "W")),
]

FIRST, SECOND = "reschedule == 1", "reschedule == 2"
UNDER_A_PLAN = [
    ("pin", edit("plans", f'{FIRST} and job == "X"', machine="Old saw", end=10)),
    ("parts", edit("plans", f'{FIRST} and job == "A"', end=4.5)),
    ("plan", edit("plans", f'{FIRST} and job == "B"', start=0)),
    ("plan", edit("plans", f'{FIRST} and job == "A"', end=3.5)),
    ("overbooked", edit("plans", f'{FIRST} and job == "C"', start=4.5, end=6.5)),
    ("freeze", edit("plans", f'{SECOND} and job == "W"', machine="Old saw", end=11)),
    ("freeze", edit("plans", f'{SECOND} and job == "B"', start=6, end=8)),
]

# Had Ben known how to turn, he would have had to go on with A, and not begin C.
WITH_A_WAIT = [("paused-first", restate("resources.1.skills", "drill, turn"))]
