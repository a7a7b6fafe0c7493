"""A plan keeps to pins, parts, people and tools, as far as plans.csv can tell.

That file does not say who is to do a step, nor when the step pauses.
"""

from collections import Counter
from collections.abc import Iterator, Mapping

from twin.analysis.check.inputs.staff import Need, Resource, can_pair
from twin.analysis.check.log.replay import Replay
from twin.analysis.check.log.roster import WHOLE
from twin.analysis.check.log.states import Snapshot
from twin.analysis.check.rows import Planned, Task, Violation
from twin.analysis.check.run import Run
from twin.analysis.check.spans import slack


def verify(run: Run, log: Replay, shop: Snapshot, plan: list[Planned]) -> Iterator[Violation]:
    last = {row.job: row for row in plan if row.task == run.steps[row.job][-1]}
    for row in plan:
        if (pin := log.pin(row.task, shop.event.row)) and pin.place != row.place:
            yield row.breaks("pin", f"{row.task} is pinned to {pin.place}")
        for part in (part for part in run.parts(row.job) if part in shop.parts):
            end = run.planned_end(last[part]) if part in last else shop.parts[part]
            if end is None or row.start < end - 2 * slack(end):
                yield row.breaks("parts", f'{row.task} is planned before its part "{part}" ends')


def capacity(run: Run, plan: list[Planned], setups: Mapping[Task, int]) -> Iterator[Violation]:
    """A step's needs are on shift when it begins, and steps with no pause overbook no skill."""
    calendars = run.inputs.staff.calendars
    changes: list[tuple[int, int, int, Need]] = []
    for index, row in enumerate(plan):
        if row.task not in setups or slack(row.end):
            continue
        setup = setups[row.task]
        there = [
            [m for m in need.candidates if calendars[m].open_time(row.start, row.start + 1)]
            for need in run.needs(row.task, row.place, setting_up=setup > 0)
        ]
        if not can_pair(there):
            yield row.breaks("plan", f"{row.task} is planned to begin while its needs are away")
        if row.end - row.start == setup + run.option[row.task, row.place].duration:
            edges = row.start, row.start + setup, row.end
            for start, end, setting_up in (*edges[:2], True), (*edges[1:], False):
                for need in run.needs(row.task, row.place, setting_up) if start < end else ():
                    changes += (start, 1, index, need), (end, -1, index, need)
    demand: Counter[tuple[Resource, ...]] = Counter()
    for _, sign, index, need in sorted(changes, key=lambda change: change[:3]):
        demand[need.candidates] += sign * round(need.share * 1e12)
        if sign > 0 and demand[need.candidates] > len(need.candidates) * WHOLE * 1e12:
            cause = f'{plan[index].task} is planned while all who answer to "{need.name}" are busy'
            yield plan[index].breaks("overbooked", cause)
