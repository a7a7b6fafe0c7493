"""Keeps compiled kernels on disk, and never loads one that is damaged or out of date.

Numba's own cache overlooks a change to a callee in another file, and runs whatever bytes it finds.
"""

import ast
import hashlib
import pickle
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Final
from uuid import uuid4

import numba
import platformdirs
from llvmlite import binding  # type: ignore[import-untyped]
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult

_PACKAGE: Final = Path(__file__).parent
_CHECKSUM_BYTES: Final = 32


class KernelCache(NullCache):  # type: ignore[misc]
    """A file for each signature of a function, which begins with a checksum of its path and code.

    Workers that share a folder write the same code under the same name, and rename each file into
    place, so they need no lock.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = function.__qualname__
        # Named now, so that a source file edited before the first call cannot mislabel old code.
        self._folder = None if "<locals>" in self._name else _cache_folder(function.__module__)

    def load_overload(self, signature: object, context: Any) -> object:
        """The compiled function, or None if it must be compiled."""
        context.refresh()
        if (path := self._path(signature)) is None:
            return None
        try:
            content = path.read_bytes()
        except OSError:
            return None
        checksum, pickled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum != _checksum(path, pickled):
            return None
        compiled_for, code = pickle.loads(pickled)
        return CompileResult._rebuild(context, *code) if compiled_for == signature else None

    def save_overload(self, signature: object, compiled: Any) -> None:
        """On a full disk nothing is kept, and the next process compiles again."""
        if (path := self._path(signature)) is None or compiled.library.has_dynamic_globals:
            return
        pickled = serialize.dumps((signature, compiled._reduce()))
        draft = path.with_name(uuid4().hex)
        with suppress(OSError):
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(_checksum(path, pickled) + pickled)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, signature: object) -> Path | None:
        name = f"{self._name}-{_digest(str(signature).encode())}.nbc"
        return self._folder and self._folder / name


def _checksum(path: Path, pickled: bytes) -> bytes:
    """With the path in it, a sound file in another's place counts as damaged."""
    return hashlib.sha256("/".join(path.parts[-3:]).encode() + pickled).digest()


def _cache_folder(module: str) -> Path | None:
    """A folder for one version of the sources on one kind of machine.

    The names are short, since Windows allows a path 259 characters.
    """
    root, sources = writable_root(), _sources(module)
    if root is None or not sources:
        return None
    name = _digest(module.encode())
    version = root / f"{name}-{_digest(*(_read(path) for path in sorted(sources)))}"
    if root.is_relative_to(_PACKAGE):  # Elsewhere, other versions may belong to other installs.
        for outdated in set(root.glob(f"{name}-*")) - {version}:
            shutil.rmtree(outdated, ignore_errors=True)
    processor = binding.get_host_cpu_name(), numba.core.codegen.get_host_cpu_features()
    settings = numba.config.CPU_NAME, numba.config.CPU_FEATURES, numba.config.BOUNDSCHECK
    return version / _digest(repr((sys.version, numba.__version__, processor, settings)).encode())


@cache
def writable_root() -> Path | None:
    roots = [_PACKAGE / "__pycache__", platformdirs.user_cache_path("shoptwin", appauthor=False)]
    if numba.config.CACHE_DIR:
        roots.insert(0, Path(numba.config.CACHE_DIR))
    for root in roots:
        with suppress(OSError):
            (root / "kernels").mkdir(parents=True, exist_ok=True)
            # Not `tempfile`: on Windows, it tries billions of names in a folder that refuses them.
            (probe := root / "kernels" / uuid4().hex).touch()
            probe.unlink()
            return root / "kernels"
    return None


def _sources(module: str) -> set[Path]:
    """The module's file and every file of this package that it imports, however indirectly."""
    found: set[Path] = set()
    waiting = _files_of(module)
    while waiting:
        path = waiting.pop()
        found.add(path)
        waiting |= _imported_by(path) - found
    return found


@cache
def _imported_by(path: Path) -> set[Path]:
    names = []
    for node in ast.parse(_read(path)).body:
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
    return {file for name in names for file in _files_of(name)}


def _files_of(module: str) -> set[Path]:
    package, *parts = module.split(".")
    if package != __package__:
        return set()
    stem = _PACKAGE.joinpath(*parts)
    return {path for path in (stem.with_suffix(".py"), stem / "__init__.py") if path.is_file()}


@cache
def _read(path: Path) -> bytes:
    return path.read_bytes()


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:8]
