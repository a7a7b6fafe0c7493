"""When each open order will finish, over many futures of one state."""

from collections.abc import Iterator, Sequence
from functools import partial
from math import isnan
from pathlib import Path
from typing import Any, Final

from scenarios.errors import InputError, Problem
from scenarios.loading import Scenario
from scenarios.random.distributions import Amount, Distribution
from scenarios.rows.types import RoutingRow
from twin.analysis.explain.wording import count
from twin.analysis.files.folders import Location, write_together
from twin.analysis.files.text import csv_text
from twin.analysis.lookup import rows
from twin.api.arguments import whole
from twin.api.simulation import Simulation
from twin.control.failure import PolicyError
from twin.experiments.batch import Batch, Watch
from twin.experiments.forecast_record import ForecastRecord, cost_figures, order_table
from twin.experiments.journal import Manifest, version_notes
from twin.experiments.start import Origin, Start
from twin.experiments.workers import Lost, Workers
from twin.floor.state import Shop, Status

REPLICATIONS: Final = 100
FILES: Final = {"forecast.csv": "job,due,", "report.html": ""}
CERTAIN: Final = "Nothing in the shop's future is random, so it was run once and has no interval."


class Forecast(ForecastRecord):
    """The result of `forecast`: the `orders` with their chances, and `notes` and `errors`."""

    def write(self, folder: Location) -> Path:
        """Write the table and the report to `folder`. `InputError` if it holds anything else."""
        path = _manifest(self._start, self.seed).claim(folder, FILES, replace=True)
        _write(self, path)
        return path


def forecast(
    source: Origin,
    policy: object = None,
    replications: int = REPLICATIONS,
    seed: int = 1,
    workers: int | None = None,
    cluster: str | None = None,
    out: Location | None = None,
    watch: Watch | None = None,
) -> Forecast:
    """Each known order's chance of being on time, and its P10, P50 and P90 completion.

    `source` is a scenario at time 0, a saved run, or a paused `Simulation`, which stays as it is.
    Its futures are `replications` forks under `policy` (default: its own), with the seeds from
    `seed` up. `workers`, `cluster`, `out` and `watch` are as for `compare`. Times are in the
    scenario's unit. Bad input raises `InputError`.
    """
    seed, replications = whole("seed", seed), whole("replications", replications, 1)
    pool, start = Workers(workers, cluster), Start.of(source, policy)
    if isinstance(start.origin, Scenario) and not _draws_anew(start.origin):
        start = Start.of(Simulation(start.origin, start.policy, seed))
    shop = start.shop
    if shop is not None and shop.status is Status.FAILED:
        raise InputError(Problem("policy", "the run has failed. Give another one to go on with"))
    jobs = [order.job for order in start.scenario.orders] if shop is None else _open_orders(shop)
    certain = shop is not None and not _is_random(start.scenario, shop)
    seeds = range(seed, seed + (0 if not jobs else 1 if certain else replications))

    folder = None if out is None else _manifest(start, seed).claim(out, FILES)
    if len(seeds) == 1 and workers is None and cluster is None:
        pool = Workers(1)  # a process would take longer to start than the run takes
    with pool:
        batch = Batch(pool, folder, watch)
        batch.replicate({"future": start}, seeds, partial(_outcomes, jobs))
    answers = {s: batch.answers["future", s] for s in seeds if ("future", s) in batch.answers}
    errors = {
        s: answer.cause if isinstance(answer, Lost) else answer
        for s, answer in answers.items()
        if isinstance(answer, Lost | str)
    }
    futures = [answer for s, answer in answers.items() if s not in errors]
    cost = cost_figures([each[-1] for each in futures]) if start.scenario.costs else None
    futures = [each[: len(jobs)] for each in futures]
    orders = order_table(jobs, futures, start.scenario.clock, certain=certain)

    notes = [*_notes(len(seeds), futures, len(errors), certain), *start.scenario.notes]
    notes += version_notes(folder)
    now = start.origin.now if isinstance(start.origin, Simulation) else 0.0
    complete = len(answers) == len(seeds)
    result = Forecast(orders, now, seed, len(futures), errors, notes, complete, start, cost)
    if folder is not None:
        _write(result, folder)
    return result


def _manifest(start: Start, seed: int) -> Manifest:
    name = f"{start.scenario.name}, {start.policy.label}"
    return Manifest("forecast", seed, {name: start.fingerprints()})


def _write(forecast: Forecast, claimed: Path) -> None:
    from twin.experiments.reports.forecast import render_forecast

    texts = csv_text(forecast.orders), render_forecast(forecast)
    write_together(zip((claimed / name for name in FILES), texts, strict=True))


def _draws_anew(scenario: Scenario) -> bool:
    """Whether each future should be a run of its own, with its own drawn durations, MTBF and MTTR.

    A fork would hold those at one draw that nobody has seen, and the forecast would be too sure.
    But orders that are generated for time 0 exist only in one draw, so then it has to be a fork.
    """
    if any(stream.initial and not stream.from_ for stream in scenario.all_streams.values()):
        return False
    amounts = [time for row in scenario.routings for time in _times(row)]
    amounts += [a for machine in scenario.all_machines for a in (machine.mtbf, machine.mttr) if a]
    return scenario.is_random and any(isinstance(amount, Distribution) for amount in amounts)


def _times(row: RoutingRow) -> tuple[Amount | None, ...]:
    return row.duration, row.setup, row.wait


def _open_orders(shop: Shop) -> list[str]:
    """Those in the shop, those arriving at this instant, and the listed ones yet to come."""
    jobs = shop.world.jobs
    coming = (job for stream in shop.coming.values() for job in stream)
    known = [job for job in coming if jobs[job].stream is None or jobs[job].arrival <= shop.now]
    return [jobs[job].name for job in sorted({*shop.live, *known}) if not jobs[job].extra]


def _is_random(scenario: Scenario, shop: Shop) -> bool:
    if scenario.variability or any(machine.mtbf for machine in shop.world.machines):
        return True
    drawn = {
        row.job or row.product
        for row in scenario.routings
        if any(isinstance(time, Distribution) for time in _times(row))
    }
    coming = (shop.world.jobs[job] for stream in shop.coming.values() for job in stream)
    return scenario.is_random and any(
        job.arrival > shop.now and (job.stream or drawn & {job.name, job.product}) for job in coming
    )


def _outcomes(jobs: Sequence[str], start: Start, seed: int) -> list[Any] | str:
    """What becomes of each order in one future, and then any cost; or why that future failed."""
    try:
        result = start.run(seed)
    except PolicyError as error:
        return str(error)
    outcomes = {
        job: (end if status == "finished" else status, None if isnan(due) else due)
        for job, status, end, due in rows(result.jobs, "job", "status", "completion", "due")
    }
    cost = [] if result.kpis.cost is None else [result.kpis.cost]
    return [*(outcomes[job] for job in jobs), *cost]


def _notes(wanted: int, futures: Sequence[Any], failed: int, certain: bool) -> Iterator[str]:
    if not wanted:
        yield "There is no open order to forecast."
    elif certain:
        yield CERTAIN
    elif len(futures) == 1:
        yield "One replication gives no interval."
    if (made := len(futures) + failed) < wanted:
        yield f"The forecast was stopped after {made} of its {count(wanted, 'future')}."
    if failed:
        yield f"{failed} of {count(made, 'future')} failed. The figures leave them out."
    if stalled := sum(any(end == "unfinished" for end, _ in future) for future in futures):
        yield (
            f"In {stalled} of {count(len(futures), 'future')} the shop stalled. An order that "
            "never finishes is not on time, and a percentile that falls on one is empty."
        )
