"""`twin run`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from twin.cli import console, options, outcome


def run(
    scenario: options.ScenarioArgument,
    policy: options.PolicyOption = None,
    settings: options.SetOption = None,
    strict: options.StrictOption = False,
    seed: Annotated[
        int | None,
        typer.Option(
            help="Decides all random draws. Default: 1. "
            "A saved run gets a new future, unless this is its own seed."
        ),
    ] = None,
    new_future: Annotated[
        bool,
        typer.Option(
            "--new-future",
            help="Give a saved run a new future for any --seed, as compare and forecast do.",
        ),
    ] = False,
    policy_seed: Annotated[
        int | None, typer.Option(help="Seed the policy apart from the shop.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="Pause after this time or date.")
    ] = None,
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the run, to go on with it later.")
    ] = None,
    out: options.OutOption = None,
    xlsx: options.XlsxOption = False,
    as_json: options.JsonOption = False,
) -> None:
    """Simulate a scenario once, or go on with a saved run.

    \b
    Examples:
      twin run wang2025
      twin run wang2025 --policy atc --seed 7 --set arrivals.jobs=1000
      twin run wang2025 --until 100 --save monday.json
      twin run monday.json
    """
    from scenarios.errors import InputError, Problem
    from twin.analysis.overview import describe
    from twin.api.running import simulation_of
    from twin.api.saving import claim_file
    from twin.api.sources import is_saved_run
    from twin.control.policies.failure import PolicyError

    interrupted = False
    with console.progress_bar("Simulating") as update:
        changes = options.overrides(settings)
        own = None if new_future else seed
        sim = simulation_of(scenario, policy, own, policy_seed=policy_seed, overrides=changes)
        if new_future:
            if not is_saved_run(scenario):
                raise InputError(Problem("--new-future", "it needs a saved run. Leave it out"))
            sim = sim.fork(seed=1 if seed is None else seed)
        if save:
            claim_file(save)
        outcome.claim(out)
        for warning in describe(sim.scenario)["warnings"]:
            console.note(warning)
        try:
            result = sim.run(until, watch=lambda sim: update(sim.progress, 1))
        except PolicyError as error:
            if error.result is None:
                raise
            result = error.result
        except KeyboardInterrupt:
            result, interrupted = sim.result(), True
    saved = False
    # First, in case the disk fills. In the results' folder, though, it would pass for the user's.
    if save and not (out and save.resolve().is_relative_to(out.resolve())):
        with suppress(InputError):
            sim.save(save)
            saved = True
    try:
        outcome.deliver(result, out, as_json=as_json, xlsx=xlsx)
    finally:
        if save:
            if not saved:
                sim.save(save)
            console.complain(
                f"Saved at time {sim.now:g}. To go on: twin run {console.as_typed(save)}"
            )
    if interrupted:
        raise KeyboardInterrupt
