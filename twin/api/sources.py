"""Loads a scenario."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike
from pathlib import Path
from typing import Any

from scenarios import loading
from scenarios.errors import InputError, Problem
from scenarios.loading import Scenario

Source = Scenario | str | PathLike[str] | Mapping[str, Any]

SAVED_RUN = "shoptwin saved run"

_LOG = logging.getLogger("scenarios")
_LOG.addHandler(logging.NullHandler())
_REFUSED = Problem("", "Refused, since strict reading makes a warning an error.")
_STRICT = ContextVar("strict", default=False)


def load(
    source: Source, overrides: Mapping[str, Any] | None = None, *, strict: bool = False
) -> Scenario:
    """Read and check `source`: a built-in's name, a file, a folder, a dict or a scenario.

    `overrides` sets keys, as in `{"control.period": 6}`. Raises `InputError` with every problem.
    Warnings are in the scenario, and go to the logger `scenarios`; `strict` makes them problems.
    """
    if isinstance(source, Scenario) and not overrides and not strict:
        return source
    if is_saved_run(source):
        cause = "this is a saved run, which goes on as it is: use `twin run` or Simulation.open"
        raise InputError(Problem(str(source), cause))
    scenario = loading.load(source, overrides)
    announce(scenario.warnings, strict=strict)
    return scenario


def announce(warnings: Sequence[str], *, strict: bool = False) -> None:
    """Log a scenario's warnings. With `strict`, or within `strictly`, raise `InputError`."""
    if warnings and (strict or _STRICT.get()):
        raise InputError(*(Problem("", f"Warning: {warning}") for warning in warnings), _REFUSED)
    for warning in warnings:
        _LOG.warning("%s", warning)


@contextmanager
def strictly(strict: bool) -> Iterator[None]:
    """Makes the warnings of every scenario and saved run that the block opens errors, or not."""
    token = _STRICT.set(strict)
    try:
        yield
    finally:
        _STRICT.reset(token)


def is_saved_run(source: object) -> bool:
    """Whether a file begins as a saved run does. A damaged one is recognised too."""
    if not isinstance(source, str | PathLike):
        return False
    try:
        with Path(source).open("rb") as file:
            return f'"{SAVED_RUN}"'.encode() in file.read(400).replace(b"\0", b"")
    except (OSError, ValueError):
        return False
