"""What happens when a file cannot be written."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Final

from scenarios.errors import InputError, Problem


class WriteError(InputError):
    """The system refused to write a file, as on a full disk."""


_POSTPONED: Final[ContextVar[dict[Path, WriteError] | None]] = ContextVar("postponed", default=None)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the system's errors into a `WriteError` that names `path`."""
    try:
        yield
    except OSError as error:
        cause = f"cannot be written: {error.strerror or error}"
        if isinstance(error, PermissionError) and path.suffix:  # all that Windows says of a lock
            cause += ". If another program has it open, close it there"
        raise WriteError(Problem(str(path), cause)) from error


@contextmanager
def postponing(errors: dict[Path, WriteError]) -> Iterator[None]:
    """Meanwhile, work whose results cannot be written still returns them.

    `errors` gets the error of each folder whose latest results are not all there.
    """
    token = _POSTPONED.set(errors)
    try:
        yield
    finally:
        _POSTPONED.reset(token)


@contextmanager
def postponable(folder: Path) -> Iterator[None]:
    """The writing of the results in `folder`."""
    if (errors := _POSTPONED.get()) is None:
        yield
        return
    errors.pop(folder, None)
    try:
        yield
    except WriteError as error:
        errors[folder] = error
