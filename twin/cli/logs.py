"""The arguments and options of the commands that read a log of bookings."""

from typing import Annotated

import typer

LogArgument = Annotated[
    str,
    typer.Argument(
        metavar="LOG",
        help="A CSV file or workbook with a row for each booking. FILE#SHEET names a sheet.",
        show_default=False,
    ),
]
ColumnOption = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME=HEADING",
        help='Which heading is a column, as in job="Case ID". May be repeated.',
    ),
]
FinishOption = Annotated[
    list[str] | None,
    typer.Option("--finish", metavar="MACHINE", help="An order is complete here. May be repeated."),
]
DateOrderOption = Annotated[
    str | None, typer.Option(metavar="dmy|mdy", help="For dates that read both ways.")
]
EncodingOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Of a CSV file that is not Unicode.")
]


def columns(settings: list[str] | None) -> dict[str, str]:
    """What the `--column` options say."""
    from scenarios.errors import InputError, Problem
    from scenarios.values.text import shown

    named = {}
    for setting in settings or ():
        name, equals, heading = setting.partition("=")
        if not equals:
            cause = f'{shown(setting)} is not NAME=HEADING, as in job="Case ID"'
            raise InputError(Problem("--column", cause))
        named[name.strip().casefold()] = heading.strip()
    return named
