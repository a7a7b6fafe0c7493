"""Refusing at once what is too large to load, or would never finish running."""

from collections.abc import Iterator, Mapping
from itertools import chain
from math import exp, inf, log, log1p, sqrt
from typing import Any, NamedTuple

from scenarios import limits
from scenarios.findings import Findings
from scenarios.model.demand import Demand, Lot
from scenarios.model.layout import RouteStep
from scenarios.random.distributions import Amount, above, mean, span
from scenarios.rows.sections import ARRIVALS, Shop, Stream
from scenarios.rows.sources.layers import Key, Layers
from scenarios.rows.tables.table import Rows, Table
from scenarios.values.times import longest


def check_sizes(
    layers: Layers, sections: Mapping[Key, Any], tables: Mapping[str, list[Table | None]]
) -> None:
    """Raise `InputError` at once for too many machines or orders, before rows are parsed."""
    sizes = {
        name: {table.place: len(table.lines) for table in tables.get(name, ()) if table}
        for name in ("machines", "orders")
    }
    if shop := sections.get(("shop",)):
        sizes["machines"][layers.place("shop")] = shop.factories * shop.machines
    arrivals = sections.get((ARRIVALS,)) or Stream()
    for key, stream in sections.items():
        if isinstance(stream, Stream):
            sizes["orders"][layers.place(*key)] = stream.over(arrivals).count
    for name, limit in ("machines", limits.MACHINES), ("orders", limits.ORDERS):
        if (total := sum(sizes[name].values())) > limit:
            place = max(sizes[name], key=sizes[name].__getitem__)
            layers.findings.problem(place, f"{total:,} {name} are past the limit of {limit:,}")
            layers.findings.raise_any()


def check_counts(rows: Mapping[str, Rows], shop: Shop | None, findings: Findings) -> None:
    """Raise `InputError` for too many machines or resources, before any `count` is expanded."""
    generated = shop.factories * shop.machines if shop else 0
    for name, more, limit in (
        ("machines", generated, limits.MACHINES),
        ("resources", 0, limits.RESOURCES),
    ):
        counts = [row.count_ or 1 for row in rows[name].rows]
        if (total := sum(counts) + more) > limit:
            cause = f"{total:,} {name} are past the limit of {limit:,}"
            findings.problem(rows[name].at(counts.index(max(counts)), "count"), cause)
            findings.raise_any()


def check_run_length(demand: Demand, machines: Rows, layers: Layers, place: str) -> None:
    findings = layers.findings
    with findings.at(place):
        _check_draws(demand)
        _check_end(demand)
    findings.raise_any()
    with findings.at(layers.place("control", "period")):
        _check_period(demand)
    for machine, cause in _endless_failures(demand):
        key = "mtbf" if demand.layout.machines[machine].uptime is None else "uptime"
        cause = cause.replace("mtbf", key)
        if (row := demand.layout.row_of[machine]) is None:
            findings.problem(layers.place("shop", key), cause)
        else:
            findings.problem(machines.at(row, key), cause)
    findings.raise_any()
    _warn_of_endless_overruns(demand, layers)


def _warn_of_endless_overruns(demand: Demand, layers: Layers) -> None:
    """A step keeps its actual duration when it restarts, so a long one may never get through."""
    scenario = demand.scenario
    if scenario.control.interrupted != "restart" or not scenario.variability:
        return
    sigma = sqrt(log1p(scenario.variability**2))
    overrun = exp(3 * sigma - sigma**2 / 2)  # about one step in 700 takes longer
    for step in _hardest_steps(demand, overrun):
        if step.exposure > log(limits.RESTARTS):
            layers.findings.warn(
                layers.place("variability"),
                f'with interrupted = "restart", a run may never end: {step.what} can take '
                f"{step.length:.3g}, and its machine fails sooner. Let work resume, or vary less",
            )
            return


def _check_draws(demand: Demand) -> None:
    layout = demand.layout
    sizes = [len(layout.find(None, factory)) for factory in layout.factories]
    total = 0.0
    for stream in demand.drawn_streams:
        candidates = mean(stream.candidates or 1.0)
        per_step = sum(min(candidates, size) for size in sizes)
        total += stream.count * mean(stream.steps or 1.0) * per_step
    for lot in demand.lots:
        product = layout.product(lot.product, lot.job)
        if product.random_cells:
            total += lot.jobs * sum(
                len(step.rows) for route in product.routes.values() for step in route
            )
    if total > limits.OPTIONS:
        raise ValueError(
            f"about {total:,.0f} durations would be drawn, past the limit of {limits.OPTIONS:,}"
        )


