"""Utilization and the KPIs, worked out again from the tables."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from math import fsum
from statistics import fmean, pvariance

from twin.analysis.check.rows import Job, Place, Violation
from twin.analysis.check.run import Run
from twin.analysis.check.spans import Calendar, Span, Spans

Figure = tuple[float | None, float]
"""A value, and how many differences of times it sums."""


def verify(run: Run) -> Iterator[Violation]:
    busy: Counter[Place] = Counter()
    counts = Counter(segment.place for segment in run.operations)
    for segment in run.operations:
        busy[segment.place] += segment.end - segment.start
    counted = busy.copy()
    for segment in run.operations if run.inputs.scenario.cooldown else ():
        if run.inputs.is_extra(segment.job):
            counted[segment.place] -= segment.end - segment.start
    load: Counter[str] = Counter()
    for machine in run.machines:
        load[machine.factory] += counted[machine.place]
        share = busy[machine.place] / run.now if run.now else 0.0
        terms = counts[machine.place] / run.clock.time(run.now or 1)
        if not run.agree(
            machine.utilization if run.now else machine.utilization or 0, share, terms
        ):
            cause = f"the utilization of {machine.place} is {share:.9g} by operations.csv"
            yield machine.breaks("utilization", cause)

    kpis = run.summary["kpis"]
    loads = [run.clock.time(ticks) for ticks in load.values()] or [0.0]
    figures: dict[str, Figure] = {
        **_of_jobs(run),
        "mean_factory_load": (fsum(loads) / len(loads), len(run.operations)),
        "max_factory_load": (max(loads), len(run.operations)),
        "reschedules": (len(run.reschedules), 0),
        "instability": (_instability(run), 0),
    }
    later = _spreads(run) | {"mean_wip": _wip(run), "energy": _energy(run, busy, counted)}
    if later.keys() & kpis.keys():  # older folders lack them all
        figures |= later
    if run.inputs.scenario.costs or "cost" in kpis:  # older folders lack the key
        figures["cost"] = _cost(run, figures["total_weighted_tardiness"], later["energy"])
    for name, (value, terms) in figures.items():
        if name not in kpis or not run.agree(kpis[name], value, terms):
            here, there = ("null" if v is None else v for v in (kpis.get(name, "missing"), value))
            yield Violation("kpi", f"summary.json: {name} is {here}; the tables give {there}")


def _cost(run: Run, tardiness: Figure, energy: Figure) -> Figure:
    if (prices := run.inputs.scenario.costs) is None:
        return None, 0
    late, terms = tardiness
    parts = prices.late * (late or 0), prices.overtime * _overtime(run), prices.fixed
    used = prices.energy * (energy[0] or 0)
    return fsum((*parts, used)), prices.late * terms + prices.energy * energy[1]


def _energy(run: Run, busy: Counter[Place], counted: Counter[Place]) -> Figure:
    rows = run.inputs.machines
    if all(row.power is None and row.idle_power is None for row in rows.values()):
        return None, 0
    hours = {"seconds": 1 / 3600, "minutes": 1 / 60, "days": 24}.get(run.clock.unit or "", 1)
    used, power = 0.0, 0.0
    for place, row in rows.items():
        idle = run.now - busy[place] - run.stopped[place].within(0, run.now)
        used += (row.power or 0) * counted[place] + (row.idle_power or 0) * idle
        power = max(power, row.power or 0, row.idle_power or 0)
    terms = len(run.operations) + len(run.downtime) + len(rows)
    return used * run.clock.time(1) * hours, terms * power * hours


def _wip(run: Run) -> Figure:
    if not run.now:
        return None, 0
    stays = (run.left.get(job.job, run.now) - job.arrival for job in run.own_jobs)
    return sum(max(0, stay) for stay in stays) / run.now, len(run.jobs) / run.clock.time(run.now)


def _counted(run: Run) -> list[Job]:
    """The finished jobs after the warm-up."""
    by_arrival = sorted(run.own_jobs, key=lambda job: job.arrival)
    return [job for job in by_arrival[run.inputs.scenario.warmup :] if job.status == "finished"]


def _spreads(run: Run) -> dict[str, Figure]:
    counted, time = _counted(run), run.clock.time
    flows = [time((job.completion or 0) - job.arrival) for job in counted]
    delays = [time(run.tardiness(job)) for job in counted]
    return {
        "max_flow_time": (max(flows, default=None), 1),
        "flow_time_variance": (pvariance(flows), 4 * max(flows)) if flows else (None, 0),
        "mean_tardiness": (fmean(delays) if delays else None, 1),
        "max_tardiness": (max(delays, default=None), 1),
    }


def _overtime(run: Run) -> float:
    """The machine time that only overtime opens, also after the run's end."""
    plant, ticks = run.inputs.plant, run.clock.ticks
    spans: defaultdict[tuple[str, Place], list[Span]] = defaultdict(list)
    for event in run.inputs.scenario.events:
        if event.duration and not event.resource:
            for place in plant.named(event.factory, event.machine):
                start = ticks(event.at)
                spans[event.kind, place].append((start, start + ticks(event.duration)))
    opened = 0
    for place, row in plant.machines.items():
        overtime, maintenance = spans["overtime", place], spans["maintenance", place]
        usual = Calendar(plant.shifts(row.calendar), spans["holiday", place], (), maintenance)
        for start, end in Spans(overtime).spans:
            opened += end - start - usual.maintenance.within(start, end)
            opened -= usual.open_time(start, end)
    return opened / run.clock.ticks_per_unit


def _instability(run: Run) -> float | None:
    """A run with no plans may be a dispatcher's, or that of a planner with nothing to plan."""
    if not run.reschedules and run.summary["kpis"].get("instability") is None:
        return None
    return fsum(change.instability for change in run.reschedules)


def _of_jobs(run: Run) -> dict[str, Figure]:
    time = run.clock.time
    finished, counted = [job for job in run.own_jobs if job.status == "finished"], _counted(run)
    tardiness = fsum(job.weight * time(run.tardiness(job)) for job in counted)
    flow = time(1) * sum((job.completion or 0) - job.arrival for job in counted)
    weight = fsum(job.weight for job in counted)

    def mean(total: float) -> float | None:
        return total / len(counted) if counted else None

    return {
        "makespan": (time(max((job.completion or 0 for job in finished), default=0)), 0),
        "total_weighted_tardiness": (tardiness, weight),
        "mean_weighted_tardiness": (mean(tardiness), mean(weight) or 0),
        "on_time_share": (mean(sum(not run.tardiness(job) for job in counted)), 0),
        "mean_flow_time": (mean(flow), 1),
        "jobs_finished": (len(finished), 0),
        "jobs_unfinished": (sum(job.status == "unfinished" for job in run.own_jobs), 0),
    }
