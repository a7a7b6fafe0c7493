"""Small shops in a few words, and views of their results."""

from pathlib import Path

from solvers.rules.dispatcher import Dispatcher

CASES = Path(__file__).parent / "cases"
QUICK = "digwo(population=12, evaluations=240)"
TABLES = ("events", "jobs", "routings", "operations", "machines", "downtime", "fronts", "plans")


class Pooling(Dispatcher):
    """A dispatcher that leaves every step that it can in a group's common queue."""

    def __init__(self, assign, reroute):
        self.assign, self.reroute = assign, reroute

    def __repr__(self):
        return f"Pooling({self.assign!r}, {self.reroute})"

    def machine(self, op, machines, shop):
        return next((machine.group for machine in machines if machine.group), machines[0])


def shop(routes, orders=None, events=(), **keys):
    """`routes` gives each product's steps as {"M1": 3, "B/M2": 4}; the default factory is F1.

    Without `orders`, each product is ordered once under its own name.
    """
    routings = [
        {"product": product, "step": number, "duration": duration, **place(machine)}
        for product, steps in routes.items()
        for number, options in enumerate(steps, 1)
        for machine, duration in options.items()
    ]
    machines = sorted({(row["factory"], row["machine"]) for row in routings})
    return {
        "machines": [{"factory": factory, "machine": name} for factory, name in machines],
        "routings": routings,
        "orders": [order(product) for product in routes] if orders is None else orders,
        "events": list(events),
        **keys,
    }


def place(machine):
    factory, _, name = machine.rpartition("/")
    return {"factory": factory or "F1", "machine": name}


def order(job, product=None, **columns):
    return {"job": job, "product": product or job, **columns}


def breakdown(machine, at, duration=None):
    length = {} if duration is None else {"duration": duration}
    return {"at": at, "kind": "breakdown", **place(machine), **length}


def stretches(result, job=None, columns=("start", "end")):
    rows = result.operations
    rows = rows if job is None else rows[rows.job == job]
    return list(rows[list(columns)].itertuples(index=False, name=None))


def where(result, job):
    return [f"{f}/{m}" for f, m in stretches(result, job, ("factory", "machine"))]


def completions(result):
    return dict(zip(result.jobs.job, result.jobs.completion, strict=True))


def assert_same(one, other):
    """Equal in everything but timings."""
    assert (one.status, one.now, one.kpis) == (other.status, other.now, other.kpis)
    for name in TABLES:
        assert getattr(one, name).equals(getattr(other, name)), name
