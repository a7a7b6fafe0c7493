"""All that is learnt from a log: the machines, routes, times and waits, and where orders stand."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scenarios.errors import InputError, Problem
from scenarios.fitting import machines as plant
from scenarios.fitting import routes
from scenarios.fitting.groups import find_groups, pools
from scenarios.fitting.log import DOWN, NO_PRODUCT, Dropped, Log, dropped
from scenarios.fitting.machines import Machine
from scenarios.fitting.moments import to_date
from scenarios.fitting.routes import NO_SLOT, Leg, Route, Stop, Trail
from scenarios.fitting.shifts import Week
from scenarios.fitting.steps import numbered, outline, with_work
from scenarios.fitting.times import Times
from scenarios.fitting.waits import DORMANT, Move, Waits, length_class
from scenarios.values.hints import suggest
from scenarios.values.text import shown


class Unfinished(NamedTuple):
    """An order that has steps left."""

    step: dict[Any, Any]
    """Its last row of `Model.steps`."""
    legs: list[Leg]
    goes_on: bool
    """Whether the first of the `legs` is that step."""


@dataclass(frozen=True)
class Model:
    """Machines, products and jobs are positions in the log's names, and times are its hours."""

    log: Log
    """What was known."""
    now: float
    machines: dict[int, Machine]
    pool: list[int]
    """For each machine, a number that it shares with the rest of its group."""
    through: bool
    """Whether bookings stay open through closed time."""
    finish: set[int]
    """The machines at which an order is complete, unless its route is fixed."""
    finish_given: bool
    """Whether the user named them. They then end fixed routes too."""
    routes: dict[int, Route]
    times: Times
    steps: pd.DataFrame
    """Up to each order's completion."""
    trails: dict[int, Trail]
    complete: set[int]
    untimed: list[Dropped]
    """Bookings that count as steps, but whose lengths were not used."""
    ahead: Mapping[int, Trail] = field(default_factory=dict)
    """The steps that some orders are known to have left. The others follow their product."""

    @cached_property
    def dormant(self) -> set[int]:
        """The unfinished orders that have been idle for so long that they are taken as closed."""
        last, limit = self.steps[self.steps["last"]], max(DORMANT, 3 * routes.patience(self.steps))
        idle = set(last["job"][self.now - last["end"] > limit].tolist())
        return idle - self.complete - self.ahead.keys()

    @cached_property
    def unfinished(self) -> list[Unfinished]:
        """Those that are running come first, and the others as they became ready."""
        closed = self.complete - self.ahead.keys() | self.dormant
        last = self.steps[self.steps["last"] & ~self.steps["job"].isin(closed)]
        steps = last.sort_values(["running", "ready"], ascending=[False, True]).to_dict("records")
        found = (Unfinished(s, *_legs(self, s, self.ahead.get(s["job"]))) for s in steps)
        return [order for order in found if order.legs]

    @cached_property
    def waits(self) -> Waits:
        going_on = pd.DataFrame(_open_moves(self))
        return Waits(pd.concat([_ended_moves(self), going_on], ignore_index=True))

    def moves(self, product: int, behind: Sequence[int], legs: Sequence[Leg]) -> list[Move]:
        """The move to each leg, for an order that has been on the machines `behind`, or on none."""
        pools = [-1, *(self.pool[at] for at in (*behind, *(leg.stop.machines[0] for leg in legs)))]
        length = int(length_class(len(pools) - 1))
        return [
            Move(product, leg.slot, pools[at], pools[at - 1], pools.index(pools[at]) == at, length)
            for at, leg in enumerate(legs, len(pools) - len(legs))
        ]

    def waiting(self, order: Unfinished) -> tuple[Move, float, float]:
        """Its next move, the hours since it was ready, and those of them that no queue explains."""
        step, (stop, slot) = order.step, order.legs[0]
        known = (self.machines[at].free_at for at in stop.machines if at in self.machines)
        times = np.array([step["ready"], self.now, max(known, default=self.now)])
        if slot == NO_SLOT:
            times = self.week_of(stop.machines[0]).paced(times)
        move = self.moves(step["product"], self.trails[step["job"]].machines, order.legs)[0]
        return move, times[1] - times[0], max(times[2] - times[0], 0.0)

    def week_of(self, machine: int) -> Week:
        """One that has had no booking yet has the hours of the busiest."""
        found = self.machines.get(machine)
        return (found or max(self.machines.values(), key=lambda each: each.bookings)).week

    @cached_property
    def calendars(self) -> dict[Week, str]:
        """A name for each week, but for that of machines which are always open."""
        weeks = dict.fromkeys(m.week for m in self.machines.values() if not all(m.week.slots))
        return {week: f"Hours {number}" for number, week in enumerate(weeks, 1)}

    def ends_at_finish(self, product: int) -> bool:
        return bool(self.finish) and (self.finish_given or not self.routes[product].fixed)

    def product_name(self, product: int) -> str:
        names = self.log.names["product"]
        return names[product] if product < len(names) else f"{'Unknown ' * bool(names)}{NO_PRODUCT}"


