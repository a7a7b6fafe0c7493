"""`twin advise`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli import console, options, studies

if TYPE_CHECKING:
    from twin.experiments.advice.advising import Advice


def advise(
    scenario: options.ScenarioArgument,
    policy: options.PolicyOption = None,
    settings: options.SetOption = None,
    strict: options.StrictOption = False,
    replications: Annotated[
        int, typer.Option(min=1, help="Fresh futures for the best remedies. The others get half.")
    ] = 16,
    seed: options.SeedOption = 1,
    workers: options.WorkersOption = None,
    cluster: options.ClusterOption = None,
    out: options.OutOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Find what holds the shop back, and say which remedies help.

    It tries a further shift, Saturday overtime, one more machine and one more person, and writes
    each as a scenario file. The default policy is atc, or the scenario's if that is a dispatcher.

    \b
    Examples:
      twin advise machine-shop
      twin advise machine-shop --set costs.late=40 --set costs.overtime=90
    """
    from twin.experiments.advice import advising

    with studies.working(out, as_json, "advise", scenario) as (out, show):
        advice = advising.advise(
            scenario,
            policy,
            replications,
            seed,
            overrides=options.overrides(settings),
            workers=workers,
            cluster=cluster,
            out=out,
            watch=partial(show, "Runs"),
        )
    if as_json:
        studies.print_json(advice.to_data())
    else:
        _print(advice)
    studies.finish(advice.notes, out, as_json, next(iter(advice.errors), None))


def _print(advice: "Advice") -> None:
    from twin.experiments.reports.advice import remedy_table
    from twin.plots.theme import kpi_label

    for sentence in advice.answer:
        console.say(sentence)
    if advice.remedies:
        header, rows, numbers = remedy_table(advice)
        console.say(f"\n{kpi_label(advice.judged, advice.scenario.clock)} under {advice.policy}")
        console.print_table(rows, header, numbers)
