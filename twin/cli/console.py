"""What the commands print: answers on standard output; notes, progress and errors beside it.

Users' text never passes through Rich's markup, and never steers the terminal.
"""

import io
import logging
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from functools import wraps
from pathlib import Path
from typing import Any, Final, ParamSpec

import typer

Arguments = ParamSpec("Arguments")

FAILED: Final = 1
BAD_INPUT: Final = 2
STALLED: Final = 3
INTERRUPTED: Final = 130

_CONTROL: Final = re.compile(r"[\0-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
"""What a terminal obeys, but for tabs and new lines, and what turns the rest of a line round."""

_noted: set[str] = set()
_unprinted: list[str] = []


def escaped(text: str) -> str:
    """With each control character shown as its code, such as `\\x1b`."""
    return _CONTROL.sub(lambda found: ascii(found[0])[1:-1], text)


def say(text: str = "") -> None:
    _print(escaped(text))


def _print(text: str) -> None:
    """A closed pipe or a full disk ends the printing, but the files are still to be written."""
    try:
        print(text, flush=True)
    except OSError as error:
        sys.stdout = io.StringIO()
        if not isinstance(error, BrokenPipeError):
            _unprinted.append(f"standard output: cannot be written: {error.strerror}")


def complain(text: str) -> None:
    print(escaped(text), file=sys.stderr)


def note(text: str, kind: str = "Note") -> None:
    """On standard error, and once."""
    if text not in _noted:
        _noted.add(text)
        complain(f"{kind}: {text}")


def as_typed(path: Path) -> str:
    """For a command that the user is to copy. Every shell takes double quotes."""
    return str(path) if re.fullmatch(r"[\w+./\\:-]+", str(path)) else f'"{path}"'


def print_json(data: Any) -> None:
    import json

    say(json.dumps(data, indent=2, allow_nan=False))


def print_table(
    rows: Iterable[Sequence[str]], header: Sequence[str] | None = None, right: Sequence[int] = ()
) -> None:
    """`right` lists the columns that hold numbers."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows = list(rows)
    table = Table(box=None, show_header=header is not None, padding=(0, 0, 0, 2))
    for column, title in enumerate(header or [""] * len(rows[0] if rows else ())):
        table.add_column(
            Text(escaped(title)), justify="right" if column in right else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(escaped(cell)) for cell in row))
    text, screen = io.StringIO(), Console()
    styled = screen.is_terminal and not screen.legacy_windows
    width = screen.width if sys.stdout.isatty() else 160
    Console(file=text, width=width, force_terminal=styled, legacy_windows=False).print(table)
    if text.getvalue():
        _print(text.getvalue().removesuffix("\n"))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float, float], None]]:
    """Gives `update(done, total)`. The bar, with the time left, shows only on a terminal.

    Meanwhile, whatever a plug-in prints goes to standard error, and so spoils no `--json`.
    """
    if not sys.stderr.isatty():
        with redirect_stdout(sys.stderr):
            yield lambda done, total: None
        return
    from rich import progress
    from rich.console import Console

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
    )
    # Whatever is printed meanwhile goes through this console, too.
    console = Console(file=sys.stderr, markup=False, emoji=False, highlight=False)
    with (
        redirect_stdout(sys.stderr),
        progress.Progress(*columns, console=console, transient=True) as bar,
    ):
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def reporting_errors(command: Callable[Arguments, None]) -> Callable[Arguments, None]:
    """A user's mistake, or a plug-in's, gets a message and an exit status, not a traceback."""

    @wraps(command)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        from scenarios.errors import InputError
        from twin.api.sources import strictly
        from twin.control.policies.failure import PolicyError

        try:
            with _notes_on_stderr(), strictly(bool(kwargs.get("strict"))):
                command(*args, **kwargs)
        except (InputError, PolicyError) as error:
            complain(str(error))
            raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None
        except KeyboardInterrupt:
            complain("Interrupted.")
            raise typer.Exit(INTERRUPTED) from None
        if _unprinted:
            complain(_unprinted.pop())
            raise typer.Exit(BAD_INPUT)

    return guarded


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage(), "Warning" if record.name == "scenarios" else "Note")


@contextmanager
def _notes_on_stderr() -> Iterator[None]:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console may lack a letter of a user's name
            stream.reconfigure(errors="backslashreplace")
    loggers = [logging.getLogger(name) for name in ("solvers", "scenarios", "twin.api.waiting")]
    handler = _Notes()
    _noted.clear()
    _unprinted.clear()
    for logger in loggers:
        logger.addHandler(handler)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: note(str(message))
            yield
    finally:
        for logger in loggers:
            logger.removeHandler(handler)