def learn(whole: Log, now: float, finish: Collection[str] = ()) -> Model:
    """Fit the bookings that were known at `now`. `finish` names the machines that end an order."""
    log, finish = whole.known_at(now), [finish] if isinstance(finish, str) else finish
    names = log.names["machine"]
    bookings = plant.marked(log.bookings, now)
    breakdowns = bookings[bookings["kind"] == DOWN]
    bookings = numbered(bookings, "end")
    _check_usable(bookings, whole, now)
    steps = outline(bookings, log, now)
    trails, quiet = routes.trails_of(steps), routes.quiet_jobs(steps, now)
    fixed = routes.fixed_routes(trails, quiet, bookings["machine"].nunique())
    groups = find_groups(log, (stop.machines for route in fixed.values() for stop in route.stops))
    pool = pools(groups, len(names))

    machines, through = plant.fit_hours(bookings, names, groups)
    bookings, machines = plant.measure(bookings, breakdowns, machines, through, now)
    machines = plant.with_failures(machines, breakdowns, (log.span[0], now))
    steps = with_work(steps, bookings)
    steps["idle"] = bookings.groupby("visit")["idle"].first().to_numpy()
    steps["pool"] = np.array(pool)[steps["machine"]]
    steps["slot"] = _slots(trails, fixed)
    steps["ready"] = _ready(steps, machines, steps["product"].isin(fixed))
    steps["going"] = _going(steps, quiet)
    visits = steps.groupby(["job", "pool"])["job"].transform("size").where(steps["slot"] < 0, 1)
    times = Times(_measured(steps).assign(quantity=steps["quantity"] / visits))

    ends = _named(finish, names) if finish else routes.find_finish(trails, names, fixed)
    steps = until_finish(steps, ends, () if finish else fixed)
    trails = routes.trails_of(steps) if ends else trails
    if finish:
        fixed = routes.fixed_routes(trails, quiet, len(machines))
    complete = _complete(steps, fixed, ends, quiet)
    loose = {job: trail for job, trail in trails.items() if trail.product not in fixed}
    found = dict(sorted((fixed | routes.typical_routes(loose, complete, pool, ends)).items()))
    return Model(
        *(log, now, machines, pool, through, ends, bool(finish), found),
        *(times, steps, trails, complete, _untimed(bookings)),
    )


def _check_usable(bookings: pd.DataFrame, log: Log, now: float) -> None:
    if bookings.empty:
        first = to_date(log.span[0])
        cause = f"nothing was booked by {to_date(now)}. The log begins at {first}"
        raise InputError(Problem("at", cause))
    if not (bookings["end"] > bookings["start"]).any():
        place = f"{log.place}, row {bookings['row'].min()}"
        cause = f"neither this booking nor any other has ended after its start by {to_date(now)}"
        raise InputError(Problem(place, f"{cause}, so no time can be fitted"))


def _named(finish: Collection[str], names: list[str]) -> set[int]:
    for name in finish:
        if name not in names:
            raise InputError(Problem("finish", f"no machine {shown(name)}.{suggest(name, names)}"))
    return set(map(names.index, finish))


def _slots(trails: dict[int, Trail], fixed: dict[int, Route]) -> Any:
    known: dict[Trail, Sequence[int]] = {}
    for trail in set(trails.values()):
        route = fixed.get(trail.product)
        known[trail] = routes.slots(trail, route) if route else [NO_SLOT] * len(trail.machines)
    return np.fromiter(chain.from_iterable(map(known.__getitem__, trails.values())), np.int64)


def _ready(steps: pd.DataFrame, machines: dict[int, Machine], orderly: Any) -> Any:
    """When each step would have ended if its work had been done in one go, as the floor does it.

    The rest of a step that was booked in scattered parts thus counts as waiting.
    """
    ready = steps["end"].to_numpy().copy()
    for at, rows in steps[~orderly].groupby("machine").indices.items():
        index, week = np.flatnonzero(~orderly)[rows], machines[int(str(at))].week
        start, work = steps["start"].to_numpy()[index], (steps["setup"] + steps["run"]).to_numpy()
        ends = week.moment(week.open_time(start) + work[index])
        ready[index] = np.clip(ends, start, ready[index])
    return ready


def _going(steps: pd.DataFrame, quiet: set[int]) -> Any:
    """Whether each step has more to come. Pieces that fall short by more than scrap say so."""
    made = steps["pieces"] / steps["quantity"]
    usual = made.fillna(0).groupby([steps["product"], steps["slot"]]).transform("quantile", 0.1)
    short = (made.fillna(0) < 0.9 * usual) & (steps["slot"] != NO_SLOT)
    paused = (short | steps["only_setup"]) & ~(
        steps["job"].isin(quiet) & (steps["slot"] == NO_SLOT)
    )
    return steps["last"] & (steps["running"] | paused)


