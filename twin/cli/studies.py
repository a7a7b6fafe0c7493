"""What the commands with many runs share."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any, Final

import typer

from twin.cli import console, folders

if TYPE_CHECKING:
    from twin.analysis.files.failures import WriteError

LOG_EVERY: Final = 10
"""Seconds between the lines of progress in a log, where a bar cannot be drawn."""

_unwritten: dict[Path, "WriteError"] = {}


class Progress:
    """A bar for each part of the work; off a terminal, a line now and then."""

    def __init__(self, bars: ExitStack) -> None:
        self._bars = bars
        self._part: str | None = None
        self._update = bars.enter_context(console.progress_bar("Preparing"))

    def show(self, part: str, done: int, total: int) -> None:
        now = monotonic()
        if part != self._part:
            self._bars.close()
            if done:
                console.complain(f"{part}: resuming, with {done:,} of {total:,} done.")
            self._update = self._bars.enter_context(console.progress_bar(part))
            self._part, self._resumed, self._logged = part, done, now
        self._update(done, total)
        timed = done - self._resumed - 1
        if timed <= 0:  # the wait for the first answer is mostly the workers' start
            self._began = now
        elif (now > self._logged + LOG_EVERY or done == total) and not sys.stderr.isatty():
            left = round((now - self._began) / timed * (total - done))
            wait = f", about {left // 60}:{left % 60:02} left" if done < total else ""
            console.complain(f"{part}: {done:,} of {total:,}{wait}")
            self._logged = now


@contextmanager
def working(
    out: Path | None, as_json: bool, *words: str
) -> Iterator[tuple[Path | None, Callable[[str, int, int], None]]]:
    """Gives the results' folder and `show(part, done, total)`. After Ctrl-C, says how to go on.

    If the results cannot be written, `finish` says so, once they have been printed.
    """
    from twin.analysis.files.failures import postponing
    from twin.experiments.running.journal import MANIFEST

    _unwritten.clear()
    with folders.folder_for(out, as_json, *(Path(word).stem for word in words)) as folder:
        try:
            with postponing(_unwritten), ExitStack() as bars:
                yield folder, Progress(bars).show
        except KeyboardInterrupt:
            with suppress(OSError):
                if folder is not None and (folder / MANIFEST).exists():
                    again = f"repeat with --out {console.as_typed(folder)}"
                    console.complain(f"The finished runs are kept. To go on, {again}")
            raise


def print_json(data: Any) -> None:
    """With null for NaN."""
    import json

    from twin.analysis.files import json_text

    console.print_json(json.loads(json_text(data)))


def finish(notes: list[str], out: Path | None, as_json: bool, failure: str | None) -> None:
    for note in notes:
        console.note(note)
    if not _unwritten:
        folders.point_to_report(out, as_json)
    for problem in filter(None, [failure, *map(str, _unwritten.values())]):
        console.complain(problem)
    if failure or _unwritten:
        raise typer.Exit(console.FAILED if failure else console.BAD_INPUT)
