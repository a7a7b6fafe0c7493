"""Where a command's results go."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from itertools import count
from pathlib import Path
from typing import Any, Final

from twin.cli import console

RUNS: Final = Path("runs")
LONGEST_NAME: Final = 80
"""In bytes. It leaves room for a file's name within the 260 letters of a Windows path."""


def sole_writer(command: Callable[..., None]) -> Callable[..., None]:
    """A command holds its `--out` from start to end, so a second one is refused before it works."""

    @wraps(command)
    def held(**options: Any) -> None:
        if options.get("out") is None:
            return command(**options)
        from twin.analysis.files.locking import holding

        with holding(options["out"]):
            return command(**options)

    return held


@contextmanager
def folder_for(out: Path | None, as_json: bool, *words: str) -> Iterator[Path | None]:
    """`out` if it is given, none for `--json`, or else a new folder that is named after `words`.

    That one is made at once, so that commands which run side by side never share it, and goes
    again if it stays empty.
    """
    from twin.analysis.files.locking import holding

    if out is not None or as_json:
        yield out
        return
    ours = [] if RUNS.exists() else [RUNS]
    folder = _new_folder(words)
    try:
        with holding(folder):
            yield folder
    finally:
        with suppress(OSError):
            for empty in folder, *ours:
                empty.rmdir()


def point_to_report(folder: Path | None, as_json: bool) -> None:
    if folder is not None:
        (console.complain if as_json else console.say)(f"\nReport: {folder / 'report.html'}")


def _new_folder(words: tuple[str, ...]) -> Path:
    from scenarios.errors import InputError, Problem

    stem = re.sub(r"[^\w+]+", "-", "-".join(words)).strip("-")
    stem = stem.encode()[:LONGEST_NAME].decode(errors="ignore")
    numbers = count(2)
    folder = RUNS / stem
    try:
        RUNS.mkdir(exist_ok=True)
        while True:
            with suppress(FileExistsError):
                folder.mkdir(parents=True)
                return folder
            folder = RUNS / f"{stem}-{next(numbers)}"
    except OSError as error:
        cause = f"no folder can be made here: {error.strerror}. Name one with --out"
        raise InputError(Problem(str(RUNS), cause)) from None
