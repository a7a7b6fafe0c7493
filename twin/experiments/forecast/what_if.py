"""A forecast as the answer to a question: the page, the terminal and the report all tell this."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from math import inf, isnan
from typing import Any, Final, NamedTuple

from scenarios.clock import Clock
from twin.analysis.explain.wording import MISSING, count, length, listing, moment, number, percent
from twin.experiments.forecast.record import ForecastRecord

ORIGINAL: Final = "Original"
BRANCH: Final = "Branch"
SAFE: Final = 0.9
"""An order with a lower chance of being on time is at risk."""
MOST_NAMED: Final = 6

Row = Mapping[Any, Any]
"""Of a forecast's `orders` or `closed`, with `closed` to say which."""


class Cell(NamedTuple):
    text: str
    span: tuple[str, ...] = ()
    """The ends of its interval, if it has one."""
    late: bool = False


class WhatIf:
    def __init__(self, forecast: ForecastRecord) -> None:
        self.forecast, self.clock = forecast, forecast.scenario.clock
        records = {ORIGINAL: forecast.original, BRANCH: forecast}
        self._records = {name: each for name, each in records.items() if each}
        self.sides = {name: _rows(each) for name, each in self._records.items()}
        """By side, each order's row. A forecast with no original has only the branch."""

    @cached_property
    def jobs(self) -> list[str]:
        """Those asked about, then the most affected, then the most at risk.

        An order that has left the shop on every side is here only if it was late or asked about.
        """
        asked, sides = self.forecast.asked, self.sides.values()
        rows = (row for side in sides for row in side.values())
        others = (r["job"] for r in rows if not r["closed"] or is_late(r))
        ranked = sorted(dict.fromkeys(others), key=self._rank)
        return list(dict.fromkeys([*(j for j in asked if any(j in s for s in sides)), *ranked]))

    @property
    def order(self) -> str:
        """That of `jobs`, in words."""
        rest = "the most affected" if self.forecast.original else "the least likely to be on time"
        return f"those asked about first, then {rest}" if self.forecast.asked else f"{rest} first"

    def sentences(self) -> list[str]:
        asked = [job for job in self.jobs if job in self.forecast.asked]
        told = [self._about(job) for job in asked[:MOST_NAMED]]
        if self.jobs:
            told += self._late()
        if not self.forecast.original:
            return [*told, *filter(None, [_headline(self.forecast)])]
        for name, record in self._records.items():
            if cost := _cost(record):
                told.append(f"In the {name.lower()}, expect {cost}.")
        return told

    @cached_property
    def header(self) -> list[str]:
        header = ["Order", *["Due"] * (not self._dues_differ)]
        for name in self.sides:
            first, *rest = ["Due", "On time", "Likely finish"][not self._dues_differ :]
            header += [f"{name}: {first.lower()}" if self.forecast.original else first, *rest]
        return header + ["Moves by"] * bool(self.forecast.original)

    def cells(self, job: str) -> list[Cell]:
        """Under `header`."""
        rows = [side.get(job) for side in self.sides.values()]
        dues = [Cell(_date(row["due"], self.clock) if row else MISSING) for row in rows]
        cells = [Cell(job)]
        if not self._dues_differ:
            cells.append(next(due for due, row in zip(dues, rows, strict=True) if row))
        for due, row in zip(dues, rows, strict=True):
            cells += [*[due] * self._dues_differ, *_outcome(row, self.clock)]
        if self.forecast.original:
            cells.append(Cell(_shift(self._change(job, "p50"), self.clock)))
        return cells

    @cached_property
    def _dues_differ(self) -> bool:
        before, after = self.sides.get(ORIGINAL, {}), self.sides[BRANCH]
        return any(_due(before[job]) != _due(after[job]) for job in before.keys() & after.keys())

    def _change(self, job: str, column: str) -> float:
        """From the original to the branch: 0 unless both have the figure."""
        before, after = self.sides.get(ORIGINAL, {}).get(job), self.sides[BRANCH].get(job)
        change = after[column] - before[column] if before and after else 0.0
        return 0.0 if isnan(change) else change

    def _rank(self, job: str) -> tuple[float, ...]:
        rows = [side[job] for side in self.sides.values() if job in side]
        chances = [row["on_time"] for row in rows if not isnan(row["on_time"])]
        chance = min(chances, default=inf)
        if all(row["closed"] for row in rows):  # nothing can be done for it any more
            chance = SAFE
        return (
            len(chances) in (0, len(self.sides)),  # or else one side lacks or cancels it
            -round(abs(self._change(job, "on_time")), 9),
            -round(abs(self._change(job, "p50")), 9),
            chance,
            _due(rows[-1]),
        )

    def _about(self, job: str) -> str:
        fates = {name: self._fate(side.get(job)) for name, side in self.sides.items()}
        if not self.forecast.original or job not in self.sides[ORIGINAL]:
            return f"{job} {fates[BRANCH]}."
        return f"In the branch, {job} {fates[BRANCH]}. In the original it {fates[ORIGINAL]}."

    def _fate(self, row: Row | None) -> str:
        if row is None:
            return "is not there"
        if isnan(row["on_time"]):
            return "is cancelled" if row["cancelled"] == 1 else "has no forecast"
        end, due = (moment(row[column], self.clock) for column in ("p50", "due"))
        verdict = "late" if is_late(row) else "on time"
        if row["closed"]:
            return f"finished at {end}" + f", {verdict} for {due}" * (due != MISSING)
        told = "is unlikely to finish" if end == MISSING else f"should finish at {end}"
        if not isnan(row["on_time_low"]):
            return told + f", and meets {due} in {percent(row['on_time'])} of the futures" * (
                due != MISSING
            )
        return told + f", {verdict} for {due}" * (due != MISSING)

    def _late(self) -> Iterator[str]:
        late = {
            name: [job for job in self.jobs if job in side and is_late(side[job])]
            for name, side in self.sides.items()
        }
        if self.forecast.original:
            for name, other in (BRANCH, ORIGINAL), (ORIGINAL, BRANCH):
                if only := [job for job in late[name] if job not in late[other]]:
                    named = listing(only, MOST_NAMED)
                    yield f"Likely to be late only in the {name.lower()}: {named}."
        for name, jobs in late.items():
            side, where = self.sides[name], f" in the {name.lower()}" * (len(late) > 1)
            total = count(sum(not isnan(row["on_time"]) for row in side.values()), "order")
            which = f"{len(jobs):,} of {total}: {listing(jobs, MOST_NAMED)}" if jobs else "none"
            over = [job for job in jobs if side[job]["closed"]]
            already = f" Finished late already: {listing(over, MOST_NAMED)}." * bool(over)
            yield f"Likely to be late{where}: {which}.{already}"


