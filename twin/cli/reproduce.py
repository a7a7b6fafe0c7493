"""`twin reproduce`."""

from typing import Annotated

import typer

from twin.cli import console, options, studies


def reproduce(
    quick: Annotated[
        bool, typer.Option("--quick", help="Fewer windows and runs: about two minutes.")
    ] = False,
    seed: options.SeedOption = 1,
    workers: options.WorkersOption = None,
    cluster: options.ClusterOption = None,
    out: options.OutOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Repeat the study of Wang et al. (2025), and say which of its claims hold here.

    The same command with the same --out runs only what is missing.

    \b
    Examples:
      twin reproduce --quick
      twin reproduce --out study
    """
    from twin.experiments.reports.study import study_tables, table_8
    from twin.experiments.running.workers import Workers
    from twin.experiments.study import reproducing

    name = "study-quick" if quick else "study"
    size = reproducing.QUICK if quick else reproducing.FULL
    with studies.working(out, as_json, name) as (out, show), Workers(workers, cluster) as crew:
        study = reproducing.reproduce(size, seed, crew, out, show)
    if as_json:
        studies.print_json(study.to_data())
    else:
        tables = study_tables(study)
        shown = [(f"Table {number}", tables[f"table{number}"]) for number in (5, 6, 7)]
        shown.append(("Performance scores and times", tables["scores"]))
        for instances, table in table_8(study.tables["table8"]):
            shown.append((f"Table 8 on {instances}: makespan / tardiness / load", table))
        shown += [("The period", tables["periods"]), ("Claims", tables["claims"])]
        for title, (header, rows, numbers) in shown:
            console.say(f"\n{title}")
            console.print_table(rows, header, numbers)
    studies.finish(study.notes, out, as_json, "Some runs failed." if study.failed else None)
