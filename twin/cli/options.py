"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

ScenarioArgument = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A built-in, a TOML file, a workbook, a folder of CSV files or a benchmark file.",
        show_default=False,
    ),
]
PolicyOption = Annotated[
    str | None,
    typer.Option(
        "--policy",
        metavar="POLICY",
        help="A name such as atc or 'digwo(evaluations=5000)', an expression as in "
        "'rule(priority=\"2*pt + winq\")', or your own code as in my_rules.py:edd.",
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a key of the scenario, as in control.period=6. May be repeated.",
    ),
]
SeedOption = Annotated[int, typer.Option("--seed", help="Decides all random draws.")]
OutOption = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="FOLDER", help="For the results. Default: a new one under runs/."
    ),
]
JsonOption = Annotated[
    bool, typer.Option("--json", help="Print one JSON document; write files only with --out.")
]
PlainJsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
StrictOption = Annotated[
    bool, typer.Option("--strict", help="Refuse a scenario that is read with a warning.")
]
"""`console.reporting_errors` applies it, so a command only has to list it as `strict`."""
XlsxOption = Annotated[bool, typer.Option("--xlsx", help="Also write the tables as one workbook.")]
WorkersOption = Annotated[
    int | None, typer.Option("--workers", min=1, help="Cores to use. Default: all of them.")
]
ClusterOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="A Dask scheduler, such as tcp://127.0.0.1:8786."),
]


def overrides(settings: list[str] | None) -> dict[str, Any]:
    """What the `--set` options say."""
    from scenarios.loading import parse_setting

    return dict(map(parse_setting, settings or ()))


TimeLimitOption = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS", help="For the search. Default: 10 for adaptive, unless --evaluations."
    ),
]
EvaluationsOption = Annotated[
    int | None,
    typer.Option(min=1, help="A limit for the search under which the plan is repeatable."),
]
