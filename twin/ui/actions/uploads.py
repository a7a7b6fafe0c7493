"""Files from a page, read in a folder of their own that nothing in them can lead out of."""

import binascii
import re
from base64 import b64decode
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Final

from scenarios import loading
from scenarios.errors import InputError, Problem
from scenarios.loading import Scenario
from twin.api.saving import read_saved
from twin.api.simulation import Simulation
from twin.api.sources import is_saved_run
from twin.control.policies.policy import Policy

MOST_BYTES: Final = 20 * 10**6
MOST_FILES: Final = 40
TOO_LARGE: Final = (
    f"At most {MOST_FILES} files and {MOST_BYTES // 10**6} MB can be opened here. "
    "For more, name the scenario on the command line: twin ui SCENARIO"
)

# Separators, a drive or stream, and what Windows takes for a device.
_UNSAFE: Final = re.compile(r"[/\\:\x00-\x1f]|^[. ]*$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.I)
_BOOKINGS: Final = re.compile(r"bookings?.*\.(csv|tsv|xlsx)", re.I)
_REWORDED: Final = {
    r"it holds several scenarios\. Name one of (.+)": (
        r"several scenarios were chosen: \1. Open one at a time."
    ),
    r"it has no file named as a table: (.+)": (
        r"no file is named as a table: \1. To open a whole scenario, choose its file alone."
    ),
}
"""What the reader says of a folder, and what that means for files that were chosen together."""


def open_upload(files: Mapping[str, str], own: Sequence[Policy], seed: int) -> Simulation:
    """From base64 by file name: a workbook, CSV files, a scenario with its tables, a saved run."""
    with _received(files) as (folder, paths):
        return _open(paths, folder, own, seed)


def are_bookings(files: Mapping[str, str]) -> bool:
    """Whether this is one table, named as the floor's bookings."""
    return len(files) == 1 and bool(_BOOKINGS.fullmatch(next(iter(files))))


def read_bookings(files: Mapping[str, str], shop: Scenario, now: datetime | None) -> Scenario:
    """The `shop` moved on to `now`, or to the last booked time."""
    if len(files) > 1:
        raise InputError(Problem("", "Choose one file of bookings at a time."))
    with _received(files) as (folder, paths):
        return loading.move_on(shop, paths[0].name, now, confined_to=folder)


@contextmanager
def _received(files: Mapping[str, str]) -> Iterator[tuple[Path, list[Path]]]:
    with scratch_folder() as scratch:
        folder = scratch / "my-shop"
        folder.mkdir()
        try:
            yield folder, _write(files, folder)
        except InputError as error:
            raise InputError(*(_as_chosen(each, folder) for each in error.problems)) from None


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """On Windows a virus scanner may still hold a new file, which is no reason to fail."""
    with TemporaryDirectory(prefix="shoptwin-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def _as_chosen(problem: Problem, folder: Path) -> Problem:
    """The user chose files, and knows nothing of the folder that they were put in."""
    inside = re.compile(re.escape(str(folder)) + r"[/\\]?")
    place, cause = (inside.sub("", text) for text in (problem.place, problem.cause))
    if place != folder.name:
        return Problem(place, cause)
    for of_a_folder, of_files in _REWORDED.items():
        cause = re.sub(of_a_folder, of_files, cause)
    return Problem("", cause[:1].upper() + cause[1:])


def _write(files: Mapping[str, str], folder: Path) -> list[Path]:
    size = sum(len(text.rstrip("=")) * 3 // 4 for text in files.values())
    if len(files) > MOST_FILES or size > MOST_BYTES:
        raise InputError(Problem("", TOO_LARGE))
    if not files:
        raise InputError(Problem("", "No file was chosen."))
    for name, text in files.items():
        if _UNSAFE.search(name):
            raise InputError(Problem(name, "this cannot be the name of a file. Rename it"))
        try:
            (folder / name).write_bytes(b64decode(text, validate=True))
        except (OSError, UnicodeError, binascii.Error):
            raise InputError(Problem(name, "the file could not be received")) from None
    return [folder / name for name in files]


def _open(paths: list[Path], folder: Path, own: Sequence[Policy], seed: int) -> Simulation:
    if saved := next(filter(is_saved_run, paths), None):
        if len(paths) > 1:
            raise InputError(Problem(saved.name, "a saved run holds all it needs: open it alone"))
        wanted = read_saved(saved).policy.identity
        return Simulation.open(saved, next((p for p in own if p.identity == wanted), None))
    whole = len(paths) == 1 and paths[0].suffix.lower() not in (".csv", ".tsv")
    scenario = loading.load(paths[0] if whole else folder, confined_to=folder)
    return Simulation(scenario, own[0] if own else None, seed)
