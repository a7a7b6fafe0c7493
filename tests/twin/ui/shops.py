"""Shops and policies whose runs can be worked out on paper."""

import logging
import threading

import twin

# A takes the Mill from 0 to 2. B either follows it there until 5, which is 1 late and a load of 5,
# or takes the Drill from 0 to 4, which is on time and a load of 6.
TWO_WAYS = {
    "name": "two-ways",
    "machines": [{"machine": "Mill"}, {"machine": "Drill"}],
    "routings": [
        {"product": "P", "step": 1, "machine": "Mill", "duration": 2},
        {"product": "Q", "step": 1, "machine": "Mill", "duration": 3},
        {"product": "Q", "step": 1, "machine": "Drill", "duration": 4},
    ],
    "orders": [{"job": "A", "product": "P", "due": 2}, {"job": "B", "product": "Q", "due": 4}],
}

# From Monday 06:00, eight hours a day: each order takes one day, and is due at its end.
MILL_FILES = {
    "settings.csv": "key,value\nunit,hours\nstart,2026-03-02 06:00\ncontrol.policy,atc\n",
    "calendars.csv": "calendar,days,from,to\nday,Mon-Fri,06:00,14:00\n",
    "machines.csv": "machine,calendar\nMill,day\n",
    "routings.csv": "product,step,machine,duration\nCase,10,Mill,8\n",
    "orders.csv": (
        "job,product,arrival,due\n"
        "Monday,Case,2026-03-02 06:00,2026-03-02 14:00\n"
        "<b>Tuesday</b>,Case,2026-03-03 06:00,2026-03-03 14:00\n"
        "Friday,Case,2026-03-06 06:00,2026-03-06 14:00\n"
    ),
}


def in_a_row(jobs):
    """One machine, and jobs of one hour each: job n ends at n and is due at 2."""
    return {
        "name": "row",
        "machines": [{"machine": "Mill"}],
        "routings": [{"product": "P", "step": 1, "machine": "Mill", "duration": 1}],
        "orders": [{"job": f"J{n + 1}", "product": "P", "due": 2} for n in range(jobs)],
    }


class BothWays:
    def solve(self, window, rng, stop):
        return [window.plan([("A", "Mill"), ("B", machine)]) for machine in ("Mill", "Drill")]


class InOrder:
    """Plans each step on its first machine in the job's first factory."""

    def solve(self, window, rng, stop):
        return window.plan(
            (
                job.name,
                next(o.machine for o in step.options if o.machine.factory == job.factories[0]),
            )
            for job in window.jobs
            for step in job.steps
        )


class Gate(twin.Dispatcher):
    """Hangs at time 3 until it is let through, as a long search or compiling would."""

    def __init__(self):
        self.reached, self.opened = threading.Event(), threading.Event()

    def __deepcopy__(self, memo):
        return self

    def next(self, machine, queue, shop):
        if shop.now == 3:
            logging.getLogger("solvers").warning("Compiling")
            self.reached.set()
            self.opened.wait()
        return queue[0]


def write_files(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return [folder / name for name in files]


class Contrary:
    """Turns the order of the previous plan round, so only a freeze keeps a step in its place."""

    def solve(self, window, rng, stop):
        before = [op.job for op in window.previous.operations] if window.previous else []
        jobs = sorted(window.jobs, key=lambda j: -before.index(j.name) if j.name in before else 0)
        return window.plan((j.name, s.options[0].machine) for j in jobs for s in j.steps)


def hubs(**keys):
    """From Monday 06:00, A to E take two hours each on the Mill, or three on the Drill."""
    return {
        "name": "hubs",
        "unit": "hours",
        "start": "2026-03-02 06:00",
        "machines": [{"machine": "Mill"}, {"machine": "Drill"}],
        "routings": [
            {"product": "Hub", "step": 10, "machine": "Mill", "duration": 2},
            {"product": "Hub", "step": 10, "machine": "Drill", "duration": 3},
        ],
        "orders": [{"job": job, "product": "Hub", "due": 10} for job in "ABCDE"],
        "control": {"triggers": ["urgent"]},
    } | keys


A_IS_DONE = "Order,Op,Machine,Start,End,Qty done\nA,10,Mill,2026-03-02 06:00,2026-03-02 09:00,1\n"

# One shift a day: A ends on Wednesday, and B on the Monday after its due date.
GRINDING = {
    "name": "grinding",
    "unit": "hours",
    "start": "2026-03-02 06:00",
    "machines": [{"machine": "Grinder", "calendar": "days"}],
    "calendars": [{"calendar": "days", "days": "Mon-Fri", "from": "06:00", "to": "14:00"}],
    "routings": [{"product": "Roll", "step": 10, "machine": "Grinder", "duration": 24}],
    "orders": [{"job": job, "product": "Roll", "due": "2026-03-06 14:00"} for job in "AB"],
    "costs": {"late": 50, "overtime": 80},
}
