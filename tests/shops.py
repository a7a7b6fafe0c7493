"""Small random scenarios, as the data that `twin.load` takes.

Every time and length is a small multiple of one grain, so that many things happen at once.
"""

from datetime import datetime, timedelta
from random import Random

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

import twin
from scenarios.errors import InputError

TRIGGERS = ("period", "breakdown", "urgent", "change", "arrival", "repair")
JOBS = ("007", "NA", "=1+1", "Ö, 4", "E", "F", "G")
PRODUCTS = ("P", "Q", "R")
FAMILIES = ("red", "blue")
TEXTS = ("Acme, Inc.", "=2+2", "<b>007</b>", "NA")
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
def shops(draw, surprises=True, for_good=True, coupled=None):
    """A valid scenario.

    Without `surprises` it has no breakdown, cancellation or variability, so that nothing upsets
    a plan. Without `for_good`, every breakdown ends. A `coupled` shop has people, tools, parts,
    pins or a freeze; by default about half are.
    """
    shop = _Shop(draw, surprises, for_good)
    data = shop.build()
    if shop.pick(False, True) if coupled is None else coupled:
        _Coupling(shop, data).add()
    _Laws(shop, data).add()
    return data


class _Shop:
    def __init__(self, draw, surprises, for_good):
        self.draw, self.surprises, self.for_good = draw, surprises, for_good
        self.unit = self.pick(None, None, None, "hours", "hours", "minutes", "days")
        self.grain = self.pick(*GRAINS[self.unit])
        self.dated = self.unit is not None and self.pick(True, True, True, False)
        self.restart = self.pick(False, False, True)
        self.factories = ["F1", "F2", "F3"][: self.pick(1, 2, 2, 3)]
        self.detailed = self.pick(True, True, True, False)
        self.start = self.pick(*STARTS)
        self.shifts = self.calendars()
        self.named = {}
        """The machines that each name of a machine or a group stands for, by (factory, name)."""
        self.routes = {}

    def pick(self, *values):
        return self.draw(st.sampled_from(values))

    def some(self, values, least=0, most=None):
        return self.draw(
            st.lists(st.sampled_from(values), min_size=least, max_size=most, unique=True)
        )

    def one_in(self, number):
        return self.draw(st.integers(1, number)) == number

    def extra(self, odds, column, *values):
        """A cell that only a detailed shop has, and that only once in `odds`."""
        return {column: self.pick(*values)} if self.detailed and self.one_in(odds) else {}

    def grains(self, count):
        return round(count * self.grain, 6)

    def time(self, least, most):
        return self.grains(self.draw(st.integers(least, most)))

    def build(self):
        data = {"control": self.control()}
        if self.unit:
            data["unit"] = self.unit
        if self.dated:
            data["start"] = self.start
            data |= self.pick({"due_time": "17:00"}, {}, {"due_time": "06:30"}, {})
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
        # A machine that fails every few minutes loses each plan before its shift begins.
        rare = self.dated and (self.restart or self.grain * HOURS[self.unit] < 0.1)
        mtbf = 600 / HOURS[self.unit] if rare else self.time(12, 40)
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
        products = PRODUCTS[: self.pick(2, 3, 1)]
        machines = [
            self.machine(factory, f"M{number + 1}", products)
            for factory in self.factories
            for number in range(self.pick(2, 1, 3))
        ]
        orders = [self.order(job, products) for job in JOBS[: self.pick(3, 4, 2, 5, 7, 1, 0)]]
        routes = {("product", product): self.route() for product in products}
        routes |= {("job", o["job"]): self.route() for o in orders if self.extra(6, "job", True)}
        self.routes = routes
        routings = [{column: name} | row for (column, name), rows in routes.items() for row in rows]
        families = sorted({row["family"] for row in routings + orders if "family" in row})
        data = {
            "machines": machines,
            "routings": routings,
            "orders": orders,
            "progress": self.progress(orders) if self.pick(True, True, False) else [],
            "setups": self.setups([*products, *families]) if self.pick(True, False) else [],
            "calendars": self.shifts,
            "events": self.machine_events(list(self.named)) + self.job_events(orders),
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

    def machine(self, factory, name, products):
        row = {"factory": factory, "machine": name}
        if self.surprises and self.one_in(4):
            row |= self.failures()
        if self.shifts and not self.one_in(4):
            row["calendar"] = self.pick(*self.shifts)["calendar"]
        row |= self.extra(2, "group", "G", "G", "H") | self.extra(3, "count", 2, 3, 1)
        row |= self.extra(4, "efficiency", 2, 0.8, 1.5) | self.extra(3, "product", *products)
        for member in [f"{name} {n + 1}" for n in range(row.get("count", 0))] or [name]:
            for called in dict.fromkeys((row.get("group", name), name, member)):
                self.named.setdefault((factory, called), []).append(member)
        return row

    def route(self):
        """Its rows. Some factories cannot do every step."""
        capable = self.pick(*self.factories)
        rows = []
        for step in self.pick((1, 2), (10, 20, 100), (1,), (1, 2, 3, 4)):
            cells = {"step": step} | self.extra(4, "yield", 0.5, 0.9, 1)
            cells |= self.extra(2, "family", *FAMILIES) | self.extra(4, "description", *TEXTS)
            everywhere = self.extra(3, "factory", capable)
            if everywhere:
                rows += [cells | row for row in self.options(capable, most=1)]
            for factory in self.factories:
                if self.one_in(4) if everywhere else factory == capable or not self.one_in(8):
                    rows += [cells | row | {"factory": factory} for row in self.options(factory)]
        return rows

    def options(self, factory, most=2):
        """The rows of one step in a factory: machines and groups, or else only a wait."""
        if self.extra(5, "machine", None):
            return [self.wait()]
        wait = self.wait() if self.extra(3, "wait", True) else {}
        names = [name for at, name in self.named if at == factory]
        return [
            {"machine": name, "duration": self.duration()}
            | self.extra(2, "setup", self.grains(1), self.grains(2), self.spread(), 0)
            | self.extra(3, self.pick("per", "batch"), 2, 3)
            | wait
            for name in self.some(names, 1, most)
        ]

    def wait(self):
        wait = {"wait": self.pick(*map(self.grains, (2, 1, 5, 12, 0)), self.spread())}
        if self.shifts and self.one_in(2):
            wait["wait_calendar"] = self.pick(*self.shifts)["calendar"]
        return wait

    def spread(self):
        return {"uniform": [self.grains(1), self.grains(4)]}

    def duration(self):
        if self.one_in(15):
            return self.spread()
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
        if self.one_in(2 if self.detailed else 5):
            row["quantity"] = self.pick(2, 3, 4)
        if self.dated:
            row |= self.extra(5, "due", self.day(1), self.day(2))
        return row | self.extra(5, "family", *FAMILIES) | self.own_columns()

    def own_columns(self):
        """One of them has the name of a column of the results."""
        own = self.extra(4, "status", *TEXTS)
        return self.extra(3, "Customer", *TEXTS) | ({"own": own} if own else {})

    def day(self, number):
        return self.start.date() + timedelta(days=number)

    def progress(self, orders):
        rows, taken = [], set()
        for order in orders:
            if "arrival" in order or "release" in order or self.one_in(3):
                continue
            route, steps, able = self.route_of(order)
            factory = self.pick(*able)
            options = [row for step in steps for row in self.rows_in(route, factory, step)]
            waits = [row for row in options if row.get("wait")]
            in_wait = waits and self.pick(True, False, False)
            option = self.pick(*(waits if in_wait else options))
            row = {"job": order["job"], "step": option["step"], "factory": factory}
            rows.append(row)
            if in_wait:
                row["until"] = self.grains(self.pick(3, 1, 6, 0))
            elif "machine" in option:
                if self.detailed and self.pick(True, False):
                    row["pieces"] = self.pick(1, order.get("quantity", 1), 0)
                machine = self.pick(*self.named[factory, option["machine"]])
                if (factory, machine) not in taken and not self.one_in(3):
                    taken.add((factory, machine))
                    row["machine"] = machine
                    row |= {} if "pieces" in row else {"done": self.time(0, 4)}
        return rows

    def route_of(self, order):
        """Its rows, its steps, and the factories that can do them all."""
        route = self.routes.get(("job", order["job"])) or self.routes["product", order["product"]]
        steps = sorted({row["step"] for row in route})
        able = [f for f in self.factories if all(self.rows_in(route, f, s) for s in steps)]
        return route, steps, able

    def rows_in(self, route, factory, step):
        """Those that name the factory or, if there are none, those that fit it."""
        rows = [row for row in route if row["step"] == step]
        return [row for row in rows if row.get("factory") == factory] or [
            row
            for row in rows
            if "factory" not in row
            and ("machine" not in row or (factory, row["machine"]) in self.named)
        ]

    def setups(self, names):
        pairs = [(a, b) for a in ("*", *names) for b in ("*", *names)]
        places = [{"factory": factory, "machine": machine} for factory, machine in self.named]
        if self.detailed:
            places = [{}, {"factory": "F1"}, {"machine": "M1"}, *places]
        return [
            places[place] | {"from": a, "to": b, "duration": self.grains(self.pick(1, 2, 3, 0))}
            for place in self.some(range(len(places)), 1, 4)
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
            event = {"at": self.time(0, 16), "kind": "maintenance", "duration": self.time(0, 6)}
            events.append(event | self.place(machines))
        for _ in range(self.pick(1, 0, 2, 4) if self.dated and self.detailed else 0):
            event = self.holiday() if self.one_in(2) else self.overtime()
            events.append(event | self.place(machines))
        return events

    def place(self, machines):
        factory, machine = self.pick(*machines)
        return self.pick({"factory": factory, "machine": machine}, {"factory": factory}, {})

    def holiday(self):
        first = self.pick(0, 1, 3)
        end = self.extra(2, "end", self.day(first), self.day(first + 1))
        return {"kind": "holiday", "at": self.day(first)} | end

    def overtime(self):
        at, length = self.time(0, 24), self.time(1, 12)
        end = self.pick({"duration": length}, {"end": round(at + length, 6)})
        return {"kind": "overtime", "at": at} | end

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


class _Coupling:
    """Adds people, tools, parts, pins and a freeze to a shop's data."""

    def __init__(self, shop, data):
        self.shop, self.data = shop, data
        self.pick, self.some, self.one_in = shop.pick, shop.some, shop.one_in
        self.filled = []

    def add(self):
        wanted = self.pick("staff parts pins", "staff", "staff parts", "staff pins", "parts pins")
        if "staff" in wanted:
            self.staff()
        if "parts" in wanted:
            self.parts()
        if "pins" in wanted:
            self.pins()
        if self.one_in(3):
            self.data["control"]["freeze"] = self.shop.time(1, 12)

    def staff(self):
        """Ann, Cy and the jig serve every factory, so that most needs can be met everywhere."""
        data, shop = self.data, self.shop
        data["resources"] = [
            {"resource": "Ann", "skills": ["turn", "set"]},
            {"resource": "Cy", "skills": self.pick(["turn"], "set", "turn, set")},
            {"resource": "Jig", "kind": "tool"} | self.pick({}, {}, {"count": 2}),
        ]
        data["resources"] += [
            {"resource": "Bo", "skills": self.some(["turn", "set"], 1), "factory": factory}
            | self.pick({}, {}, {"count": 2})
            for factory in self.some(shop.factories)
        ]
        if self.one_in(3):
            data["resources"].append({"resource": "Die", "kind": "tool", "skills": ["Jig"]})
        if "shop" in data:  # its machines have no rows, so a further one does
            data["machines"] = [{"factory": "F1", "machine": "X"}]
        for row in data["machines"] + [r for r in data.get("routings", ()) if "machine" in r]:
            self.fill(row, 2 if "step" not in row else 3, "needs", self.needs())
            self.fill(row, 4, "setup_needs", self.pick("set", "Jig", "turn"))
            self.fill(row, 3, "attention", self.pick(0.5, 0.5, 1 / 3, 0.7, 0, 1))
        for row in data["resources"] if data.get("calendars") else ():
            self.fill(row, 2, "calendar", self.pick(*shop.shifts)["calendar"])
        while not self.is_valid():  # some needs can never be met together
            assert self.filled
            for row, column in self.filled[::3]:
                del row[column]
            del self.filled[::3]
        for _ in range(self.pick(1, 0, 2, 4)):
            data["events"].append(self.event(self.pick(*data["resources"])))

    def needs(self):
        return self.pick(
            "turn", "turn", "Ann", "Jig", ["turn", "Jig"], "turn, set", ["turn", "turn"]
        )

    def event(self, row):
        shop, whose = self.shop, {key: row[key] for key in ("resource", "factory") if key in row}
        if shop.dated and self.one_in(3):
            return self.pick(shop.holiday, shop.overtime)() | whose
        return {"kind": "absence", "at": shop.time(0, 16), "duration": shop.time(1, 8)} | whose

    def parts(self):
        begun = {row["job"] for row in self.data.get("progress", ())}
        orders = self.shop.draw(st.permutations(self.data.get("orders", [])))
        for index, order in enumerate(orders):
            if index and order["job"] not in begun and self.pick(True, False):
                order["after"] = self.some([part["job"] for part in orders[:index]], 1, 2)

    def pins(self):
        shop, pins = self.shop, {}
        factories = {row["job"]: row["factory"] for row in self.data.get("progress", ())}
        for _ in range(self.pick(2, 1, 4, 6) if self.data.get("orders") else 0):
            order = self.pick(*self.data["orders"])
            route, steps, able = shop.route_of(order)
            factory, step = factories.setdefault(order["job"], self.pick(*able)), self.pick(*steps)
            if name := self.pick(*shop.rows_in(route, factory, step)).get("machine"):
                place = {"factory": factory, "machine": self.pick(*shop.named[factory, name])}
                pins[order["job"], step] = {"job": order["job"], "step": step} | place
        self.data["pins"] = list(pins.values())

    def fill(self, row, odds, column, value):
        if self.one_in(odds):
            row[column] = value
            self.filled.append((row, column))

    def is_valid(self):
        try:
            twin.load(self.data)
        except InputError:
            return False
        return True


class _Laws:
    """Adds failure laws, power, gaps, due changes and a cool-down to a shop's data.

    Its choices follow from that data, so that they leave Hypothesis' own to the shop's structure.
    """

    def __init__(self, shop, data):
        self.shop, self.data, self.random = shop, data, Random(repr(data))

    def pick(self, *values):
        return self.random.choice(values)

    def add(self):
        for row in [*self.data.get("machines", ()), *filter(None, [self.data.get("shop")])]:
            row |= self.pick({}, {"power": 7.5}, {"power": 3, "idle_power": 2}, {})
            if "mtbf" in row and self.pick(True, True, False):
                self.failures(row)
        if "arrivals" in self.data:
            self.arrivals(self.data["arrivals"])

    def failures(self, row):
        shop, mtbf = self.shop, row["mtbf"]
        laws = [{"weibull": [0.9, mtbf]}, {"gamma": [1.2, mtbf]}, *[mtbf] * (not shop.restart)]
        if self.pick(True, True, False):
            del row["mtbf"]
            row["uptime"] = self.pick(*laws)
        if self.pick(True, True, False):
            peaked = {"triangular": [0, shop.grains(1), shop.grains(6)]}
            row["repair"] = self.pick(row.pop("mttr"), peaked)
        row |= self.pick({"fails_when": "busy"}, {})

    def arrivals(self, stream):
        shop = self.shop
        stream |= self.pick({}, {"gap": self.pick(1, {"gamma": [2, 1]}, {"integers": [0, 3]})})
        if shop.surprises and self.pick(True, False):
            shift = self.pick(shop.grains(-2), {"normal": [0, shop.grains(4)]})
            stream["due_changes"] = {"share": 0.7, "shift": shift}
        if "steps" in stream:
            stream |= self.pick({}, {"revisit": False, "steps": self.data["shop"]["machines"]})
            stream["same_duration"] = self.pick(True, False)
        # A cool-down cuts the last plan short, and over a weekend its extra jobs pile up.
        if shop.surprises and not shop.dated and self.pick(True, False):
            self.data["cooldown"] = True
            stream["mean_gap"] = shop.grains(self.pick(15, 30))
