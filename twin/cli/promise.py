"""`twin promise`."""

from pathlib import Path
from typing import Annotated

import typer

from twin.cli import console, options, studies
from twin.cli.plan import PreviousOption, ShopArgument


def promise(
    scenario: ShopArgument,
    product: Annotated[str, typer.Option(metavar="NAME", help="What the new order is for.")],
    quantity: Annotated[float, typer.Option(help="How many pieces.")] = 1,
    due: Annotated[
        str | None, typer.Option(metavar="TIME", help="When it is wanted: a date or a time.")
    ] = None,
    previous: PreviousOption = None,
    replications: Annotated[
        int | None,
        typer.Option(min=0, help="Futures of a random shop. Default: 10 to 100, by its size."),
    ] = None,
    policy: options.PolicyOption = None,
    time_limit: options.TimeLimitOption = None,
    evaluations: options.EvaluationsOption = None,
    settings: options.SetOption = None,
    strict: options.StrictOption = False,
    seed: options.SeedOption = 1,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also write promise.json there.")
    ] = None,
    as_json: options.PlainJsonOption = False,
) -> None:
    """Say when a new order can be ready, and which orders suffer if it is rushed.

    It is fitted into the plan --previous. With none, --policy makes one first.

    \b
    Examples:
      twin promise machine-shop --product Shaft-100 --quantity 40 --previous monday
      twin promise machine-shop --product Shaft-100 --quantity 40 --due 2027-01-29
    """
    from twin.analysis.files import claim_folder, json_text, write_atomically
    from twin.api.sources import load
    from twin.planner import promising

    source = load(scenario, options.overrides(settings)) if settings else scenario
    if out is not None:
        claim_folder(out, {"promise.json": '{\n  "product": '})
    with console.progress_bar("Looking for a date"):
        answer = promising.promise(
            source,
            product,
            quantity,
            due=due,
            previous=previous,
            replications=replications,
            policy=policy,
            seed=seed,
            time_limit=time_limit,
            evaluations=evaluations,
        )
    for note in answer.notes:
        console.note(note)
    if as_json:
        studies.print_json(answer.to_data())
    else:
        console.say(str(answer))
    if out is not None:
        write_atomically(out / "promise.json", json_text(answer.to_data()))
