"""The weekly hours in which a machine works, found from when it is booked."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from math import log
from typing import Any, Final, NamedTuple

import numpy as np

from scenarios.random.keyed import Floats

SLOT: Final = 0.25
"""Hours. Shifts begin and end on the quarter."""
DAY: Final = 96
WEEK: Final = 7 * DAY
_STRAY: Final = 0.02
"""How busy a closed hour may be beside an open one, through overtime and slips."""
_SWITCH: Final = 3.0
"""The log-likelihood that a further opening or closing must gain."""
_NIGHT: Final = 7.5
_EDGES: Final = np.arange(WEEK + 1) * SLOT


@dataclass(frozen=True)
class Week:
    """Whether each slot is open, from Monday 00:00. Times are hours since some Monday."""

    slots: tuple[bool, ...] = (True,) * WEEK

    def __hash__(self) -> int:
        return hash(self.hours)

    @cached_property
    def _opened(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(self.slots) * SLOT])

    @property
    def hours(self) -> float:
        return float(self._opened[-1])

    def open_time(self, times: Any) -> Floats:
        """The open hours up to each of `times`."""
        weeks, rest = np.divmod(times, WEEK * SLOT)
        return np.asarray(weeks * self.hours + np.interp(rest, _EDGES, self._opened))

    @property
    def share(self) -> float:
        return self.hours / (WEEK * SLOT)

    def paced(self, times: Any) -> Floats:
        """`open_time`, stretched so that a week is as long as on the clock."""
        return self.open_time(times) / self.share

    def moment(self, opened: Any) -> Floats:
        """The first time by which so many open hours have passed."""
        weeks, rest = np.divmod(opened - 1e-6, self.hours)
        slot = np.clip(np.searchsorted(self._opened, rest, side="right") - 1, 0, WEEK - 1)
        return np.asarray(weeks * WEEK * SLOT + slot * SLOT + rest - self._opened[slot] + 1e-6)

    def shifts(self) -> dict[tuple[int, int], list[int]]:
        """The days on which each shift starts, by its first slot and the slot after its last."""
        shifts: dict[tuple[int, int], list[int]] = {}
        for begin, length in _stretches(np.array(self.slots)):
            for start in range(begin, begin + length, DAY):
                end = min(start + DAY, begin + length)
                # 10:00 to 08:00 could be a slip for 10:00 to 20:00, and is read with a warning.
                cuts = [end - end % DAY] * (0 < end % DAY < start % DAY < 13 / SLOT)
                for opens, closes in pairwise([start, *cuts, end]):
                    shifts.setdefault((opens % DAY, closes % DAY), []).append(opens // DAY % 7)
        return {times: sorted(days) for times, days in sorted(shifts.items())}


class Evidence(NamedTuple):
    """For each slot of the week, the bookings that began or ended in it, and that covered it."""

    edges: Floats
    covered: Floats

    @classmethod
    def of(cls, starts: Floats, ends: Floats) -> "Evidence":
        moments = np.concatenate([starts + 1e-6, ends - 1e-6])
        edges = np.bincount((moments // SLOT % WEEK).astype(np.int64), minlength=WEEK) / 2
        return cls(edges, _covered(starts, ends))

    @classmethod
    def pooled(cls, parts: Iterable["Evidence"]) -> "Evidence":
        return cls(*sum(map(np.array, parts), np.zeros((2, WEEK))))

    @property
    def bookings(self) -> int:
        return round(float(self.edges.sum()))

    def week(self, through: bool) -> Week:
        """The likeliest. If bookings stay open `through` closed time, only their edges tell."""
        if not self.bookings:
            return Week()
        slots = _likeliest(self._counts(through))
        # Among so many slots, a few are empty by chance.
        return Week() if slots.mean() > 0.97 else Week(tuple(slots.tolist()))

    def prefers(self, week: Week, other: Week, through: bool) -> bool:
        """Whether these bookings are far likelier in `week` than in the `other`."""
        counts, own, wider = self._counts(through), np.array(week.slots), np.array(other.slots)
        beyond = counts[wider & ~own]
        # If it is never booked when the other is closed, a few bookings show that it is open too.
        within = counts[wider].sum() > 0.995 * counts.sum()
        if within and beyond.sum() > 2 * _STRAY * counts[own].mean() * len(beyond):
            return False
        return _score(own, counts) - _score(wider, counts) > 2 * _SWITCH + 0.05 * self.bookings

    def _counts(self, through: bool) -> Floats:
        # A booking is one observation, however many slots it covers. Its edges say a little more.
        weight = min(1.0, 2 * self.bookings / max(self.covered.sum(), 1e-9))
        return self.edges if through else self.covered * weight


def stay_open(machines: Iterable[Evidence]) -> bool:
    """Whether a log's bookings run on through nights and weekends, in which none begins or ends."""
    votes = 0
    for edges, covered in machines:
        active = _best_stretches(_gains(edges, edges.mean()))[1]
        begin, length = max(_stretches(~active), key=lambda quiet: quiet[1], default=(0, 0))
        if active.any() and length * SLOT >= _NIGHT:
            booked = np.median(covered[np.arange(begin, begin + length) % WEEK])
            votes += length * edges.sum() * (1 if booked > 0.05 * covered[active].mean() else -1)
    return bool(votes > 0)


