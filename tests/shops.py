"""Small random scenarios, as the data that `twin.load` takes.

Every time and length is a small multiple of one grain, so that many things happen at once.
"""

from datetime import datetime

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

TRIGGERS = ("period", "breakdown", "urgent", "change", "arrival", "repair")
JOBS = ("007", "NA", "=1+1", "Ö, 4", "E", "F", "G")
PRODUCTS = ("P", "Q", "R")
GRAINS = {
    None: (1, 1, 0.1, 0.7, 0.000001, 1000000.1),
    "minutes": (10, 60, 0.1),
    "hours": (1, 2, 0.5),
    "days": (0.125, 0.05),
}
HOURS = {"minutes": 1 / 60, "hours": 1, "days": 24}
STARTS = (datetime(2026, 3, 2, 6), datetime(2026, 3, 6), datetime(2026, 3, 8, 23, 30))
DAYS = ("Mon-Fri", "Mon-Sun", "Sat-Mon", "Tue-Thu")
SHIFTS = (("06:00", "14:00"), ("14:00", "22:00"), ("22:00", "06:00"), ("02:00", "07:00"))


def seeded(examples):
    """Settings under which a property meets the same shops on every run."""
    return settings(
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )


@st.composite
def shops(draw, surprises=True, for_good=True):
    """A valid scenario.

    Without `surprises` it has no breakdown, cancellation or variability, so that nothing upsets
    a plan. Without `for_good`, every breakdown ends.
    """
    return _Shop(draw, surprises, for_good).build()


