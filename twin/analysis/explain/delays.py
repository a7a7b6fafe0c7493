"""The main cause of a job's lateness."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from scenarios.clock import Clock
from twin.analysis.explain.history import History
from twin.analysis.explain.intervals import CAUSES, Cause, Interval, Piece
from twin.analysis.explain.wording import length, moment
from twin.analysis.lookup import Place


class Delay(NamedTuple):
    cause: Cause
    where: str
    """The work centre, or the machine if it is in none. Empty for a wait at no machine."""
    time: float


def main_delay(
    intervals: Iterable[Interval], centres: Mapping[Place, str], since: float = 0
) -> Delay | None:
    """The cause and the place that cost a job the most time from `since` on, if any did."""
    waits: dict[tuple[Cause, str], float] = defaultdict(float)
    for each in intervals:
        if each.end > since and each.cause not in ("work", "setup", "wait"):
            waits[each.cause, _where(each, centres)] += each.end - max(since, each.start)
    # Closed hours lengthen every other wait, so they count only if there is no other.
    most = max(waits, key=lambda wait: (wait[0] != "closed", waits[wait]), default=None)
    return most and Delay(*most, waits[most])


def unhindered_end(pieces: Iterable[Piece], history: History, since: float) -> float:
    """When the work from `since` on would end on the same machines, if it never had to wait."""
    end = since
    for (start, stop, cause, _, places), _ in pieces:
        if (left := stop - max(start, since)) <= 0:
            continue
        if cause in ("work", "setup"):
            end = history.closed[places[0]].after(end, left)
        elif cause in ("wait", "release"):
            end += left
    return end


def main_cause(
    pieces: Sequence[Piece],
    history: History,
    centres: Mapping[Place, str],
    due: float,
    clock: Clock,
    end: float | None = None,
) -> str:
    """Why a job with these `pieces` is late, such as `queueing at Mill (12 h)`.

    That is its `main_delay`, unless more than half of its lateness would be left with no wait.
    `end` is the least time at which it can finish, if the pieces stop short of that.
    """
    start, stop = (pieces[0][0].start, pieces[-1][0].end) if pieces else (due, due)
    end = stop if end is None else end
    soonest = unhindered_end(pieces, history, start) + (end - stop)
    delay = main_delay((interval for interval, _ in pieces), centres)
    if delay is None or (soonest - due > end - soonest and delay.cause != "release"):
        return f"too little time (with no waiting, it takes until {moment(soonest, clock)})"
    wanted: dict[str, float] = defaultdict(float)
    for interval, name in pieces:
        if name and (interval.cause, _where(interval, centres)) == delay[:2]:
            wanted[name] += interval.end - interval.start
    what = CAUSES[delay.cause]
    if wanted:
        what = f"waiting for {in_want_of(delay.cause, max(wanted, key=wanted.__getitem__))}"
    where = f" at {delay.where}" if delay.where else ""
    return f"{what}{where} ({length(delay.time, clock)})"


def in_want_of(cause: Cause, name: str) -> str:
    return f"its part {name}" if cause == "parts" else f"a {cause} ({name})"


def _where(interval: Interval, centres: Mapping[Place, str]) -> str:
    return centres.get(interval.places[0], "") if interval.places else ""
