"""Small shops whose runs can be worked out by hand."""

from dataclasses import replace

import twin
from scenarios.loading import Scenario

FIFO = "FAR1+MAR1+FIFO"
PLANNER = "digwo(evaluations=400)"


def shop(routes, orders, events=(), **keys):
    """`routes` gives each product's steps as {machine: duration}; machines follow from them."""
    routings = [
        {"product": product, "step": 10 * position, "machine": machine, "duration": duration}
        for product, steps in routes.items()
        for position, options in enumerate(steps, 1)
        for machine, duration in options.items()
    ]
    machines = [{"machine": name} for name in sorted({row["machine"] for row in routings})]
    data = {"machines": machines, "routings": routings, "orders": orders, "events": list(events)}
    return Scenario.from_data(data | keys)


def order(job, product, **columns):
    return {"job": job, "product": product, **columns}


def breakdown(at, machine, duration=None, **columns):
    lasting = {} if duration is None else {"duration": duration}
    return {"at": at, "kind": "breakdown", "machine": machine, **lasting, **columns}


def pause(scenario, policy, at):
    return twin.Simulation(scenario, policy=policy).run(until=at)


class InOrder:
    """A planner: each job in turn, each step on its quickest machine."""

    def solve(self, window, rng, stop):
        return window.plan(
            (job, min(step.options_in(job.factories[0]), key=lambda o: o.duration).machine)
            for job in sorted(window.jobs, key=lambda job: (-job.weight, job.name))
            for step in job.steps
        )


def line(events=(), **keys):
    """A takes M1 from 0 to 4 and M2 from 4 to 7. B follows, 4 to 8 and 8 to 11: 2 late."""
    orders = [order("A", "P", due=20), order("B", "P", due=9)]
    return shop({"P": [{"M1": 4}, {"M2": 3}]}, orders, events, **keys)


def weekend(events=()):
    """Time 0 is a Friday. A works from 6 to 14, and on Monday from 78 to 82."""
    return shop(
        {"P": [{"M1": 12}]},
        [order("A", "P", due=24)],
        events,
        unit="hours",
        start="2026-03-06T00:00:00",
        machines=[{"machine": "M1", "calendar": "day"}],
        calendars=[{"calendar": "day", "days": "Mon-Fri", "from": "06:00", "to": "14:00"}],
    )


def turning(events=(), **keys):
    """Under `atc`, A and B are set up and turned from 0 to 3, and C from 3 to 6. Each is outside
    for 10, sawn for 1 and cools for 2. So they end at 16, 17 and 19, which is 1 late for C.
    """
    machines = [{"machine": "L1"}, {"machine": "Saw"}, {"machine": "L2"}]
    steps = [
        {"step": 10, "machine": "Lathe", "setup": 1, "duration": 2, "description": "Turn"},
        {"step": 20, "wait": 10, "description": "Harden"},
        {"step": 30, "machine": "Saw", "duration": 1, "wait": 2},
    ]
    scenario = Scenario.from_data(
        {
            "machines": [m | {"group": "Lathe"} if "L" in m["machine"] else m for m in machines],
            "routings": [step | {"product": "P"} for step in steps],
            "orders": [order(job, "P", due=due) for job, due in (("A", 16), ("B", 17), ("C", 18))],
            "events": list(events),
            **keys,
        }
    )
    others = ("status", "open"), ("start_date", "soon"), ("=Note", "x")
    orders = [
        row._replace(own=(("Customer", customer), *others))
        for row, customer in zip(scenario.orders, ["007", "NA", "=1+1"], strict=True)
    ]
    return replace(scenario, orders=tuple(orders))
