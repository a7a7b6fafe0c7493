"""One writer at a time for a folder of results."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from errno import ENOLCK, ENOSYS, EOPNOTSUPP
from functools import wraps
from inspect import signature
from itertools import takewhile
from os import PathLike
from pathlib import Path
from typing import Final, ParamSpec, TypeVar

from scenarios.errors import InputError, Problem
from twin.analysis.files.failures import writing

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

LOCK: Final = ".shoptwin.lock"
_HELD: Final[ContextVar[tuple[Path, ...]]] = ContextVar("held", default=())


@contextmanager
def holding(folder: str | PathLike[str] | None) -> Iterator[None]:
    """Keep other processes and threads from writing results to `folder`, if there is one.

    Raises `InputError` if another holds it. The system frees the lock of a process that is killed.
    A folder that had to be made goes again if it stays empty.
    """
    with ExitStack() as stack:
        if folder is not None:
            with writing(path := Path(folder)):
                stack.callback(_remove_empty, make_folder(path))
                if path.resolve() not in _HELD.get():
                    _lock(path, stack)
                    stack.callback(_HELD.reset, _HELD.set((*_HELD.get(), path.resolve())))
        yield


def holds_out(study: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """For a function that is `holding` its argument `out` from start to end."""

    @wraps(study)
    def held(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        with holding(signature(study).bind(*args, **kwargs).arguments.get("out")):
            return study(*args, **kwargs)

    return held


def make_folder(folder: Path) -> list[Path]:
    """Returns the folders that are new, from the deepest up."""
    if folder.exists() and not folder.is_dir():
        raise InputError(Problem(str(folder), "is a file, not a folder. Choose another name."))
    new = list(takewhile(lambda path: not path.exists(), (folder, *folder.parents)))
    folder.mkdir(parents=True, exist_ok=True)
    return [path.absolute() for path in new]


def _lock(folder: Path, stack: ExitStack) -> None:
    from filelock import FileLock, Timeout

    file = folder.absolute() / LOCK
    try:
        stack.enter_context(FileLock(file, blocking=False))
    except Timeout:
        cause = "another run is writing its results there. Wait for it, or choose another folder."
        raise InputError(Problem(str(folder), cause)) from None
    except OSError as error:
        if error.errno not in (ENOLCK, ENOSYS, EOPNOTSUPP):  # some network drives have no locks
            raise

    @stack.callback
    def remove() -> None:
        """While it is still locked, so that it is never another's."""
        with suppress(OSError):  # On Windows, filelock does it.
            file.unlink()


def _remove_empty(folders: list[Path]) -> None:
    with suppress(OSError):
        for folder in folders:
            folder.rmdir()
