"""`twin compare`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Final

import typer

from twin.cli import console, options, studies

if TYPE_CHECKING:
    from twin.experiments.compare.comparing import Comparison

MOST_IN_FULL: Final = 6
"""Variants. Of more, the terminal gets only the table of one KPI."""


def compare(
    scenarios: Annotated[
        list[str], typer.Argument(metavar="SCENARIO...", help="Scenarios or saved runs.")
    ],
    policies: Annotated[
        list[str] | None,
        typer.Option("--policy", metavar="POLICY", help="As for `twin run`. May be repeated."),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=A,B", help="Try each of these values. May be repeated."),
    ] = None,
    settings: options.SetOption = None,
    strict: options.StrictOption = False,
    replications: Annotated[int, typer.Option(min=1, help="Seeds for each variant.")] = 20,
    precision: Annotated[
        str | None,
        typer.Option(metavar="5%", help="Add seeds until each mean of --kpi is known this well."),
    ] = None,
    kpi: Annotated[
        str, typer.Option("--kpi", metavar="KPI", help="The one that matters most.")
    ] = "mean_weighted_tardiness",
    max_replications: Annotated[
        int | None, typer.Option(min=2, help="Where --precision gives up. Default: 1000.")
    ] = None,
    seed: options.SeedOption = 1,
    workers: options.WorkersOption = None,
    cluster: options.ClusterOption = None,
    out: options.OutOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Say which variant is better, by how much, and how surely.

    Every scenario, policy and varied value runs on the same seeds, and is measured against the
    first. The same command with the same --out runs only what is missing.

    \b
    Examples:
      twin compare wang2025 --policy digwo --policy atc
      twin compare wang2025 third-factory --policy atc --precision 5%
      twin compare wang2025 --vary control.period=6,12,24
    """
    from twin.experiments.compare import comparing

    with studies.working(out, as_json, "compare", *scenarios) as (out, show):
        comparison = comparing.compare(
            scenarios,
            policies,
            _varied(vary or []),
            replications,
            seed,
            overrides=options.overrides(settings),
            precision=precision,
            kpi=kpi,
            max_replications=max_replications,
            workers=workers,
            cluster=cluster,
            out=out,
            watch=partial(show, "Runs"),
        )
    if as_json:
        studies.print_json(comparison.to_data())
    else:
        _print(comparison)
    failed = comparison.runs[comparison.runs["status"] == "failed"].drop_duplicates("variant")
    causes = (
        f'"{r["variant"]}", seed {r["seed"]}: {r["error"]}' for r in failed.to_dict("records")
    )
    studies.finish(comparison.notes, out, as_json, "\n".join(causes))


def _print(comparison: "Comparison") -> None:
    from twin.experiments.compare.summary import verdicts
    from twin.experiments.reports.comparison import kpi_table, shown_kpis
    from twin.plots.theme import kpi_label

    for label, changes in comparison.changes.items():
        console.say(f"What was changed in {label}:")
        for change in changes:
            console.say(f"  {change}")
        console.say()
    shown = shown_kpis(comparison)
    is_long = len(comparison.variants) > MOST_IN_FULL
    for kpi in shown[:1] if is_long else shown:
        header, rows, numbers = kpi_table(comparison, kpi)
        console.say(kpi_label(kpi, comparison.clock))
        console.print_table(rows, header, numbers)
        console.say()
    if is_long:  # the table has the verdicts, and only runs that did not finish need words
        told = list(verdicts(comparison.runs, comparison.summary, [], comparison.clock))
        told.append("The report has the other KPIs. --kpi shows one of them here.")
    else:
        told = comparison.verdicts
    for sentence in told:
        console.say(sentence)


def _varied(texts: list[str]) -> dict[str, list[Any]]:
    from scenarios.errors import InputError, Problem
    from scenarios.values.text import parse_value

    varied: dict[str, list[Any]] = {}
    for text in texts:
        key, _, listed = (part.strip() for part in text.partition("="))
        values = _split(listed)
        if not key or not all(values):
            cause = f'"{text}" is not KEY=A,B, as in control.period=6,12'
            raise InputError(Problem("--vary", cause))
        if key in varied:
            raise InputError(Problem("--vary", f"{key} is given twice. List its values once"))
        varied[key] = [parse_value(value) for value in values]
    return varied


def _split(text: str) -> list[str]:
    """At the commas that are in no brackets or quotes."""
    values, depth, quote = [""], 0, ""
    for letter in text:
        if quote:
            quote = "" if letter == quote else quote
        elif letter in "\"'" and not values[-1][-1:].isalnum():
            quote = letter
        elif letter == "," and not depth:
            values.append("")
            continue
        else:
            depth += (letter in "[{(") - (letter in "]})")
        values[-1] += letter
    return [value.strip() for value in values]
