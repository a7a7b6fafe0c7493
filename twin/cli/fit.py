"""`twin fit`."""

from typing import Annotated

import typer

from twin.cli import console, logs, options, studies


def fit(
    log: logs.LogArgument,
    at: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Use what was known then. Default: the log's end."),
    ] = None,
    column: logs.ColumnOption = None,
    finish: logs.FinishOption = None,
    date_order: logs.DateOrderOption = None,
    encoding: logs.EncodingOption = None,
    strict: options.StrictOption = False,
    out: options.OutOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Make a shop to edit and run from a log of bookings.

    \b
    Examples:
      twin fit bookings.csv --out my-shop
      twin fit export.xlsx --at 2026-03-02 --column job="Order no" --finish Dispatch
    """
    from twin.experiments.fit import fitting
    from twin.experiments.reports.fit import headline

    with studies.working(out, as_json, "fit", log) as (out, _):
        reading = {"date_order": date_order, "encoding": encoding}
        result = fitting.fit(
            log, at, columns=logs.columns(column), finish=finish or (), out=out, **reading
        )
    if as_json:
        studies.print_json(result.to_data())
    else:
        console.say(f"{headline(result)}\n")
        console.print_table(result.columns.items(), ("Column", "Heading"))
    studies.finish(result.notes, out, as_json, None)
    if out is not None and not as_json:
        console.say(f"Edit the files beside it, then:\n  twin forecast {console.as_typed(out)}")
