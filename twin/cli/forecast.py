"""`twin forecast`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Final

import typer

from twin.cli import console, options, studies

if TYPE_CHECKING:
    from twin.experiments.forecast.forecasting import Forecast

MOST_ORDERS: Final = 40


def forecast(
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A saved run, or a scenario at time 0.")
    ],
    against: Annotated[
        str | None,
        typer.Option(metavar="ORIGINAL", help="A saved run or a scenario to show beside it."),
    ] = None,
    orders: Annotated[
        list[str] | None,
        typer.Option("--order", metavar="NAME", help="Tell of this order first. May be repeated."),
    ] = None,
    policy: options.PolicyOption = None,
    settings: options.SetOption = None,
    strict: options.StrictOption = False,
    replications: Annotated[int, typer.Option(min=1, help="Futures to draw.")] = 100,
    seed: options.SeedOption = 1,
    workers: options.WorkersOption = None,
    cluster: options.ClusterOption = None,
    out: options.OutOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Say when each open order will finish, and its chance of being on time.

    \b
    Examples:
      twin forecast gearbox --policy atc
      twin run wang2025 --until 100 --save monday.json
      twin forecast monday.json --replications 50
      twin forecast monday-branch.json --against monday.json
    """
    from twin.api.sources import load
    from twin.experiments.forecast import forecasting

    with studies.working(out, as_json, "forecast", scenario) as (out, show):
        source = load(scenario, options.overrides(settings)) if settings else scenario
        result = forecasting.forecast(
            *(source, policy, replications, seed, workers, cluster, out, partial(show, "Futures")),
            against=against,
            orders=orders or (),
        )
    if as_json:
        studies.print_json(result.to_data())
    elif result.replications or not result.errors:
        _print(result)
    failures = (f"Seed {seed}: {error}" for seed, error in result.errors.items())
    studies.finish(result.notes, out, as_json, next(failures, None))


def _print(result: "Forecast") -> None:
    from twin.experiments.forecast.what_if import WhatIf
    from twin.experiments.reports.forecast import listed
    from twin.plots.theme import count, moment

    clock, futures = result.scenario.clock, count(result.replications, "future")
    console.say(
        f"{result.scenario.name} under {result.policy}: {futures} from {moment(result.now, clock)}"
    )
    if result.changes:
        console.say("\nWhat was changed:")
        for change in result.changes:
            console.say(f"  {change}")
        console.say()
    answer = WhatIf(result)
    for sentence in answer.sentences():
        console.say(sentence)
    header, rows, numbers = listed(answer, answer.jobs[:MOST_ORDERS])
    if rows:
        console.say()
        console.print_table(rows, header, numbers)
    if more := len(answer.jobs) - len(rows):
        console.say(f"  and {count(more, 'more order')}: see the report, or ask with --order NAME")
