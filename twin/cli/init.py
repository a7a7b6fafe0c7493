"""`twin init`."""

from pathlib import Path
from typing import Annotated

import typer

from twin.cli import console


def init(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="A new or empty folder.")],
    xlsx: Annotated[
        bool, typer.Option("--xlsx", help="One workbook instead of CSV files.")
    ] = False,
) -> None:
    """Write a small shop to edit, which runs as it is.

    \b
    Examples:
      twin init my-shop
      twin init my-shop --xlsx
    """
    from scenarios.loading import builtins
    from scenarios.starter import write_starter

    files = write_starter(folder, xlsx)
    name = f"./{folder}" if str(folder) in builtins() else console.as_typed(folder)
    console.say(f"Wrote {', '.join(sorted(path.name for path in files))} in {folder}.")
    console.say(f"Put in your own machines, routings and orders, then:\n  twin check {name}")
    console.say(f"  twin plan {name}")
