"""Verifies a run from its result alone.

Nothing here is shared with the floor, the solvers or the drawing of jobs and machines, so that a
fault of theirs cannot hide itself. `inputs/` reads the scenario, `run.py` the result's tables, and
`log/` replays the events. `rules/` then checks what happened, and `plans/` what was planned.
"""

from twin.analysis.check.log.replay import Replay
from twin.analysis.check.log.roster import Roster
from twin.analysis.check.plans import feasibility, following, freeze
from twin.analysis.check.plans.choice import overruled
from twin.analysis.check.rows import Violation
from twin.analysis.check.rules import (
    attempts,
    attendance,
    downtime,
    kpis,
    operations,
    orders,
    outcome,
    pins,
    resources,
    streams,
    waits,
    well_formed,
)
from twin.analysis.check.run import Run
from twin.analysis.record import Record

__all__ = ["Violation", "check", "overruled"]


def check(record: Record) -> list[Violation]:
    """Every rule that the run in `record` breaks; none for a correct run, however it ended.

    Empty cells and unknown names are reported alone, since the other rules build on them.
    """
    if violations := list(well_formed.cells(record)):
        return violations
    run = Run(record)
    if violations := list(well_formed.names(run)):
        return violations
    log = Replay(run)
    roster = Roster(run, log)
    return [
        *operations.verify(run),
        *downtime.verify(run),
        *orders.verify(run),
        *orders.own_columns(record),
        *streams.verify(run),
        *log.violations,
        *attendance.verify(run, roster),
        *resources.verify(run, log, roster),
        *pins.verify(run, log, roster),
        *attempts.verify(run, log, roster),
        *waits.verify(run, log),
        *feasibility.verify(run, log),
        *freeze.verify(run, log, roster),
        *following.verify(run, log, roster),
        *outcome.verify(run, log, roster),
        *kpis.verify(run),
        *well_formed.dates(record),
    ]
