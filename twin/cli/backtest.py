"""`twin backtest`."""

from functools import partial
from typing import Annotated

import typer

from twin.cli import console, logs, options, studies


def backtest(
    log: logs.LogArgument,
    at: Annotated[
        list[str], typer.Option(metavar="DATE", help="Forecast from this date. May be repeated.")
    ],
    replications: Annotated[int, typer.Option(min=1, help="Futures for each date.")] = 100,
    column: logs.ColumnOption = None,
    finish: logs.FinishOption = None,
    date_order: logs.DateOrderOption = None,
    encoding: logs.EncodingOption = None,
    strict: options.StrictOption = False,
    seed: options.SeedOption = 1,
    workers: options.WorkersOption = None,
    cluster: options.ClusterOption = None,
    out: options.OutOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Say how well a shop fitted from a log would have forecast what then happened.

    \b
    Example:
      twin backtest bookings.csv --at 2026-02-02 --at 2026-02-16
    """
    from twin.experiments.fit import backtesting
    from twin.experiments.reports.backtest import date_rows, verdicts

    with studies.working(out, as_json, "backtest", log) as (out, show):
        result = backtesting.backtest(
            *(log, at, replications, seed),
            columns=logs.columns(column),
            finish=finish or (),
            date_order=date_order,
            encoding=encoding,
            workers=workers,
            cluster=cluster,
            out=out,
            watch=partial(show, "Futures"),
        )
    if as_json:
        studies.print_json(result.to_data())
    else:
        console.say("\n".join([*verdicts(result), ""]))
        header, rows, numbers = date_rows(result)
        console.print_table(rows, header, numbers)
    studies.finish(result.notes, out, as_json, None)
