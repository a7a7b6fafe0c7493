"""Who was there and who worked where, in scenario.json, events.csv and the tables of resources."""

from collections.abc import Iterator
from itertools import chain
from math import fsum, isclose

from twin.analysis.check.log.roster import MARGIN, Hold, Roster
from twin.analysis.check.rows import LEAVING, Violation
from twin.analysis.check.rules.downtime import first_difference
from twin.analysis.check.run import Run, grouped
from twin.analysis.check.spans import Spans, slack


def verify(run: Run, roster: Roster) -> Iterator[Violation]:
    holds = list(chain.from_iterable(roster.holds.values()))
    yield from _as_listed(run, roster)
    yield from _assignments(run, roster, holds)
    yield from _resources(run, roster, holds)


def _as_listed(run: Run, roster: Roster) -> Iterator[Violation]:
    for resource, calendar in run.inputs.staff.calendars.items():
        listed = {
            "clock_out": calendar.closed(),
            "absence": calendar.maintenance.spans,
            "dropout": Spans(resource.dated["dropout"]).spans,
        }
        for kind, spans in listed.items():
            if differing := first_difference(run, roster.leaves[resource, kind], spans):
                source = "summary.json" if kind == "dropout" else "scenario.json"
                cause = f'the next "{kind}" interval of {resource} is {differing[0]}'
                yield Violation("attendance", f"events.csv: {cause}; {source} gives {differing[1]}")


def _assignments(run: Run, roster: Roster, holds: list[Hold]) -> Iterator[Violation]:
    """A hold of no length may be left out."""
    logged = grouped(
        holds, lambda h: (h.resource.name, h.taken.task, h.taken.place, roster.span(h))
    )
    for row in run.assignments:
        if not (same := logged[row.resource, row.task, row.place, (row.start, row.end)]):
            cause = f'events.csv does not have "{row.resource}" with {row.task} for this time'
            yield row.breaks("assignments", cause)
        elif abs(row.share - (share := same.pop().share)) > MARGIN:
            yield row.breaks("assignments", f"by scenario.json, the share is {share:.9g}")
    for (name, task, _, (start, end)), left in logged.items():
        if left and start < end:
            what = f'"{name}" with {task} from {run.text(start)} to {run.text(end)}'
            yield Violation("assignments", f"assignments.csv: it lacks {what}, as in events.csv")


def _resources(run: Run, roster: Roster, holds: list[Hold]) -> Iterator[Violation]:
    """Rows are matched by their order, since a name may recur in another factory."""
    resources, held = run.inputs.staff.resources, grouped(holds, lambda hold: hold.resource)
    if len(run.resources) != len(resources):
        cause = f"it has {len(run.resources)} rows, and scenario.json {len(resources)} resources"
        yield Violation("resources", f"resources.csv: {cause}")
        return
    for row, resource in zip(run.resources, resources, strict=True):
        away = Spans(span for kind in LEAVING for span in roster.leaves[resource, kind])
        spans = ((hold.share, *roster.span(hold)) for hold in held[resource])
        worked = fsum(
            share * (end - start - away.within(start, end)) for share, start, end in spans
        )
        present = run.now - away.within(0, run.now)
        share = worked / present if present else 0.0
        rounding = (len(held[resource]) + len(away.spans)) * slack(run.now) / max(1, present)
        if (row.resource, row.kind) != (resource.name, resource.row.kind):
            yield row.breaks("resources", f"scenario.json has {resource} in this place")
        elif not isclose(row.utilization, share, abs_tol=MARGIN + 2 * rounding):
            cause = f"the utilization of {resource} is {share:.9g} by events.csv"
            yield row.breaks("utilization", cause)
