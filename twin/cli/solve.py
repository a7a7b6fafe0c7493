"""`twin solve`."""

from typing import Annotated

import typer

from twin.cli import console, options, outcome


def solve(
    scenario: options.ScenarioArgument,
    policy: options.PolicyOption = None,
    time_limit: options.TimeLimitOption = None,
    evaluations: options.EvaluationsOption = None,
    factories: Annotated[
        int | None, typer.Option(min=1, help="Plan for this many copies of the shop.")
    ] = None,
    workers: options.WorkersOption = None,
    settings: options.SetOption = None,
    strict: options.StrictOption = False,
    seed: options.SeedOption = 1,
    out: options.OutOption = None,
    xlsx: options.XlsxOption = False,
    as_json: options.JsonOption = False,
) -> None:
    """Make one static plan for all orders.

    Arrivals count as releases. Shifts and maintenance stay; other events go. The aim is makespan
    if no order has a due date. The default policy is adaptive. Ctrl-C gives the best plan so far.

    \b
    Examples:
      twin solve gearbox --time-limit 5
      twin solve mk01.txt --evaluations 100000 --factories 2
    """
    from twin.api import solving
    from twin.api.sources import load
    from twin.control.policies.failure import PolicyError

    loaded = load(scenario, options.overrides(settings))
    outcome.claim(out)
    with console.progress_bar("Planning"):
        try:
            result = solving.solve(
                loaded,
                policy,
                seed,
                time_limit=time_limit,
                evaluations=evaluations,
                factories=factories,
                workers=workers,
            )
        except PolicyError as error:
            if error.result is None:
                raise
            result = error.result
    outcome.deliver(result, out, as_json=as_json, xlsx=xlsx)
