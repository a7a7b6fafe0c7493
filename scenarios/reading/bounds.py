"""Refusing at once what is too large to load, or would never finish running."""

from collections.abc import Iterator, Mapping
from math import log
from typing import Any

from scenarios import limits
from scenarios.demand import Demand
from scenarios.distributions import Amount, mean, span
from scenarios.layout import Layout
from scenarios.model import ARRIVALS, Scenario
from scenarios.reading.headers import Table
from scenarios.reading.layers import Key, Layers
from scenarios.reading.tables import Rows
from scenarios.sections import Stream
from scenarios.values import longest


def check_sizes(
    layers: Layers, sections: Mapping[Key, Any], tables: Mapping[str, list[Table | None]]
) -> None:
    """Raises, since nothing else should be tried on a scenario that is too large."""
    sizes = {
        name: {table.place: len(table.lines) for table in tables.get(name, ()) if table}
        for name in ("machines", "orders")
    }
    if shop := sections.get(("shop",)):
        sizes["machines"][layers.place("shop")] = shop.factories * shop.machines
    for key, stream in sections.items():
        if isinstance(stream, Stream):
            whole = (
                stream if key == (ARRIVALS,) else stream.over(sections.get((ARRIVALS,)) or Stream())
            )
            sizes["orders"][layers.place(*key)] = whole.count
    for name, limit in ("machines", limits.MACHINES), ("orders", limits.ORDERS):
        if (total := sum(sizes[name].values())) > limit:
            place = max(sizes[name], key=sizes[name].__getitem__)
            layers.findings.problem(place, f"{total:,} {name} are past the limit of {limit:,}")
            layers.findings.raise_any()


def check_run_length(
    scenario: Scenario, layout: Layout, rows: Mapping[str, Rows], layers: Layers, place: str
) -> None:
    problem = layers.findings.problem
    demand, clock = Demand(scenario, layout), scenario.clock

    def mtbf_place(machine: int) -> str:
        listed = machine - (len(layout.machines) - len(scenario.machines))
        return rows["machines"].at(listed, "mtbf") if listed >= 0 else layers.place("shop", "mtbf")

    if (options := _drawn_options(demand)) > limits.OPTIONS:
        cause = (
            f"about {options:,.0f} durations would be drawn, past the limit of {limits.OPTIONS:,}"
        )
        problem(place, cause)
        return
    if (end := _latest_end(demand)) > min(
        2 * limits.TICKS / clock.ticks_per_unit,
        2 * longest(clock) if not clock.start else longest(clock),
    ):
        problem(
            place,
            f"the run could last until {end:.3g}, past the limit of {longest(clock):.3g} for a time",
        )
        return
    # The last step of the longest job leaves nothing to plan while it runs.
    jobs = [
        [lot.largest * time for time in demand.shortest_steps(name)]
        for name, lot in demand.lots.items()
    ]
    longest_job = max(jobs, key=sum, default=[0.0])
    work, machines = demand.least_work(), len(layout.machines)
    planned = max(sum(longest_job[:-1]), (work - longest_job[-1]) / machines) / max(
        demand.open_share
    )
    control = scenario.control
    if clock.ticks(control.period) < 1:
        problem(layers.place("control", "period"), f"{control.period:g} is too short for the clock")
    elif planned / control.period > limits.RESCHEDULES and "period" in (
        ["period"] if control.triggers is None else control.triggers
    ):
        problem(
            layers.place("control", "period"),
            f"a period of {control.period:g} means at least {planned / control.period:,.0f} "
            f"reschedules, past the limit of {limits.RESCHEDULES:,}. Make it longer",
        )
    busy, last = max(sum(longest_job), work / machines), demand.last_arrival()
    failures = {
        index: max(busy / demand.open_share[index], last * demand.up_share[index])
        / mean(machine.mtbf)
        for index, machine in enumerate(layout.machines)
        if machine.mtbf and machine.mttr
    }
    if (total := sum(failures.values())) > limits.FAILURES:
        problem(
            mtbf_place(max(failures, key=failures.__getitem__)),
            f"so small an mtbf means about {total:.2g} failures, past the limit of {limits.FAILURES:,}",
        )
    elif control.interrupted == "restart" and failures:
        for what, machine, length in _hardest_steps(demand):
            # A step gets through once in exp(length / mtbf) attempts.
            if machine in failures and length / mean(layout.machines[machine].mtbf or 0) > log(
                limits.RESTARTS
            ):
                problem(
                    mtbf_place(machine),
                    f'with interrupted = "restart", {what} would never finish: it needs {length:g} '
                    "without a failure. Raise the mtbf, or let work resume",
                )


def _drawn_options(demand: Demand) -> float:
    layout = demand.layout
    sizes = [len(layout.find(None, factory)) for factory in layout.factories]
    total = sum(
        stream.count * mean(stream.steps or 1.0) * sum(min(candidates, size) for size in sizes)
        for stream in demand.drawn_streams
        for candidates in [mean(stream.candidates or 1.0)]
    )
    for name, lot in demand.lots.items():
        if (product := layout.product(name)).random_rows:
            total += lot.jobs * sum(
                len(step) for route in product.routes.values() for step in route
            )
    return total


def _latest_end(demand: Demand) -> float:
    """If everything were done in a row, on the slowest machines, after the last event."""
    scenario, layout = demand.scenario, demand.layout
    work = sum(stream.count * layout.mean_work(stream) for stream in demand.drawn_streams)
    for name, lot in demand.lots.items():
        routes = layout.product(name).routes.values()
        work += lot.pieces * max(
            sum(max(mean(row.duration) for row in step.values()) for step in route)
            for route in routes
        )
    work += demand.operations() * max((setup.duration for setup in scenario.setups), default=0)
    share = min(map(float.__mul__, demand.open_share, demand.up_share))
    events = max((event.at + (event.duration or 0) for event in scenario.events), default=0)
    return max(demand.last_arrival(), events) + work / max(share, 1e-300)


def _hardest_steps(demand: Demand) -> Iterator[tuple[str, int, float]]:
    """Steps, each with the machine that gives it the best chance in a factory, and its length there."""
    layout = demand.layout
    rates = [
        1 / mean(machine.mtbf) if machine.mtbf and machine.mttr else 0.0
        for machine in layout.machines
    ]
    for name, lot in demand.lots.items():
        product = layout.product(name)
        for route in product.routes.values():
            for number, step in zip(product.steps, route, strict=True):
                lengths = {
                    at: lot.largest * _longest_of(row.duration, lot.jobs)
                    for at, row in step.items()
                }
                machine = min(lengths, key=lambda at: lengths[at] * rates[at])
                yield f'step {number} of "{name}"', machine, lengths[machine]
    for stream in demand.drawn_streams:
        length = _longest_of(stream.duration or 0.0, stream.count * mean(stream.steps or 1.0))
        candidates = int(span(stream.candidates or 1.0)[0])
        for factory in layout.factories:
            worst = sorted(layout.find(None, factory), key=rates.__getitem__, reverse=True)
            yield "a long generated step", worst[:candidates][-1], length


def _longest_of(amount: Amount, draws: float) -> float:
    """About the largest of so many draws; for an exponential, its mean × (1 + log(draws))."""
    return min(span(amount)[1], mean(amount) * (1 + log(max(draws, 1))))
