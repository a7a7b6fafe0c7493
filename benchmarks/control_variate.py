"""How much of a run's tardiness was the luck of which failures struck its jobs.

While a job depends on one working machine, that machine's failures cost it a known amount on
average. Luck is what they did cost, less that average. Its mean is zero under any policy, so
taking it off leaves mean tardiness as it is and removes most of the noise: a control variate.
It holds for random failures after which work resumes.
"""

from collections import defaultdict
from itertools import pairwise
from math import exp, inf, isnan


def control_variate(result):
    """In the unit of the mean weighted tardiness."""
    machines = {(m.factory, m.machine): m for m in result.machines.dropna().itertuples()}
    jobs = {job.job: job for job in result.jobs.itertuples()}
    stops, stretches = defaultdict(list), defaultdict(list)
    routes = defaultdict(lambda: defaultdict(dict))
    for row in result.downtime.itertuples():
        if row.kind == "breakdown":
            end = inf if isnan(row.end) else row.end
            stops[row.factory].append(((row.factory, row.machine), row.start, end))
    for row in result.routings.itertuples():
        if row.factory == jobs[row.job].factory:
            routes[row.job][row.step][row.factory, row.machine] = row.duration
    for row in result.operations.itertuples():
        stretches[row.job].append(row)
    return sum(
        job.weight * _of_job(job, routes[name], stretches[name], stops[job.factory], machines)
        for name, job in jobs.items()
    ) / len(jobs)


def _of_job(job, route, stretches, stops, machines):
    first, last = stretches[0].start, stretches[-1].end
    stops = [
        (machine, start, end) for machine, start, end in stops if start <= last and end > first
    ]
    edges = {time for row in stretches for time in (row.start, row.end)}
    edges |= {time for _, *times in stops for time in times if first < time < last}
    total = 0.0
    for now, then in pairwise(sorted(edges)):
        down = {machine: end for machine, start, end in stops if start <= now < end}
        failing = {machine: end for machine, start, end in stops if start == then}
        latest = [row for row in stretches if row.start <= now][-1]
        later = [options for step, options in route.items() if step > latest.step]
        needs = {}  # each machine that it cannot do without, and its broken stand-ins
        for options in sorted(later, key=len, reverse=True):
            if len(working := options.keys() - down) == 1:
                needs[working.pop()] = options.keys() & down
        interrupted = latest.end <= now and any(
            row.step == latest.step and row.start > now for row in stretches
        )
        blocked = interrupted or any(options.keys() <= down.keys() for options in later)
        if latest.end > now:
            needs[latest.factory, latest.machine] = set()
            later.append(route[latest.step])
        slack = max(0, job.due - now - sum(min(options.values()) for options in later))
        for machine in needs.keys() & machines:
            wait = 1 / sum(1 / machines[each].mttr for each in (machine, *needs[machine]))
            cost = -(then - now) / machines[machine].mtbf * wait * exp(-slack / wait)
            if machine in failing:
                back = min([failing[machine], *(down[each] for each in needs[machine])])
                cost += max(0, back - then - slack)
            total += cost / 2 if blocked else cost  # Two waits overlap.
    return total
