"""Writes and prints the result of one run, and ends with its exit status."""

from pathlib import Path
from typing import TYPE_CHECKING, Final

import typer

from twin.cli import console, folders

if TYPE_CHECKING:
    from twin.api.result import Result

MOST_BLOCKED: Final = 20
MOST_LATE: Final = 20


def claim(out: Path | None) -> None:
    """Refuse a folder before the work is done, not after."""
    from twin.analysis.files import claim_run_folder

    if out is not None:
        claim_run_folder(out)


def deliver(result: "Result", out: Path | None, *, as_json: bool, xlsx: bool) -> None:
    for note in result.summary["notes"]:
        console.note(note)
    if as_json:
        console.print_json(result.summary)
    else:
        _print(result)
    words = result.scenario.name, result.policy, f"seed{result.seed}"
    with folders.folder_for(out, as_json, *words) as folder:
        if folder is not None:
            result.write(folder, xlsx=xlsx)
    folders.point_to_report(folder, as_json)

    if result.status == "failed":
        console.complain(result.summary["error"])
        raise typer.Exit(console.FAILED)
    if blocked := result.blocked:
        console.complain("The run stalled:")
        for job in blocked[:MOST_BLOCKED]:
            console.complain(f"  step {job['step']} of {job['job']} waits for {job['waits_for']}")
        if more := len(blocked[MOST_BLOCKED:]):
            console.complain(f"  and {more} more, which summary.json lists")
        raise typer.Exit(console.STALLED)


def _print(result: "Result") -> None:
    from twin.api.display import kpi_rows
    from twin.plots import theme

    clock, timing = result.scenario.clock, result.timing
    console.say(
        f"{result.scenario.name} under {result.policy}, seed {result.seed}: "
        f"{result.status} at {theme.moment(result.now, clock)}\n"
    )
    solver = (
        f", {timing.solver_seconds:.2f} s of it in the solver" if result.kpis.reschedules else ""
    )
    if result.paused:
        _print_standing(result)
    else:
        console.print_table(kpi_rows(result.kpis, clock), right=[1])
    console.say(f"\nIt took {timing.total_seconds:.2f} s{solver}.")


def _print_standing(result: "Result") -> None:
    from twin.plots import standing, theme
    from twin.plots.scene import Scene

    scene, clock = Scene.of(result), result.scenario.clock
    console.say(
        "\n".join(filter(None, [standing.headline(result, scene), standing.reach(scene)])) + "\n"
    )
    tiles = standing.paused_tiles(scene, result.summary["kpis"])
    console.print_table([tile[:2] for tile in tiles], right=[1])
    if late := standing.heading_late(scene):
        rows = [
            [
                row.job,
                theme.moment(row.order.due, clock),
                row.finish(clock),
                row.late_by(clock),
                row.why.main_cause,
            ]
            for row in standing.explained(result, scene, late[:MOST_LATE])
        ]
        console.say("")
        header = "Heading late", "Due", "Expected finish", "Late by", "Main cause"
        console.print_table(rows, header, right=[3])
        if more := len(late[MOST_LATE:]):
            console.say(f"  and {more:,} more, which projected_jobs.csv lists")