def _covered(starts: Floats, ends: Floats) -> Floats:
    """How often each slot of the week was booked."""

    def before(times: Floats) -> Floats:
        weeks, rest = np.divmod(times / SLOT, WEEK)
        slot = rest.astype(np.int64)
        later = len(times) - np.cumsum(np.bincount(slot, minlength=WEEK))
        return np.asarray(weeks.sum() + later + np.bincount(slot, rest - slot, WEEK))

    return np.maximum(before(ends) - before(starts), 0)


def _gains(counts: Floats, rate: float) -> Floats:
    """What opening each slot adds to the log-likelihood, for Poisson counts at `rate` when open."""
    return counts * -log(_STRAY) - rate * (1 - _STRAY)


def _likeliest(counts: Floats) -> Any:
    """The open slots. Days are cut where no shift is split: at night, or where the week begins."""
    by_time = counts.reshape(7, DAY).sum(axis=0)
    cuts = [int(np.argmin(sum(np.roll(by_time, shift) for shift in range(-8, 9))))]
    closed = _stretches(~_best_stretches(_gains(counts, counts.mean()))[1])
    cuts += [sum(stretch) % DAY for stretch in sorted(closed, key=lambda each: each[1])[-1:]]
    weeks = (np.roll(_days(np.roll(counts, -cut).reshape(7, DAY)).ravel(), cut) for cut in cuts)
    return max(weeks, key=lambda slots: _score(slots, counts))


def _score(slots: Any, counts: Floats) -> float:
    """The log-likelihood of a week, less a price for each row of its calendar."""
    rates, rows = np.where(slots, 1, _STRAY), len(Week(tuple(slots.tolist())).shifts())
    return float(counts @ np.log(rates / rates.sum()) - _SWITCH * rows)


def _days(days: Floats) -> Any:
    """The open slots of each day, which is closed, has the usual hours, or pays for its own."""
    is_open = np.ones((7, DAY), dtype=bool)
    working = days.sum(axis=1) > 0.4 * days.sum(axis=1).max()
    for _ in range(4):
        # A peak, as at a change of shift, must not make the other working hours look closed.
        rate = np.minimum(days, 4 * days[is_open].mean())[is_open].mean()
        gains = _gains(days, rate)
        usual = _best_stretches(gains[working].sum(axis=0))[1]
        options = [
            [(0.0, usual & False), (g[usual].sum(), usual), _best_stretches(g)] for g in gains
        ]
        chosen = np.array([max(each, key=lambda option: option[0])[1] for each in options])
        if (~usual).sum() * SLOT >= _NIGHT and days[:, ~usual].sum() < 0.001 * days.sum():
            # Nothing strays here. So hours that are booked at all were open, but short of work.
            cut = usual & ~chosen
            slack = (days * cut).sum(axis=1) > 2 * _STRAY * rate * cut.sum(axis=1)
            chosen[slack & working] |= usual
        if not chosen.any() or (chosen == is_open).all():
            break
        is_open = chosen
    return is_open


def _best_stretches(gains: Floats) -> tuple[float, Any]:
    """The slots with the greatest sum of `gains`, less `_SWITCH` for each change (Viterbi)."""
    closed, opened = (0.0, 0), (-_SWITCH / 2, 0)
    for at, gain in enumerate(gains.tolist()):
        best = max(opened, (closed[0] - _SWITCH, closed[1]))
        closed = max(closed, (opened[0] - _SWITCH, opened[1]))
        opened = best[0] + gain, best[1] | 1 << at
    total, bits = max(closed, (opened[0] - _SWITCH / 2, opened[1]))
    return total, np.array([bits >> at & 1 for at in range(len(gains))], dtype=bool)


def _stretches(slots: Any) -> Iterator[tuple[int, int]]:
    """The first slot and the length of each run of true ones, around the week."""
    begins, ends = (np.flatnonzero(each & ~np.roll(each, 1)) for each in (slots, ~slots))
    if slots.all():
        yield 0, WEEK
    for begin in begins.tolist():
        yield begin, int(((ends - begin) % WEEK).min())
