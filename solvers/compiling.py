"""Compiles kernels with Numba, and keeps a cache of them that is never out of date.

Python calls a `kernel`; kernels call `helper` and `inline` functions, which stay plain Python for
any other caller. None of them counts references, so none of them can allocate an array: Numba
would otherwise touch every array of a NamedTuple at every call.
"""

import ast
import hashlib
import logging
import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, update_wrapper
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, Final, Generic, ParamSpec, TypeVar, cast
from uuid import uuid4

import numba
import platformdirs
from llvmlite import binding  # type: ignore[import-untyped]
from numba.core import event
from numba.extending import register_jitable

from solvers.core import calendar, problem, timing

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")
Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE: Final = Path(__file__).parent
_OPTIONS: Final = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_LOCK: Final = threading.Lock()
_DAMAGE: Final = OSError, EOFError, UnpicklingError
"""Kernels touch no file, so with these the cache is damaged or the disk is full."""


def helper(function: Function) -> Function:
    """Let kernels call `function`."""
    return cast(Function, register_jitable(forceinline=False, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A `helper` for hot loops, where passing its arrays would cost more than its work."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def kernel(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Compile `function` at its first call, or load it from the cache. It releases the GIL."""
    return _Kernel(function)


def compiled_apart(function: Function, *examples: object) -> Function:
    """`function`, which returns nothing, for kernels to be given and to call on such arguments.

    A kernel takes in the code of its helpers, and optimises it again. Of this it takes only the
    address, so that a large function is compiled once for all the kernels that use it.
    """
    return cast(Function, _compiled_apart(function, numba.void(*map(numba.typeof, examples))))


@cache
def _compiled_apart(function: Callable[..., None], signature: object) -> object:
    if numba.config.DISABLE_JIT:
        return function
    options = {key: value for key, value in _OPTIONS.items() if key != "no_cfunc_wrapper"}
    if folder := _cache_folder(function.__module__):
        try:
            with _caching_in(folder):
                return numba.cfunc(signature, cache=True, **options)(function)
        except _DAMAGE:
            shutil.rmtree(folder, ignore_errors=True)
    return numba.cfunc(signature, **options)(function)


@contextmanager
def _caching_in(folder: Path) -> Iterator[None]:
    with _LOCK:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            yield
        finally:
            numba.config.CACHE_DIR = usual


@contextmanager
def announcing(subject: str) -> Iterator[None]:
    """Log one warning if anything inside really has to be compiled."""
    with event.install_listener("numba:compile", _Announcer(subject)):
        yield


class _Announcer(event.Listener):  # type: ignore[misc]
    def __init__(self, subject: str) -> None:
        self.subject = subject
        self.thread: int | None = threading.get_ident()

    def on_start(self, _: object) -> None:
        if self.thread == threading.get_ident():
            self.thread = None
            outlook = (
                "Later runs use the cache."
                if _writable_root()
                else "No cache folder is writable: set NUMBA_CACHE_DIR to keep the result."
            )
            logging.getLogger("solvers").warning(
                "Compiling %s, which takes about half a minute. %s", self.subject, outlook
            )

    def on_end(self, _: object) -> None:
        """Only the start is news."""


class _Kernel(Generic[Arguments, Value]):
    """An argument may hold None in place of a part, and each such variant has a folder of its own.

    Numba numbers the files of a folder, so workers that wrote two variants could mix them up.
    """

    def __init__(self, function: Callable[Arguments, Value]) -> None:
        update_wrapper(self, function)
        self.function = function
        # Named now, so that a source file edited before the first call cannot mislabel old code.
        self.folder = _cache_folder(function.__module__)
        self.variants: dict[int, Callable[Arguments, Value]] = {}

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        variant = _nones_in(args)
        folder = self.folder and self.folder.with_name(f"{self.folder.name}{variant}")
        if variant not in self.variants:
            self.variants[variant] = _jit(self.function, folder)
        try:
            return self.variants[variant](*args, **kwargs)
        except _DAMAGE:
            if folder is None:
                raise
            shutil.rmtree(folder, ignore_errors=True)
            self.folder, self.variants[variant] = None, _jit(self.function, None)
            return self.variants[variant](*args, **kwargs)


def _nones_in(values: tuple[object, ...]) -> int:
    return sum([v is None or _nones_in(v) for v in values if v is None or isinstance(v, tuple)])


def _jit(function: Function, folder: Path | None) -> Function:
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    if folder is None or numba.config.DISABLE_JIT:
        return cast(Function, compiled)
    try:
        with _caching_in(folder):
            compiled.enable_caching()
    except RuntimeError:  # Numba can cache nothing that has no source file.
        return cast(Function, compiled)
    # If it cannot use our folder, Numba silently takes one that a change to a callee leaves stale.
    ours = Path(compiled.stats.cache_path).is_relative_to(folder)
    return cast(Function, compiled) if ours else _jit(function, None)


def _cache_folder(module: str) -> Path | None:
    """A folder for one version of the sources on one kind of machine.

    Workers that share it write the same code under the same names, and Numba renames each file
    into place, so they need no lock. The names are short since Numba adds some 130 characters, and
    Windows allows 259 in all.
    """
    root, sources = _writable_root(), _sources(module)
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
def _writable_root() -> Path | None:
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


# The floor and `Window.plan` call these as they are, so their own modules must not import Numba.
for _function in (*calendar.INLINED, *timing.INLINED, problem.signed):
    inline(_function)
for _rare in calendar.CALLED:
    helper(_rare)
