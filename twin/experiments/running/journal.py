"""A study's folder: a manifest that identifies the study, and a journal of its results."""

import json
import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from time import monotonic
from typing import Any, Final, NoReturn

from scenarios.errors import InputError, Problem
from twin.analysis.files import claim_folder, write_atomically
from twin.analysis.files.failures import WriteError, writing
from twin.analysis.files.folders import Location
from twin.version import VERSION

FORMAT: Final = 1
MANIFEST: Final = "study.json"
JOURNAL: Final = "journal.jsonl"

Key = tuple[str, int]
"""The name of a part of the study, and a seed."""


@dataclass(frozen=True)
class Manifest:
    kind: str
    seed: int
    parts: Mapping[str, Mapping[str, str]]
    """For each part, such as a variant, the fingerprints of what decides its results."""

    def claim(self, folder: Location, files: Mapping[str, str], *, replace: bool = False) -> Path:
        """Take a folder that is new, or holds this study or a beginning of it.

        With `replace`, the tables of another study of this kind may go, but never its journal.
        """
        opening = f'{{\n  "kind": "{self.kind}"'
        path = claim_folder(folder, {MANIFEST: opening, JOURNAL: "", **files})
        begun_with = VERSION
        if (path / MANIFEST).exists() and (not replace or (path / JOURNAL).exists()):
            self._check_against(path)
            begun_with = _begun_with(path)
        text = json.dumps(asdict(self) | {"format": FORMAT, "shoptwin": begun_with}, indent=2)
        file, content = path / MANIFEST, f"{text}\n".encode()
        if not file.exists() or file.read_bytes() != content:  # a full disk can still be read
            write_atomically(file, content)
        return path

    def _check_against(self, folder: Path) -> None:
        def refuse(cause: str) -> NoReturn:
            advice = "Nothing was mixed or removed. Choose a new folder, or delete this one."
            raise InputError(Problem(str(folder), f"{cause}. {advice}"))

        try:
            earlier = json.loads((folder / MANIFEST).read_bytes())
            form, seed = earlier["format"], earlier["seed"]
            parts = {name: dict(digests) for name, digests in earlier["parts"].items()}
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            refuse(f"its {MANIFEST} is damaged")
        if form != FORMAT:
            refuse("it holds a study from a later version of shoptwin")
        if seed != self.seed:
            refuse(f"it holds a study that begins with seed {seed}, not {self.seed}")
        for name, digests in parts.items():
            if name not in self.parts:
                refuse(f'it holds a different study, which has "{name}"')
            for what in {**digests, **self.parts[name]}:
                if digests.get(what) != self.parts[name].get(what):
                    refuse(f'{what} has changed since the runs of "{name}" were made')


def version_notes(claimed: Path | None) -> list[str]:
    """A warning if the folder's runs may come from two versions."""
    if claimed is None or (begun_with := _begun_with(claimed)) == VERSION:
        return []
    return [
        f"This study was begun with shoptwin {begun_with}, whose solvers may find other plans. "
        "For runs of this version alone, choose a new folder."
    ]


def _begun_with(folder: Path) -> str:
    return str(json.loads((folder / MANIFEST).read_bytes()).get("shoptwin") or VERSION)


class Journal:
    """A line of JSON for each answer. With no folder, it keeps nothing."""

    def __init__(self, folder: Path | None) -> None:
        self.path = folder and folder / JOURNAL
        self._synced = monotonic()

    def read(self) -> Iterator[tuple[Key, Any]]:
        """A line that a kill cut short is passed over, so its run is made again."""
        if self.path is None or not self.path.exists():
            return
        line = b"\n"
        with self.path.open("rb") as file:
            for line in file:
                with suppress(ValueError, TypeError, RecursionError):
                    part, seed, answer = json.loads(line)
                    yield (part, seed), answer
        if not line.endswith(b"\n"):
            self._append("\n")

    def add(self, key: Key, answer: object) -> None:
        # Writing is enough to survive a kill. Syncing, against a power cut, is too slow for each.
        if sync := monotonic() > self._synced + 1:
            self._synced = monotonic()
        self._append(json.dumps([*key, answer], separators=(",", ":")) + "\n", sync)

    def _append(self, text: str, sync: bool = False) -> None:
        """On a full disk the study goes on, since its results can still be shown."""
        if self.path is None:
            return
        try:
            append(self.path, text, sync=sync)
        except WriteError as error:
            self.path = None
            warnings.warn(f"{error}. The study goes on, but keeps no more runs.", stacklevel=1)


def append(path: Path, text: str, *, sync: bool = False) -> None:
    with writing(path), path.open("ab") as file:
        file.write(text.encode(errors="backslashreplace"))
        if sync:
            file.flush()
            os.fsync(file.fileno())