class _Shop:
    def __init__(self, draw, surprises, for_good):
        self.draw, self.surprises, self.for_good = draw, surprises, for_good
        self.unit = self.pick(None, None, None, "hours", "hours", "minutes", "days")
        self.grain = self.pick(*GRAINS[self.unit])
        self.dated = self.unit is not None and self.pick(True, True, True, False)
        self.restart = self.pick(False, False, True)
        self.factories = ["F1", "F2", "F3"][: self.pick(1, 2, 2, 3)]

    def pick(self, *values):
        return self.draw(st.sampled_from(values))

    def some(self, values, least=0, most=None):
        return self.draw(
            st.lists(st.sampled_from(values), min_size=least, max_size=most, unique=True)
        )

    def one_in(self, number):
        return self.draw(st.integers(1, number)) == number

    def grains(self, count):
        return round(count * self.grain, 6)

    def time(self, least, most):
        return self.grains(self.draw(st.integers(least, most)))

    def build(self):
        data = {"control": self.control()}
        if self.unit:
            data["unit"] = self.unit
        if self.dated:
            data["start"] = self.pick(*STARTS)
        data |= self.generated_shop() if self.one_in(8) else self.listed_shop()
        if self.surprises and self.one_in(4):
            data["variability"] = self.pick(0.1, 0.5)
        if self.one_in(5):
            data["warmup"] = self.pick(1, 2, 20)
        return data

    def control(self):
        # A short period would fill each night and weekend with reschedules.
        period = self.pick(8, 24) / HOURS[self.unit] if self.dated else self.time(2, 12)
        control = {"period": period, "interrupted": "restart" if self.restart else "resume"}
        if self.one_in(2):
            control["triggers"] = self.some(TRIGGERS)
        return control

    def failures(self):
        # With restart, work that spans a weekend ends only if the machine can outlast one.
        mtbf = 600 / HOURS[self.unit] if self.dated and self.restart else self.time(12, 40)
        return {"mtbf": mtbf, "mttr": self.time(1, 8)}

    def generated_shop(self):
        count = self.pick(1, 2, 3)
        shop = {"factories": len(self.factories), "machines": count}
        machines = [(f, f"M{n + 1}") for f in self.factories for n in range(count)]
        route = {
            "steps": {"integers": [1, 3]},
            "candidates": {"integers": [1, 2]},
            "duration": self.pick(self.grains(2), {"uniform": [self.grains(1), self.grains(5)]}),
        }
        return {
            "shop": shop | (self.failures() if self.surprises else {}),
            "events": self.machine_events(machines),
            **self.streams(route),
        }

    def listed_shop(self):
        calendars = self.calendars()
        rows = [
            self.machine(factory, f"M{number + 1}", calendars)
            for factory in self.factories
            for number in range(self.pick(2, 1, 3))
        ]
        machines = [(row["factory"], row["machine"]) for row in rows]
        products = PRODUCTS[: self.pick(2, 3, 1)]
        routes = {product: self.route(machines) for product in products}
        orders = [self.order(job, products) for job in JOBS[: self.pick(3, 4, 2, 5, 7, 1, 0)]]
        data = {
            "machines": rows,
            "routings": [
                {"product": product, "step": step, "factory": f, "machine": m, "duration": duration}
                for product, route in routes.items()
                for (step, f, m), duration in route.items()
            ],
            "orders": orders,
            "progress": self.progress(orders, routes) if self.pick(True, False) else [],
            "setups": self.setups(machines, products) if self.one_in(2) else [],
            "calendars": calendars,
            "events": self.machine_events(machines) + self.job_events(orders),
        }
        if self.one_in(4):
            data |= self.streams({"mix": {product: self.pick(1, 3) for product in products}})
        return data

    def calendars(self):
        names = self.pick(("a",), ("a", "a"), ("a", "b"), ("a", "b", "b"), ()) if self.dated else ()
        return [
            {"calendar": name, "days": self.pick(*DAYS)}
            | dict(zip(("from", "to"), self.pick(*SHIFTS), strict=True))
            for name in names
        ]

    def machine(self, factory, name, calendars):
        row = {"factory": factory, "machine": name}
        if self.surprises and self.one_in(4):
            row |= self.failures()
        if calendars and not self.one_in(4):
            row["calendar"] = self.pick(*calendars)["calendar"]
        return row

    def route(self, machines):
        """Durations by (step, factory, machine). Some factories cannot do every step."""
        capable = self.pick(*self.factories)
        route = {}
        for step in self.pick((1, 2), (10, 20, 100), (1,), (1, 2, 3, 4)):
            for factory in self.factories:
                if factory == capable or not self.one_in(8):
                    for place in self.some([m for m in machines if m[0] == factory], 1, 2):
                        route[step, *place] = self.duration()
        return route

    def duration(self):
        if self.one_in(15):
            return {"uniform": [self.grains(1), self.grains(4)]}
        return self.grains(self.pick(2, 1, 3, 4, 5, 8, 0))

    def order(self, job, products):
        row = {"job": job, "product": self.pick(*products)}
        arrival = self.pick(0, 0, 0, 1, 2, 3, 5, 8, 12, 30)
        if arrival:
            row["arrival"] = self.grains(arrival)
        if self.one_in(4):
            row["release"] = self.time(arrival, arrival + 8)
        if not self.one_in(4):
            row["due"] = self.time(arrival - 2, arrival + 20)
        if self.one_in(2):
            row["weight"] = self.pick(4, 2, 0.5)
        if self.one_in(5):
            row["quantity"] = self.pick(2, 3)
        return row

    def progress(self, orders, routes):
        rows, taken = [], set()
        for order in orders:
            if "arrival" in order or "release" in order or self.one_in(3):
                continue
            route = routes[order["product"]]
            steps = {step for step, _, _ in route}
            step, factory, machine = self.pick(
                *(key for key in route if {s for s, f, _ in route if f == key[1]} == steps)
            )
            rows.append({"job": order["job"], "step": step, "factory": factory})
            duration = route[step, factory, machine]
            if (factory, machine) in taken or isinstance(duration, dict) or self.one_in(3):
                continue
            taken.add((factory, machine))
            rows[-1] |= {"machine": machine, "done": min(duration, self.time(0, 4))}
        return rows

    def setups(self, machines, products):
        pairs = [(a, b) for a in ("*", *products) for b in ("*", *products)]
        return [
            {"factory": factory, "machine": machine, "from": a, "to": b}
            | {"duration": self.grains(self.pick(1, 2, 3, 0))}
            for factory, machine in self.some(machines, 1, 4)
            for a, b in self.some(pairs, 1, 4)
        ]

    def machine_events(self, machines):
        events = []
        for _ in range(self.pick(2, 0, 1, 3, 6) if self.surprises else 0):
            factory, machine = self.pick(*machines)
            event = {"at": self.time(0, 16), "kind": "breakdown"}
            if not (self.for_good and self.one_in(8)):
                event["duration"] = self.grains(self.pick(2, 1, 3, 5, 12, 0))
            events.append(event | {"factory": factory, "machine": machine})
        for _ in range(self.pick(0, 0, 1, 3)):
            factory, machine = self.pick(*machines)
            place = self.pick({"factory": factory, "machine": machine}, {"factory": factory}, {})
            event = {"at": self.time(0, 16), "kind": "maintenance", "duration": self.time(0, 6)}
            events.append(event | place)
        return events

    def job_events(self, orders):
        events = []
        for _ in range(self.pick(0, 1, 2, 3) if orders else 0):
            event = {"at": self.time(0, 16), "job": self.pick(*orders)["job"]}
            if self.surprises and self.one_in(2):
                events.append(event | {"kind": "cancel"})
            else:
                events.append(event | {"kind": "due", "due": self.time(-2, 25)})
        return events

    def streams(self, route):
        arrivals = route | {
            "initial": self.pick(2, 0, 1),
            "jobs": self.pick(3, 1, 5, 0),
            "mean_gap": self.time(1, 6),
            "weights": {"1": 0.6, "4": 0.4},
            "tightness": self.pick(1.5, {"normal": [1.5, 0.7]}),
        }
        if not self.one_in(3):
            return {"arrivals": arrivals}
        return {"arrivals": arrivals, "streams": {"rush": {"from": self.time(0, 12), "jobs": 2}}}
