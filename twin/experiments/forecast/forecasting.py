"""When each open order will finish, over many futures of one state."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from math import isnan
from pathlib import Path
from typing import Any, Final

import pandas as pd

from scenarios.errors import InputError, Problem
from scenarios.loading import Scenario
from scenarios.random.distributions import Amount, Distribution
from scenarios.rows.types import RoutingRow
from scenarios.values.hints import suggest
from twin.analysis.explain.wording import count
from twin.analysis.files.folders import Location, write_together
from twin.analysis.files.locking import holds_out
from twin.analysis.files.text import csv_text
from twin.analysis.lookup import rows
from twin.api.arguments import whole
from twin.api.compiled.figures import Figures
from twin.api.result import Result
from twin.api.simulation import Simulation
from twin.api.waiting import Cancelled
from twin.control.policies.failure import PolicyError
from twin.experiments.forecast.record import ForecastRecord, Outcome, cost_figures, order_table
from twin.experiments.question import question
from twin.experiments.running.batch import Batch, Watch
from twin.experiments.running.journal import Manifest, version_notes
from twin.experiments.running.start import Origin, Start, share_futures
from twin.experiments.running.workers import Lost, Workers
from twin.floor.state import Shop, Status

REPLICATIONS: Final = 100
FILES: Final = {"forecast.csv": "job,due,", "report.html": ""}
CERTAIN: Final = "Nothing in the shop's future is random, so it was run once and has no interval."
OWN: Final = "future"
AGAINST: Final = "original"
"""The names of the two sides in the journal."""


class Forecast(ForecastRecord):
    """The result of `forecast`: the `orders` with their chances, and `notes` and `errors`."""

    def write(self, folder: Location) -> Path:
        """Write the table and the report to `folder`. `InputError` if it holds anything else."""
        starts = {OWN: self._start} | ({AGAINST: self.original._start} if self.original else {})
        path = _manifest(starts, self.seed).claim(folder, FILES, replace=True)
        _write(self, path)
        return path


@holds_out
def forecast(
    source: Origin,
    policy: object = None,
    replications: int = REPLICATIONS,
    seed: int = 1,
    workers: int | None = None,
    cluster: str | None = None,
    out: Location | None = None,
    watch: Watch | None = None,
    *,
    against: Origin | None = None,
    orders: Sequence[str] | str = (),
) -> Forecast:
    """Each known order's chance of being on time, and its P10, P50 and P90 completion.

    `source` is a scenario at time 0, a saved run, or a paused `Simulation`, which stays as it is.
    Its futures are `replications` forks under `policy` (default: its own), with the seeds from
    `seed` up. `against` is an original, which meets the same futures and is shown beside it. The
    `orders` named, and those that a change names, are told of first. `workers`, `cluster`, `out`
    and `watch` are as for `compare`. Times are in the scenario's unit. Bad input raises
    `InputError`.
    """
    seed, replications = whole("seed", seed), whole("replications", replications, 1)
    pool, starts = Workers(workers, cluster), _starts(source, against, policy, seed)
    named = _known([orders] if isinstance(orders, str) else list(orders), starts)
    certain = all(s.shop and not _is_random(s.scenario, s.shop) for s in starts.values())
    any_open = any(map(_open_orders, starts.values()))
    seeds = range(seed, seed + (0 if not any_open else 1 if certain else replications))

    folder = None if out is None else _manifest(starts, seed).claim(out, FILES)
    if len(seeds) == 1 and workers is None and cluster is None:
        pool = Workers(1)  # a process would take longer to start than the run takes
    batch = Batch(pool, folder, watch)
    with pool:
        batch.replicate(starts, seeds, _outcomes)
    done = [s for s in seeds if all((name, s) in batch.answers for name in starts)]
    errors = {
        s: answer.cause if isinstance(answer, Lost) else answer
        for s in done
        for name in starts
        if isinstance(answer := batch.answers[name, s], Lost | str)
    }

    def side(name: str) -> Forecast:
        start = starts[name]
        jobs, clock = _open_orders(start), start.scenario.clock
        futures = [batch.answers[name, s] for s in done if s not in errors]
        cost = cost_figures([each[-1] for each in futures]) if start.scenario.costs else None
        futures = [each[: len(jobs)] for each in futures]
        notes = [*_notes(len(seeds), futures, len(errors), certain), *start.scenario.notes]
        return Forecast(
            orders=order_table(jobs, futures, clock, certain=certain),
            now=max(map(_now, starts.values())),
            seed=seed,
            replications=len(futures),
            errors=errors,
            notes=notes + version_notes(folder),
            complete=len(done) == len(seeds),
            _start=start,
            cost=cost,
            closed=_closed(start, set(jobs)),
        )

    result, original = side(OWN), side(AGAINST) if AGAINST in starts else None
    changes, jobs = question(starts[OWN], starts.get(AGAINST))
    if original:
        result.notes.extend(
            f"In the original: {n}" for n in original.notes if n not in result.notes
        )
    asked = tuple(dict.fromkeys([*named, *jobs]))
    result = replace(result, changes=changes, asked=asked, original=original)
    if folder is not None:
        _write(result, folder)
    if batch.onlooker.cancelled():
        raise Cancelled(result)
    return result


def _starts(source: Origin, against: Origin | None, policy: object, seed: int) -> dict[str, Start]:
    """Both stand at the same time, or they would not meet the same futures."""
    starts = {OWN: Start.of(source, policy)}
    if against is not None:
        starts[AGAINST] = Start.of(against, policy)
    if len({start.scenario.clock for start in starts.values()}) > 1:
        raise InputError(Problem("against", "it has another unit or start, so times do not match"))
    runs = [start.origin for start in starts.values() if isinstance(start.origin, Simulation)]
    if runs or not all(_draws_anew(start.scenario) for start in starts.values()):
        for name, start in starts.items():
            if isinstance(start.origin, Scenario):
                past = runs[0].seed if runs else seed
                starts[name] = Start.of(Simulation(start.origin, start.policy, past))
    now = max(map(_now, starts.values()))
    for start in starts.values():
        if start.shop and start.shop.status is Status.FAILED:
            cause = "the run has failed. Give another one to go on with"
            raise InputError(Problem("policy", cause))
        if isinstance(start.origin, Simulation) and start.origin.now < now:
            start.origin.run(until=now)
    share_futures(list(starts.values()))
    return starts


def _now(start: Start) -> float:
    return start.origin.now if isinstance(start.origin, Simulation) else 0.0


def _known(named: list[str], starts: Mapping[str, Start]) -> list[str]:
    if named:
        known = [j for s in starts.values() for j in (*_open_orders(s), *_closed(s, ())["job"])]
        for job in (job for job in named if job not in known):
            raise InputError(Problem("orders", f'no order "{job}" is known.{suggest(job, known)}'))
    return named


def _closed(start: Start, still_open: Container[str]) -> pd.DataFrame:
    past = _fates(start.origin.result()) if isinstance(start.origin, Simulation) else {}
    gone = {j: fate for j, fate in past.items() if j not in still_open and fate[0] != "unfinished"}
    return order_table(list(gone), [list(gone.values())], start.scenario.clock, certain=True)


def _manifest(starts: Mapping[str, Start], seed: int) -> Manifest:
    parts = {
        f"{'against ' * (name == AGAINST)}{s.scenario.name}, {s.policy.label}": s.fingerprints()
        for name, s in starts.items()
    }
    return Manifest("forecast", seed, parts)


def _write(forecast: Forecast, claimed: Path) -> None:
    from twin.experiments.reports.forecast import render_forecast

    orders = forecast.orders
    if original := forecast.original:
        theirs = pd.concat([original.orders, original.closed]).set_index("job")
        orders = orders.join(theirs.add_prefix("original_"), on="job")
    texts = csv_text(orders), render_forecast(forecast)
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


def _open_orders(start: Start) -> list[str]:
    """Those in the shop, those arriving at this instant, and the listed ones yet to come."""
    if (shop := start.shop) is None:
        return [order.job for order in start.scenario.orders]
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


def _outcomes(start: Start, seed: int) -> list[Any] | str:
    """What becomes of each order in one future, and then any cost; or why that future failed."""
    try:
        result = start.figures(seed)
    except PolicyError as error:
        return str(error)
    fates, cost = _fates(result), [] if result.kpis.cost is None else [result.kpis.cost]
    return [*(fates[job] for job in _open_orders(start)), *cost]


def _fates(result: Result | Figures) -> dict[str, Outcome]:
    return {
        job: (end if status == "finished" else status, None if isnan(due) else due)
        for job, status, end, due in rows(result.jobs, "job", "status", "completion", "due")
    }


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
