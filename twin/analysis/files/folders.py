"""Atomic writing of files, and the check that a folder holds nothing of the user's own."""

import re
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from os import PathLike
from pathlib import Path
from typing import Final, TypeAlias
from uuid import uuid4

from scenarios.errors import InputError, Problem
from twin.analysis.files.failures import WriteError, postponable, writing
from twin.analysis.files.locking import LOCK, holding, make_folder

Location: TypeAlias = str | PathLike[str]

LITTER: Final = re.compile(
    r"\.DS_Store|\._.*|Icon\r|Thumbs\.db|desktop\.ini|\.ipynb_checkpoints"
    r"|~\$.*|\.~lock\..*#|\.[0-9a-f]{32}\.partial|" + re.escape(LOCK),
    re.IGNORECASE,
)
"""What file browsers, spreadsheets and a killed writer leave in a folder."""
FOREMOST: Final = (
    "summary.json",
    "summary.csv",
    "fit.json",
    "plan.csv",
    "advice.csv",
    "claims.csv",
)
"""The answers in short, which are worth having without the other tables."""
VIEWS: Final = ("report.html", "results.xlsx")
"""Large, and made from the other files. Those of an earlier result would contradict new ones."""


def claim_folder(folder: Location, files: Mapping[str, str]) -> Path:
    """Make `folder`, or accept it if it is empty or holds only an earlier output of this kind.

    `files` maps each name that such an output may hold to the text with which that file begins
    ("" for anything). An earlier output always has the first of them. Nothing is removed.
    Raises `InputError` for any other folder, and for one that another writer holds.
    """
    folder = Path(folder)
    with writing(folder):
        make_folder(folder)
        held = sorted(path.name for path in folder.iterdir() if not LITTER.fullmatch(path.name))
        foreign = [n for n in held if n not in files or not _begins(folder / n, files[n])]
        if foreign := foreign or ([] if next(iter(files)) in held else held):
            names = ", ".join(foreign[:3]) + (" and more" if foreign[3:] else "")
            cause = f"holds {names}, not just an earlier result of this kind."
            raise InputError(Problem(str(folder), f"{cause} Choose a new or empty folder."))
    with holding(folder):  # which also shows that it can be written
        return folder


def write_atomically(path: Location, text: str | bytes) -> None:
    """Write all of `text` to `path` in UTF-8, or leave the old file and raise `InputError`."""
    _replace({Path(path): text}, [])


def write_together(files: Iterable[tuple[Path, str | bytes]], stale: Iterable[Path] = ()) -> None:
    """Replace a result's files in one folder and remove the `stale` ones, once all are written.

    If the disk fills, it raises `InputError` and keeps what is most valuable: all but the `VIEWS`,
    or else an earlier result as it was, or else the `FOREMOST` files.
    """
    ranked = sorted(files, key=lambda file: (file[0].name in VIEWS, file[0].name not in FOREMOST))
    folder = ranked[0][0].parent
    with postponable(folder), holding(folder):
        _replace(dict(ranked), list(stale))


def _replace(files: Mapping[Path, str | bytes], stale: list[Path]) -> None:
    drafts: dict[Path, Path] = {}
    with ExitStack() as cleanup:
        try:
            for path, content in files.items():
                cleanup.callback(_discard, draft := _draft(path.parent))
                with writing(path):
                    path.parent.mkdir(parents=True, exist_ok=True)
                    draft.write_bytes(_encoded(content))
                drafts[path] = draft
        except WriteError as error:
            missing = [path for path in files if path not in drafts]
            if missing[0].name not in VIEWS:
                earlier = any(path.exists() for path in files if path.name in FOREMOST)
                drafts = {p: d for p, d in drafts.items() if p.name in FOREMOST and not earlier}
                missing, stale = [], []
            if not drafts:
                raise
            _commit(drafts, [*stale, *missing])
            kept = Problem("", f"Written so far: {', '.join(path.name for path in drafts)}.")
            raise WriteError(*error.problems, kept) from error
        _commit(drafts, stale)


def _commit(drafts: Mapping[Path, Path], stale: list[Path]) -> None:
    for path in (*drafts, *stale):
        # Windows cannot replace a file that a spreadsheet has open: learn that beforehand.
        with writing(path), suppress(FileNotFoundError):
            path.open("r+b").close()
    for path in stale:
        with writing(path):
            path.unlink(missing_ok=True)
    for path, draft in drafts.items():
        with writing(path):
            draft.replace(path)


def _discard(draft: Path) -> None:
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
