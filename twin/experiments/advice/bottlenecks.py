"""Where orders wait in a shop's runs, and so where remedies are worth trying."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import isnan
from statistics import median
from typing import Final, NamedTuple

import pandas as pd

from scenarios.loading import Scenario
from twin.analysis.lookup import rows
from twin.analysis.overview import describe
from twin.api.result import Result
from twin.experiments.advice.staff import Centre, CentreStaff

MOST_CENTRES: Final = 5
MOST_SKILLS: Final = 3
COLUMNS: Final = ("kind", "name", "factory", "load", "delay_share")


class Delay(NamedTuple):
    """What one run shows of a work centre."""

    factory: str
    centre: str
    lateness: float
    """Each late order's weighted tardiness, shared out by where it waited."""
    waiting: float
    """Of all orders: in its queues, and halted on its machines."""
    until: float
    """When its last work ended."""


class Skill(NamedTuple):
    name: str
    factories: tuple[str, ...]
    """Those that need it of the same holders."""


class Bottlenecks(NamedTuple):
    table: pd.DataFrame
    """A row for each work centre and skill, with the most delaying first."""
    centres: dict[Centre, float]
    """Those to try remedies at, each with the time until which it usually has work."""
    skills: list[Skill]


def delays(result: Result) -> list[Delay]:
    """An order that never finishes waits where it is stuck, for as long as the run lasted."""
    scenario = result.scenario
    centre = {
        (m.factory, m.machine): (m.factory, m.group or m.machine) for m in scenario.all_machines
    }
    jobs = list(rows(result.jobs, "job", "release", "weight", "completion", "tardiness"))
    ready = {job: release for job, release, *_ in jobs}
    ends = {job: end for job, _, _, end, _ in jobs if not isnan(end)}
    for order in (order for order in scenario.orders if order.after):
        ready[order.job] = max(ready[order.job], *(ends.get(part, 0) for part in order.after))

    waits: dict[str, dict[Centre, float]] = defaultdict(lambda: defaultdict(float))
    until: dict[Centre, float] = defaultdict(float)
    segments = result.operations.sort_values(["start", "end"])
    for job, factory, machine, start, end in rows(
        segments, "job", "factory", "machine", "start", "end"
    ):
        if at := centre.get((factory, machine)):
            waits[job][at] += max(0.0, start - ready[job])
            until[at] = max(until[at], end)
        ready[job] = end
    stuck = {each["job"]: each["step"] for each in result.blocked}
    for job, step, *place in (
        rows(result.routings, "job", "step", "factory", "machine") if stuck else ()
    ):
        if stuck.get(job) == step and (at := centre.get((place[0], place[1]))):
            waits[job][at] = until[at] = result.now or 1.0

    lateness: dict[Centre, float] = defaultdict(float)
    waiting: dict[Centre, float] = defaultdict(float)
    for job, _, weight, _, tardiness in jobs:
        total = sum(waits[job].values())
        late = total if job in stuck else tardiness if tardiness > 0 else 0.0
        for at, wait in waits[job].items():
            waiting[at] += wait
            lateness[at] += total and weight * late * wait / total
    return [Delay(*at, lateness[at], waiting[at], until[at]) for at in until]


def find_bottlenecks(scenario: Scenario, crews: CentreStaff, seen: Sequence[Delay]) -> Bottlenecks:
    """From the delays of several runs. If no late order waited, the waits of all orders count.

    Beside the centres that delay most, the most loaded and the largest are tried: a planner would
    suspect them, and should hear if they are not the cause.
    """
    overview = describe(scenario)
    by_lateness = any(each.lateness for each in seen)
    amounts = [each.lateness if by_lateness else each.waiting for each in seen]
    total = sum(amounts) or 1.0
    loads = {(row["factory"], row["work_centre"]): row for row in overview["work_centres"]}
    share, ends = dict.fromkeys(loads, 0.0), defaultdict(list)
    for each, amount in zip(seen, amounts, strict=True):
        share[each.factory, each.centre] += amount / total
        ends[each.factory, each.centre].append(each.until)

    def of_skill(skill: Skill) -> float:
        return sum(
            share[at] for at in share if at[0] in skill.factories and skill.name in crews.of(at)
        )

    skills = {
        Skill(row["skill"], tuple(row["factories"])): row["load"] for row in overview["skills"]
    }
    ranked = sorted(skills, key=lambda skill: -of_skill(skill) * (skills[skill] or 1.0))
    delaying = sorted(share, key=lambda at: -share[at])
    largest = max(loads, key=lambda at: loads[at]["work"])
    suspects = dict.fromkeys([*delaying[:3], *list(loads)[:1], largest, *delaying])
    tried = [at for at in suspects if at in ends][:MOST_CENTRES]
    table = _table(
        [("work centre", at[1], at[0], loads[at]["load"], share[at]) for at in delaying]
        + [("skill", s.name, ", ".join(s.factories), skills[s], of_skill(s)) for s in ranked]
    )
    tried_skills = list(dict.fromkeys([*ranked[:2], *list(skills)[:1], *ranked]))[:MOST_SKILLS]
    return Bottlenecks(table, {at: median(ends[at]) for at in tried}, tried_skills if seen else [])


def _table(found: Iterable[tuple[str, str, str, float | None, float]]) -> pd.DataFrame:
    return pd.DataFrame(list(found), columns=list(COLUMNS)).astype({"load": "float64"})
