"""Verifies a run from its result alone.

Nothing here is shared with the floor, the solvers or the drawing of jobs and machines, so that a
fault of theirs cannot hide itself.
"""

from twin.analysis.check import (
    attendance,
    crews,
    downtime,
    figures,
    following,
    form,
    freeze,
    orders,
    outcome,
    pace,
    pins,
    plans,
    streams,
    waits,
    work,
)
from twin.analysis.check.choice import overruled
from twin.analysis.check.replay import Replay
from twin.analysis.check.roster import Roster
from twin.analysis.check.rows import Violation
from twin.analysis.check.run import Run
from twin.analysis.record import Record

__all__ = ["Violation", "check", "overruled"]


def check(record: Record) -> list[Violation]:
    """Every rule that the run in `record` breaks; none for a correct run, however it ended.

    Empty cells and unknown names are reported alone, since the other rules build on them.
    """
    if violations := list(form.cells(record)):
        return violations
    run = Run(record)
    if violations := list(form.names(run)):
        return violations
    log = Replay(run)
    roster = Roster(run, log)
    return [
        *work.verify(run),
        *downtime.verify(run),
        *orders.verify(run),
        *orders.own_columns(record),
        *streams.verify(run),
        *log.violations,
        *roster.violations,
        *attendance.verify(run, roster),
        *crews.verify(run, log, roster),
        *pins.verify(run, log, roster),
        *pace.verify(run, log, roster),
        *waits.verify(run, log),
        *plans.verify(run, log),
        *freeze.verify(run, log, roster),
        *following.verify(run, log, roster),
        *outcome.verify(run, log, roster),
        *figures.verify(run),
        *form.dates(record),
    ]
