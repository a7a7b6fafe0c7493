"""Atomic writing of files, and the check that a folder holds nothing of the user's own."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Final, TypeAlias
from uuid import uuid4

from scenarios.errors import InputError, Problem

Location: TypeAlias = str | PathLike[str]

LITTER: Final = re.compile(
    r"\.DS_Store|\._.*|Icon\r|Thumbs\.db|desktop\.ini|\.ipynb_checkpoints"
    r"|~\$.*|\.~lock\..*#|\.[0-9a-f]{32}\.partial",
    re.IGNORECASE,
)
"""What file browsers, spreadsheets and a killed writer leave in a folder."""


def claim_folder(folder: Location, files: Mapping[str, str]) -> Path:
    """Make `folder`, or accept it if it is empty or holds only an earlier output of this kind.

    `files` maps each name that such an output may hold to the text with which that file begins
    ("" for anything). An earlier output always has the first of them. Nothing is removed.
    Raises `InputError` for any other folder.
    """
    folder = Path(folder)
    with _writing(folder):
        if folder.exists() and not folder.is_dir():
            raise InputError(Problem(str(folder), "is a file, not a folder. Choose another name."))
        folder.mkdir(parents=True, exist_ok=True)
        held = sorted(path.name for path in folder.iterdir() if not LITTER.fullmatch(path.name))
        foreign = [n for n in held if n not in files or not _begins(folder / n, files[n])]
        if foreign := foreign or ([] if next(iter(files)) in held else held):
            names = ", ".join(foreign[:3]) + (" and more" if foreign[3:] else "")
            cause = f"holds {names}, not just an earlier result of this kind."
            raise InputError(Problem(str(folder), f"{cause} Choose a new or empty folder."))
        probe = _draft(folder)
        probe.touch()
        probe.unlink()
    return folder


def write_atomically(path: Location, text: str | bytes) -> None:
    """Write all of `text` to `path` in UTF-8, or leave the old file and raise `InputError`."""
    write_together([(Path(path), text)])


def write_together(files: Iterable[tuple[Path, str | bytes]], stale: Iterable[Path] = ()) -> None:
    """Replace several files and remove the `stale` ones, but only once all have been written."""
    drafts: dict[Path, Path] = {}
    stale = list(stale)
    try:
        for path, content in files:
            with _writing(path):
                path.parent.mkdir(parents=True, exist_ok=True)
                drafts[path] = _draft(path.parent)
                drafts[path].write_bytes(_encoded(content))
        for path in (*drafts, *stale):
            # Windows cannot replace a file that a spreadsheet has open: learn that beforehand.
            with _writing(path), suppress(FileNotFoundError):
                path.open("r+b").close()
        for path in stale:
            with _writing(path):
                path.unlink(missing_ok=True)
        for path, draft in drafts.items():
            with _writing(path):
                draft.replace(path)
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def _encoded(content: str | bytes) -> bytes:
    """A scenario is named after its file, whose name need not be valid Unicode."""
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


def _draft(folder: Path) -> Path:
    return folder / f".{uuid4().hex}.partial"


def _begins(path: Path, opening: str) -> bool:
    if not opening or not path.is_file():
        return not opening
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return file.read(len(opening)) == opening


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"cannot be written: {error.strerror or error}"
        if isinstance(error, PermissionError) and path.suffix:  # all that Windows says of a lock
            cause += ". If another program has it open, close it there"
        raise InputError(Problem(str(path), cause)) from error