def _measured(steps: pd.DataFrame) -> pd.DataFrame:
    """The steps whose whole work was seen. An order's last may have more to come."""
    usable = steps["timed"] & ~steps["going"]
    timed = steps[usable if usable.any() else steps["setup"] + steps["run"] > 0]
    first = timed["job"] != steps["job"].shift()[timed.index]
    whole = timed["pieces"] >= timed["quantity"]
    settled = timed["end"] < steps["end"].max() - 72
    # The log may have begun in the middle of an order's first step.
    cut = first & (timed["start"] == timed.groupby("machine")["start"].transform("min"))
    seen = timed[(~timed["last"] | whole | settled) & ~cut]
    return pd.concat([seen, timed[~timed["machine"].isin(seen["machine"])]])


def until_finish(steps: pd.DataFrame, finish: set[int], fixed: Collection[int]) -> pd.DataFrame:
    """Without what was booked after an order had reached a `finish`, such as a last check."""
    reached = steps["machine"].isin(finish) & ~steps["product"].isin(fixed)
    steps = steps.assign(end=steps["first_made"].where(reached).fillna(steps["end"]))
    steps = steps[reached.groupby(steps["job"]).cumsum() == reached].reset_index(drop=True)
    return steps.assign(last=steps["job"] != steps["job"].shift(-1))


def _complete(
    steps: pd.DataFrame, fixed: dict[int, Route], finish: set[int], quiet: set[int]
) -> set[int]:
    last = steps[steps["last"]]
    final = last["product"].map({at: len(route.stops) - 1 for at, route in fixed.items()})
    passed = steps.groupby("job")["slot"].max().to_numpy() >= final
    reached = last["machine"].isin(finish) & last["first_made"].notna()
    loose = reached if finish else last["job"].isin(quiet)
    return set(last["job"][(passed & ~last["going"]) | (final.isna() & loose)].tolist())


def _legs(model: Model, step: Any, later: Trail | None) -> tuple[list[Leg], bool]:
    """The steps that are left, and whether the first of them is the `step` last booked."""
    done, route = model.trails[step["job"]], model.routes[step["product"]]
    if later is None:
        goes_on, whole = bool(step["going"]), done
    else:
        again = later.machines[0] == done.machines[-1] and not later.numbers
        again |= bool(later.numbers) and later.numbers[:1] == done.numbers[-1:]
        goes_on = bool(step["running"]) or again
        numbers = done.numbers + later.numbers[again:] if done.numbers else ()
        whole = Trail(done.product, done.machines + later.machines[again:], numbers)
    first = len(done.machines) - goes_on
    positions = routes.slots(whole, route) if route.fixed else [NO_SLOT] * len(whole.machines)
    way: list[tuple[tuple[int, ...], int]] = []
    way += [((at,), slot) for at, slot in zip(whole.machines, positions, strict=True)][first:]
    if route.fixed or (whole.machines[-1] not in model.finish and (model.finish or not later)):
        rest = list(routes.rest_of(whole, route, model.pool))
        if not route.fixed and model.finish:
            rest = rest or [len(route.stops) - 1]
        way += [(route.stops[at].machines, at if route.fixed else NO_SLOT) for at in rest]
    own = [slot for _, slot in way]
    keeps = NO_SLOT not in own and own == sorted(set(own))
    return [
        Leg(Stop(route.stops[slot].number if keeps else 10 * number, machines), slot)
        for number, (machines, slot) in enumerate(way, first + 1)
    ], goes_on


def _ended_moves(model: Model) -> pd.DataFrame:
    """Off a fixed route, an order waits for somebody to take it up, so in working time."""
    steps = model.steps
    orders = steps.groupby("job")
    times = steps[["idle", "start"]].assign(ready=orders["ready"].shift())
    for at, rows in times[steps["slot"] == NO_SLOT].dropna().groupby(steps["machine"]):
        times.loc[rows.index] = model.machines[int(str(at))].week.paced(rows.to_numpy())
    left = {step["job"]: len(legs) - goes_on for step, legs, goes_on in model.unfinished}
    most = (times["start"] - times["ready"]).clip(lower=0)
    return (
        steps[["product", "slot", "pool"]]
        .assign(
            origin=orders["pool"].shift(fill_value=-1),
            new=~steps.duplicated(["job", "pool"]),
            length=length_class(orders["job"].transform("size") + steps["job"].map(left).fillna(0)),
            least=(times["idle"] - times["ready"]).clip(0, most),
            most=most,
            queue=plant.queues(steps, model.machines),
            age=model.now - steps["start"],
        )
        .dropna()
    )


def _open_moves(model: Model) -> Iterator[dict[str, Any]]:
    for order in model.unfinished:
        if not order.goes_on:
            move, _, least = model.waiting(order)
            yield move._asdict() | {"least": least, "age": 0.0}


def _untimed(bookings: pd.DataFrame) -> list[Dropped]:
    rows = bookings["row"]
    return [
        *dropped(rows[bookings["placeholder"]], "has a placeholder for its length"),
        *dropped(rows[bookings["stale"]], "was never closed"),
        *dropped(rows[bookings["end"].isna() & ~bookings["stale"]], "is still running"),
    ]