def _check_end(demand: Demand) -> None:
    """Refuse a run that could outlast the clock, taking all work in a row at its slowest."""
    scenario, layout = demand.scenario, demand.layout
    work = sum(stream.count * layout.mean_work(stream) for stream in demand.drawn_streams)
    waits = 0.0
    for routes in demand.routes:
        work += max(sum(max(s.times.values(), default=0.0) for s in route) for route in routes)
        waits = max(waits, *(sum(step.wait for step in route) for route in routes))
    work += demand.operations() * max((setup.duration for setup in scenario.setups), default=0)
    events = max((event.at + (event.duration or 0) for event in scenario.events), default=0)
    # Failures are left out: a machine that is hardly ever up has a message of its own.
    end = max(demand.last_arrival(), events) + waits + work / min(demand.open_share)
    if end > (limit := longest(scenario.clock)):
        raise ValueError(f"the run could last until {end:.3g}, past the limit of {limit:.3g}")


def _check_period(demand: Demand) -> None:
    control = demand.scenario.control
    if demand.scenario.clock.ticks(control.period) < 1:
        raise ValueError(f"{control.period:g} is shorter than one tick of the clock")
    if control.triggers is not None and "period" not in control.triggers:
        return
    # The last step of the longest job leaves nothing to plan while it runs.
    *earlier, last = max(demand.largest_jobs, key=sum, default=[0.0])
    planned = max(sum(earlier), (demand.least_work - last) / len(demand.layout.machines))
    if (count := planned / max(demand.open_share) / control.period) > limits.RESCHEDULES:
        raise ValueError(
            f"a period of {control.period:g} means about {count:,.0f} reschedules, past the "
            f"limit of {limits.RESCHEDULES:,}. Make it longer"
        )


def _endless_failures(demand: Demand) -> Iterator[tuple[int, str]]:
    """Machines whose failures would keep the run from ending, each with the cause."""
    if not any(rates := demand.failure_rates):
        return
    longest_job = max(map(sum, demand.largest_jobs), default=0)
    busy, last = max(longest_job, demand.least_work / len(rates)), demand.last_arrival()
    failures = [
        rate * max(busy / opened, last * up)
        for rate, opened, up in zip(rates, demand.open_share, demand.up_share, strict=True)
    ]
    if sum(failures) > limits.FAILURES:
        cause = f"so small an mtbf means about {sum(failures):.2g} failures"
        yield failures.index(max(failures)), f"{cause}, past the limit of {limits.FAILURES:,}"
    elif busy > max(demand.up_share) * longest(demand.scenario.clock):
        yield 0, "with repairs so much longer than the mtbf, the run would outlast the clock"
    elif demand.scenario.control.interrupted == "restart":
        for step in _hardest_steps(demand):
            if step.exposure > log(limits.RESTARTS):
                yield (
                    step.machine,
                    f'with interrupted = "restart", {step.what} would never finish: it needs '
                    f"{step.length:.3g} without a failure. Raise the mtbf, or let work resume",
                )


class _Attempt(NamedTuple):
    exposure: float
    """Its expected failures. It gets through once in exp(exposure) times."""
    machine: int
    length: float
    what: str


def _hardest_steps(demand: Demand, overrun: float = 1.0) -> Iterator[_Attempt]:
    """Each step, on the machine that gives it the best chance in each factory.

    It takes `overrun` times as long as planned.
    """
    layout = demand.layout

    def attempt(machine: int, length: float, what: str) -> _Attempt:
        row, length = layout.machines[machine], length * overrun
        if length > demand.longest_shift[machine] and row.fails_when != "busy":
            length /= demand.open_share[machine]  # a machine can fail overnight, too
        if row.fails and row.uptime is not None:
            chance = above(row.uptime, length * (1 - 1e-9))  # work that ends as it fails is done
            return _Attempt(-log(chance) if chance else inf, machine, length, what)
        return _Attempt(length * demand.failure_rates[machine], machine, length, what)

    def longest_run(lot: Lot, step: RouteStep, machine: int) -> float:
        row = step.rows[machine]
        duration = _longest_of(row.duration or 0.0, lot.jobs)
        return layout.run_time(row, machine, duration, step.pieces_left(max(lot.quantities)))

    for lot, routes in zip(demand.lots, demand.routes, strict=True):
        for number, step, times, _ in chain(*routes):
            what = f'step {number} of "{lot.product}"'
            if any(times.values()):
                yield min(attempt(at, longest_run(lot, step, at), what) for at in times)
    for stream in demand.drawn_streams:
        length = _longest_of(stream.duration or 0.0, stream.count * mean(stream.steps or 1.0))
        fewest = int(span(stream.candidates or 1.0)[0])
        for factory in layout.factories:
            machines = layout.find(None, factory)
            attempts = [attempt(machine, length, "a long drawn step") for machine in machines]
            yield min(sorted(attempts, reverse=True)[:fewest])


def _longest_of(amount: Amount, draws: float) -> float:
    """About the largest of so many draws; for an exponential, its mean × (1 + log(draws))."""
    return min(span(amount)[1], mean(amount) * (1 + log(max(draws, 1))))
