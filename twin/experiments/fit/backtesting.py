"""How well a fitted shop would have forecast what then happened."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Final

import numpy as np
import pandas as pd

from scenarios.errors import InputError, Problem
from scenarios.fitting.hindsight import completions, hours_per_step, steps_ahead
from scenarios.fitting.log import Log
from scenarios.fitting.model import learn
from scenarios.fitting.moments import to_date
from scenarios.fitting.shop import fit_shop
from scenarios.loading import load
from twin.analysis.files.folders import Location, claim_folder, write_together
from twin.analysis.files.locking import holds_out
from twin.analysis.files.text import csv_text
from twin.api.arguments import whole
from twin.experiments.fit.backtest_record import COLUMNS, BacktestRecord
from twin.experiments.fit.fitting import open_log, read_date
from twin.experiments.forecast.forecasting import REPLICATIONS, forecast
from twin.experiments.forecast.record import PERCENTILES
from twin.experiments.running.batch import Watch

FILES: Final = {"backtest.csv": "at,job,actual,", "report.html": ""}


class Backtest(BacktestRecord):
    """The result of `backtest`: the `orders`, a `summary` for each date, and their `total`."""

    def write(self, folder: Location) -> Path:
        """Write the table and the report to `folder`. `InputError` if it holds anything else."""
        from twin.experiments.reports.backtest import render_backtest

        path, texts = claim_folder(folder, FILES), (csv_text(self.orders), render_backtest(self))
        write_together(zip((path / name for name in FILES), texts, strict=True))
        return path


@holds_out
def backtest(
    log: Location,
    at: str | date | Iterable[str | date],
    replications: int = REPLICATIONS,
    seed: int = 1,
    *,
    columns: Mapping[str, str] | None = None,
    finish: str | Sequence[str] = (),
    date_order: str | None = None,
    encoding: str | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    out: Location | None = None,
    watch: Watch | None = None,
) -> Backtest:
    """Fit a shop to `log` as known `at` one or several dates, and forecast the orders then open.

    Of later bookings, only the machines that those orders go on to are used, and their sequence.
    Each date has `replications` futures, with the seeds from `seed` up. `columns`, `finish`,
    `date_order` and `encoding` are as for `fit`, and `workers`, `cluster`, `out` and `watch` as for
    `compare`. Times are days from each date. Bad input raises `InputError`.
    """
    seed, replications = whole("seed", seed), whole("replications", replications, 1)
    given = at if isinstance(at, Iterable) and not isinstance(at, str) else [at]
    dates = sorted({read_date(each, date_order) for each in given})
    bookings = open_log(log, columns, date_order, encoding)
    _check_dates(dates, bookings)
    if out is not None:
        claim_folder(out, FILES)
    ends = completions(learn(bookings, bookings.span[1], finish))
    tables, notes, before = [], list(bookings.notes), 0

    def progress(done: int, _: int) -> bool | None:
        return watch(before + done, len(dates) * replications) if watch else None

    for now in dates:
        model = learn(bookings, now, finish)
        shop = fit_shop(replace(model, ahead=steps_ahead(bookings, model)))
        scenario = load(shop.to_data())
        futures = forecast(scenario, None, replications, seed, workers, cluster, None, progress)
        if not futures.complete:
            notes.append(f"It was stopped at {to_date(now)}. That date and later ones are missing.")
            break
        before += replications
        notes += [f"{to_date(now)}: {n}" for n in futures.notes if n not in scenario.notes]
        jobs = futures.orders["job"]
        hours = futures.orders[list(PERCENTILES)].assign(
            actual=jobs.map(ends).astype(float) - now,
            baseline=jobs.map(shop.open.steps_left).astype(float) * hours_per_step(model),
        )
        # An order whose last step had ended was not open, although that could not be known.
        days = (hours / 24).round(4).assign(at=np.datetime64(to_date(now), "us"), job=jobs)
        tables.append(days[~(hours["actual"] <= 0)].sort_values("job")[list(COLUMNS)])
    orders = pd.concat(tables, ignore_index=True) if tables else _no_orders()
    made, end = [to_date(now) for now in dates[: len(tables)]], to_date(bookings.span[1])
    complete, warnings = len(made) == len(dates), bookings.warnings
    result = Backtest(
        orders, made, bookings.place, end, seed, replications, notes, warnings, complete
    )
    if out is not None:
        result.write(out)
    return result


def _no_orders() -> pd.DataFrame:
    types = dict.fromkeys(COLUMNS, "float64") | {"at": "datetime64[us]", "job": "str"}
    return pd.DataFrame(columns=list(COLUMNS)).astype(types)


def _check_dates(dates: Sequence[float], log: Log) -> None:
    if not dates:
        raise InputError(Problem("at", "give at least one date"))
    first, last = log.span
    span = f"the log, which runs from {to_date(first)} to {to_date(last)}"
    if outside := [now for now in dates if not first < now < last]:
        raise InputError(*(Problem("at", f"{to_date(now)} is outside {span}") for now in outside))
