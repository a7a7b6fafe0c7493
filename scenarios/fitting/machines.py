"""Each machine's hours, capacity and failures, and the work that its bookings stand for."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Final

import numpy as np
import pandas as pd

from scenarios.fitting.moments import SECOND
from scenarios.fitting.shifts import Evidence, Week, stay_open
from scenarios.random.keyed import Floats

SHOP: Final = "Shop"
"""The calendar of all bookings together."""
FEW_BOOKINGS: Final = 40
"""With fewer, a machine takes the hours of its group or of the shop."""
FEW_FAILURES: Final = 5
"""With fewer, a machine's failures are pooled with those of the others that have any."""
_SIDE_BY_SIDE: Final = 0.25
"""The share of its busy time for which a machine must hold n bookings, to count as n machines."""


@dataclass(frozen=True)
class Machine:
    name: str
    group: str | None
    bookings: int
    week: Week
    hours_of: str
    """The machine, the group or `SHOP` from whose bookings `week` was fitted."""
    count: int = 1
    """How many orders it works on side by side."""
    work: float = 0.0
    failures: int = 0
    mtbf: float | None = None
    mttr: float | None = None
    down: bool = False
    """At the date of the fit."""
    free_at: float = 0.0
    """When it was last open and free."""


def marked(bookings: pd.DataFrame, now: float) -> pd.DataFrame:
    """With `stale` for a booking that was never closed, and `placeholder` for a made-up length.

    A length is made up if it is 0, if the log's own duration is, or if a machine keeps giving
    just that length for different products and quantities while its other lengths vary.
    """
    seconds = ((bookings["end"] - bookings["start"]) / SECOND).round()
    longest = max(np.nan_to_num(seconds.max()) * SECOND, 24.0)
    stale = bookings["end"].isna() & (now - bookings["start"] > 2 * longest + 72)
    table = bookings[["machine", "kind", "product", "quantity"]].assign(seconds=seconds)
    alike = table.groupby(["machine", "kind", "seconds"])
    repeats = alike["seconds"].transform("size")
    by_machine = [table["machine"], table["kind"]]
    size = repeats.groupby(by_machine).transform("size")
    varied = (repeats <= np.maximum(2, 0.02 * size)).groupby(by_machine).transform("mean")
    usual = (repeats >= np.maximum(8, 0.2 * size)) & (varied >= 0.4)
    for column in ("product", "quantity") if usual.any() else ():
        usual &= alike[column].transform("nunique") >= 3
    return bookings.assign(stale=stale, placeholder=bookings["nominal"] | (seconds == 0) | usual)


def fit_hours(
    bookings: pd.DataFrame, names: list[str], groups: Mapping[int, str]
) -> tuple[dict[int, Machine], bool]:
    """The machines that have bookings, and whether those stay open through closed time."""
    sizes = bookings["machine"].value_counts().sort_index()
    timed = bookings[bookings["end"].notna() & ~bookings["placeholder"]]
    own = dict.fromkeys(sizes.index.tolist(), Evidence.pooled(()))
    for machine, rows in _by_machine(timed).items():
        own[machine] = Evidence.of(rows["start"].to_numpy(), rows["end"].to_numpy())
    members: dict[str | None, list[Evidence]] = defaultdict(list)
    for machine, evidence in own.items():
        members[groups.get(machine)].append(evidence)
    pools = {group: Evidence.pooled(parts) for group, parts in members.items() if group}
    shop = Evidence.pooled(own.values())
    through = stay_open([e for e in own.values() if e.bookings >= FEW_BOOKINGS] or [shop])

    @cache
    def pooled(group: str | None) -> tuple[Week, str]:
        if group and pools[group].bookings >= FEW_BOOKINGS:
            return pools[group].week(through), group
        return pooled(None) if group else (shop.week(through), SHOP)

    machines = {}
    for at, evidence in own.items():
        hours = pooled(groups.get(at))
        # The last machine of a group idles often, and must not look closed then.
        if evidence.bookings >= FEW_BOOKINGS:
            week = evidence.week(through)
            alike = at in groups and not evidence.prefers(week, hours[0], through)
            hours = hours[0] if alike else week, names[at]
        machines[at] = Machine(names[at], groups.get(at), int(sizes[at]), *hours)
    return machines, through


class Occupancy:
    """How many intervals hold at each time: `level[i]` from `times[i]` to `times[i + 1]`."""

    def __init__(self, times: Floats, starts: Floats, ends: Floats) -> None:
        self.times = times
        opened, closed = (np.searchsorted(np.sort(at), times, "right") for at in (starts, ends))
        self.level = (opened - closed)[:-1]

    def total(self, amounts: Floats, starts: Any, ends: Any) -> Floats:
        """The sum of `amounts`, one for each piece of time, between each start and its end."""
        summed = np.concatenate([[0.0], np.cumsum(amounts)])
        return np.asarray(
            np.interp(ends, self.times, summed) - np.interp(starts, self.times, summed)
        )


