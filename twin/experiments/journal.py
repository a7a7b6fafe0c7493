"""A study's folder: a manifest that identifies the study, and a journal of its results."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass
from importlib.metadata import version
from pathlib import Path
from time import monotonic
from typing import Any, Final, NoReturn

from scenarios.errors import InputError, Problem
from twin.analysis.files import claim_folder, write_atomically
from twin.analysis.files.folders import Location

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
        begun_with = version("shoptwin")
        if (path / MANIFEST).exists() and (not replace or (path / JOURNAL).exists()):
            self._check_against(path)
            begun_with = _begun_with(path)
        text = json.dumps(asdict(self) | {"format": FORMAT, "shoptwin": begun_with}, indent=2)
        write_atomically(path / MANIFEST, text + "\n")
        return path

    def _check_against(self, folder: Path) -> None:
        def refuse(cause: str) -> NoReturn:
            advice = "Nothing was mixed or removed. Choose a new folder, or delete this one."
            raise InputError(Problem(str(folder), f"{cause}. {advice}"))

        try:
            earlier = json.loads((folder / MANIFEST).read_bytes())
            form, seed = earlier["format"], earlier["seed"]
            parts = {name: dict(digests) for name, digests in earlier["parts"].items()}
        except (ValueError, KeyError, TypeError, AttributeError):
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
    if claimed is None or (begun_with := _begun_with(claimed)) == version("shoptwin"):
        return []
    return [
        f"This study was begun with shoptwin {begun_with}, whose solvers may find other plans. "
        "For runs of this version alone, choose a new folder."
    ]


def _begun_with(folder: Path) -> str:
    return str(json.loads((folder / MANIFEST).read_bytes()).get("shoptwin") or version("shoptwin"))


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
                with suppress(ValueError, TypeError):
                    part, seed, answer = json.loads(line)
                    yield (part, seed), answer
        if not line.endswith(b"\n"):
            append(self.path, "\n")

    def add(self, key: Key, answer: object) -> None:
        if self.path is None:
            return
        # Writing is enough to survive a kill. Syncing, against a power cut, is too slow for each.
        if sync := monotonic() > self._synced + 1:
            self._synced = monotonic()
        append(self.path, json.dumps([*key, answer], separators=(",", ":")) + "\n", sync=sync)


def append(path: Path, text: str, *, sync: bool = False) -> None:
    try:
        with path.open("ab") as file:
            file.write(text.encode(errors="backslashreplace"))
            if sync:
                file.flush()
                os.fsync(file.fileno())
    except OSError as error:
        raise InputError(Problem(str(path), f"cannot be written: {error.strerror}")) from None