def _headline(forecast: ForecastRecord) -> str:
    chances = forecast.orders["on_time"].dropna()
    if chances.empty:
        return ""
    orders, risky = count(len(chances), "open order"), int((chances < SAFE).sum())
    cost = f" Expect {_cost(forecast)}." if forecast.cost else ""
    if forecast.replications == 1:
        return f"Of {orders}, {risky} will be late in this future.{cost}"
    return (
        f"Of {orders}, expect {number(round(chances.sum(), 1))} on time. "
        f"{risky or 'None'} {'have' if risky > 1 else 'has'} a chance below {percent(SAFE)}.{cost}"
    )


def is_late(row: Row) -> bool:
    return bool(row["on_time"] <= 0.5)


def _cost(forecast: ForecastRecord) -> str:
    if forecast.cost is None:
        return ""
    mean, low, high = (number(forecast.cost[name]) for name in ("mean", "p10", "p90"))
    return f"a cost of {mean}{f' (P10 {low}, P90 {high})' * (low != high)}"


def _rows(forecast: ForecastRecord) -> dict[str, Row]:
    tables = {False: forecast.orders, True: forecast.closed}
    return {
        row["job"]: row | {"closed": closed}
        for closed, table in tables.items()
        for row in table.to_dict("records")
    }


def _due(row: Row) -> float:
    return inf if isnan(row["due"]) else float(row["due"])


def _outcome(row: Row | None, clock: Clock) -> list[Cell]:
    if row is None:
        return [Cell(MISSING), Cell("No such order")]
    if isnan(row["on_time"]):
        return [Cell(MISSING), Cell("Cancelled" if row["cancelled"] == 1 else MISSING)]
    first, likely, last = (_date(row[p], clock, "never") for p in ("p10", "p50", "p90"))
    if row["closed"]:
        return [Cell("No" if is_late(row) else "Yes", (), is_late(row)), Cell(f"Finished {likely}")]
    ends = (percent(row[end]) for end in ("on_time_low", "on_time_high"))
    return [
        Cell(percent(row["on_time"]), _span(*ends), is_late(row)),
        Cell(likely, _span(first, last)),
    ]


def _shift(change: float, clock: Clock) -> str:
    """To three digits, which is more than a forecast knows."""
    if not round(change, 9):
        return MISSING
    rounded = float(f"{change:.3g}") if abs(change) < 1000 else round(change)
    return "+" * (change > 0) + length(rounded, clock).replace(" ", "\N{NO-BREAK SPACE}")


def _span(low: str, high: str) -> tuple[str, ...]:
    return () if low == high else (low, high)


def _date(time: float, clock: Clock, missing: str = MISSING) -> str:
    """Without the year, since a row holds up to eight of them."""
    if isnan(time):
        return missing
    if date := clock.date(time):
        weekday, month, day, *_ = date.ctime().split()  # in English, whatever the locale
        return "\N{NO-BREAK SPACE}".join([weekday, day, month, f"{date:%H:%M}"])
    return moment(time, clock)
