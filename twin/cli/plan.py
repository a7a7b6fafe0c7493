"""`twin plan`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Final

import typer

from twin.cli import console, folders, options, studies

if TYPE_CHECKING:
    from twin.planner.day.day_plan import DayPlan

MOST_LATE: Final = 10

ShopArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario as it stands now, or a saved run.")
]
PreviousOption = Annotated[
    Path | None, typer.Option(metavar="FOLDER", help="What an earlier `twin plan` wrote.")
]


def plan(
    scenario: ShopArgument,
    previous: PreviousOption = None,
    policy: options.PolicyOption = None,
    time_limit: options.TimeLimitOption = None,
    evaluations: options.EvaluationsOption = None,
    workers: options.WorkersOption = None,
    settings: options.SetOption = None,
    strict: options.StrictOption = False,
    seed: options.SeedOption = 1,
    out: options.OutOption = None,
    xlsx: options.XlsxOption = False,
    as_json: options.JsonOption = False,
) -> None:
    """Make today's plan for all open work, with a list for each machine and day.

    With --previous, the freeze applies to that plan, and other steps move only for a clear gain.
    Ctrl-C gives the best plan so far.

    \b
    Examples:
      twin plan machine-shop --out monday
      twin plan machine-shop --previous monday --set control.freeze=8 --xlsx
    """
    from twin.api.sources import load
    from twin.planner import planning
    from twin.planner.day.day_plan import claim_plan_folder

    source = load(scenario, options.overrides(settings)) if settings else scenario
    if out is not None:
        claim_plan_folder(out)
    with console.progress_bar("Planning"):
        made = planning.plan(
            source,
            policy,
            seed,
            previous=previous,
            time_limit=time_limit,
            evaluations=evaluations,
            workers=workers,
        )
    for note in made.summary["notes"]:
        console.note(note)
    if as_json:
        studies.print_json(made.summary)
    else:
        _print(made)
    with folders.folder_for(out, as_json, "plan", made.scenario.name) as folder:
        if folder is not None:
            made.write(folder, xlsx=xlsx)
    folders.point_to_report(folder, as_json)
    if made.ahead.status == "stalled":
        console.complain("Some orders can never finish. Their steps have no times in plan.csv.")
        raise typer.Exit(console.STALLED)


def _print(made: "DayPlan") -> None:
    from twin.plots.theme import count, length, moment

    clock = made.scenario.clock
    steps = count(len(made.steps), "open step")
    console.say(f"{made.scenario.name} from {moment(made.now, clock)}: {steps}\n\n{made}")
    if made.late:
        console.say()
        rows = (
            (order.job, moment(order.due, clock), length(order.late_by, clock), order.why)
            for order in made.late[:MOST_LATE]
        )
        console.print_table(rows, ("Order", "Due", "Late by", "Why"), [2])
    if more := len(made.late[MOST_LATE:]):
        console.say(f"  and {more:,} more")