def measure(
    bookings: pd.DataFrame,
    breakdowns: pd.DataFrame,
    machines: dict[int, Machine],
    through: bool,
    now: float,
) -> tuple[pd.DataFrame, dict[int, Machine]]:
    """The bookings with their `work`, `measured` and `idle`, and the machines with their `count`.

    Bookings that overlap on a machine share its time, and a breakdown is no work. A placeholder
    stands for the machine's median booking, or for its own length if there are no others. `idle`
    is when the machine was last open and free before the booking.
    """
    work, idle = np.zeros(len(bookings)), np.zeros(len(bookings))
    measured = np.zeros(len(bookings), dtype=bool)
    down, counted = _by_machine(breakdowns), {}
    taken = {name for machine in machines.values() for name in (machine.name, machine.group)}
    for at, rows in _by_machine(bookings).items():
        machine, starts = machines[at], rows["start"].to_numpy()
        ends = rows["end"].fillna(rows["start"].where(rows["stale"], now)).to_numpy()
        real = ~(rows["placeholder"] | rows["stale"]).to_numpy()
        nominal = not (real & rows["end"].notna().to_numpy()).any()
        real = ~rows["stale"].to_numpy() if nominal else real
        stops = down.get(at, breakdowns[:0])
        stopped = stops["start"].to_numpy(), stops["end"].fillna(now).to_numpy()
        times = np.unique(np.concatenate([starts, ends, *stopped, [starts.min() - 1e4, now]]))
        booked = Occupancy(times, starts[real], ends[real])
        up = Occupancy(times, *stopped).level == 0
        opened = np.diff(machine.week.open_time(times)) * up
        lengths = opened if through else np.diff(times) * up
        count = 1 if nominal or f"{machine.name} 1" in taken else _count(booked.level, lengths)
        shares = lengths * np.minimum(1, count / np.maximum(booked.level, 1))
        hours = booked.total(shares, starts, ends)
        closed = real & rows["end"].notna().to_numpy()
        hours[~real] = np.median(hours[closed]) if closed.any() else 0.0
        free = (booked.level < count) & (opened > 2 / 60)
        last = machine.week.moment(machine.week.open_time(times[1:]))
        last = np.maximum.accumulate(np.concatenate([times[:1], np.where(free, last, times[0])]))
        index = rows.index.to_numpy()
        work[index], measured[index] = hours, closed
        idle[index] = last[np.searchsorted(times, starts)]
        counted[at] = replace(machine, count=count, work=float(hours.sum()), free_at=last[-1])
    return bookings.assign(work=work, measured=measured, idle=idle), counted


def queues(steps: pd.DataFrame, machines: Mapping[int, Machine]) -> Any:
    """How long each step would have queued, had it come to its machine straight from the last.

    First come is first served, each with all its work (Lindley). Hours are those of `Week.paced`.
    """
    arrival = np.fmin(steps.groupby("job")["ready"].shift(), steps["start"])
    table = pd.DataFrame({"arrival": arrival, "work": steps["setup"] + steps["run"], "queue": 0.0})
    for at, rows in table.sort_values("arrival", kind="stable").groupby(steps["machine"]):
        machine = machines[int(str(at))]
        work = rows["work"] / machine.count / machine.week.share
        slack = machine.week.paced(rows["arrival"]) - (work.cumsum() - work)
        table.loc[rows.index, "queue"] = np.maximum.accumulate(slack) - slack
    return table["queue"]


def _count(level: Any, lengths: Floats) -> int:
    at_least = np.cumsum(np.bincount(level, lengths)[::-1])[::-1][1:]
    return max(1, int((at_least > _SIDE_BY_SIDE * at_least[:1].sum()).sum()))


def with_failures(
    machines: dict[int, Machine], breakdowns: pd.DataFrame, span: tuple[float, float]
) -> dict[int, Machine]:
    """With the means of exponential times up and down, on the clock, as the floor draws them."""
    begin, now = span
    seen = {}
    for at, rows in _by_machine(breakdowns[breakdowns["machine"].isin(machines)]).items():
        rows = rows.sort_values("start")
        ends = rows["end"].fillna(rows["start"].where(rows["stale"], now)).cummax()
        # Breakdowns that overlap or touch are one, booked in parts.
        stops = ends.groupby((~(rows["start"] <= ends.shift() + 1 / 60)).cumsum())
        lengths = stops.max() - rows["start"].groupby(stops.ngroup() + 1).min()
        is_down = bool((rows["end"].isna() & ~rows["stale"]).any())
        seen[at] = len(lengths), float(lengths.sum()), is_down
    if not sum(down for _, down, _ in seen.values()):
        return machines
    usual_count, usual_down, _ = np.mean(list(seen.values()), axis=0)
    fitted = dict(machines)
    for at, (failures, down, is_down) in seen.items():
        pooled = failures < FEW_FAILURES or not down
        count, down = (failures + usual_count, down + usual_down) if pooled else (failures, down)
        up = max((1 + pooled) * (now - begin) * machines[at].count - down, down)
        mttr = down / count
        fitted[at] = replace(
            fitted[at], failures=failures, mtbf=up / count, mttr=mttr, down=is_down
        )
    return fitted


def _by_machine(table: pd.DataFrame) -> dict[int, pd.DataFrame]:
    columns = table[["start", "end", "stale", "placeholder"]]
    groups: Any = columns.groupby(table["machine"])
    return {int(machine): rows for machine, rows in groups}
