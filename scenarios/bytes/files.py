"""Finding and reading files. All disk access is here, so that confinement holds everywhere."""

import os
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from scenarios import limits
from scenarios.values.hints import suggest_term
from scenarios.values.text import shown


@dataclass(frozen=True, slots=True)
class Folder:
    """Where relative paths begin."""

    path: Path | None
    """None: no file may be named at all."""
    root: Path | None = None
    """If set, nothing outside it is opened or looked at."""

    @classmethod
    def confined_to(cls, root: Path) -> "Folder":
        return cls(_lexical(root), _lexical(root))

    def beside(self, file: Path) -> "Folder":
        return Folder(file.parent, self.root)

    def find(self, name: str | Path, also_known: tuple[str, ...] = ()) -> Path:
        """An existing file or folder, ignoring letter case, stray spaces and backslashes."""
        if self.path is None:
            raise ValueError(f"{shown(str(name))} is a path, but this data must hold all it needs")
        try:
            for spelling in dict.fromkeys([str(name), str(name).strip().replace("\\", "/")]):
                if found := self._find(self.path, spelling):
                    return found
            hint = suggest_term(
                Path(name).name[:100], [*also_known, *self._neighbours(self.path, name)]
            )
        except OSError as error:
            raise ValueError(f"cannot open {shown(str(name))}: {error.strerror}") from None
        what = "built-in scenario or file" if also_known else "file"
        raise ValueError(f"there is no {what} {shown(str(name), 300)}.{hint}")

    def entries(self, folder: Path) -> list[Path]:
        """A folder's files, without hidden ones and those that an open spreadsheet leaves."""
        try:
            listed = sorted(
                path for path in folder.iterdir() if not path.name.startswith((".", "~$"))
            )
            return [path for path in listed if self._allowed(path) and path.is_file()]
        except OSError as error:
            raise ValueError(f"cannot open the folder: {error.strerror}") from None

    def _find(self, base: Path, name: str) -> Path | None:
        if not name or "\0" in name:
            return None
        path = _lexical(base / name) if self.root else base / os.path.expanduser(name)  # noqa: PTH111
        if not self._allowed(path):
            raise ValueError(f"{shown(name)} is outside the scenario's folder")
        if path.exists():
            return path
        if not (self._allowed(path.parent) and path.parent.is_dir()):
            return None
        alike = [file for file in self.entries(path.parent) if _loose(file) == _loose(path)]
        return alike[0] if len(alike) == 1 else None

    def _neighbours(self, base: Path, name: str | Path) -> list[str]:
        if self.root or "\0" in str(name) or not (base / name).parent.is_dir():
            return []
        return [file.name for file in self.entries((base / name).parent)[:1000]]

    def _allowed(self, path: Path) -> bool:
        if self.root is None:
            return True
        if not path.is_relative_to(self.root):
            return False
        # From the top down, since looking at anything below a link would follow it.
        inside = [part for part in (*reversed(path.parents), path) if self.root in part.parents]
        return not any(part.is_symlink() for part in inside)


def read_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise ValueError("it is not a file")
        if path.stat().st_size > limits.FILE_BYTES:
            raise ValueError(f"the file is past the limit of {limits.FILE_BYTES // 10**6} MB")
        return path.read_bytes()
    except OSError as error:
        raise ValueError(f"cannot read the file: {error.strerror}") from None


def _lexical(path: Path) -> Path:
    """Absolute and free of `..`, without asking the disk."""
    return Path(os.path.abspath(path))  # noqa: PTH100


def _loose(path: Path) -> str:
    """The name without case and spaces, composed: macOS may store an accent apart."""
    return "".join(unicodedata.normalize("NFC", path.name).casefold().split())
