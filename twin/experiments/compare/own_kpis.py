"""The KPIs that a user adds to a comparison."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from math import isfinite, isnan
from numbers import Real
from typing import Any

import numpy as np

from scenarios.errors import InputError, Problem
from scenarios.values.text import shown
from twin.api.result import Result
from twin.experiments.running.fingerprints import fingerprint
from twin.experiments.running.shipping import Payload
from twin.experiments.running.sources import source_files

Functions = Mapping[str, Callable[[Result], float | None]]


class KpiError(Exception):
    """A user's function has raised, or has given no number."""


@dataclass(frozen=True)
class OwnKpis:
    names: tuple[str, ...] = ()
    functions: Functions | Payload = field(default_factory=dict)
    fingerprints: Mapping[str, str] = field(default_factory=dict)
    """Taken before the first call, which may change what a function refers to."""

    @classmethod
    def of(cls, given: object, taken: Collection[str], here: bool) -> "OwnKpis":
        """`taken` has the names of the other columns, and `here` says that no worker is used."""
        if given is None:
            return cls()
        if not isinstance(given, Mapping):
            raise InputError(Problem("kpis", 'give a dict, as in {"name": function}'))
        for name, function in given.items():
            if not isinstance(name, str) or not name.strip():
                raise InputError(Problem("kpis", f"{name!r} is no name. Give some text"))
            if name in taken:
                raise InputError(Problem("kpis", f"{shown(name)} is a column already. Rename it"))
            if not callable(function):
                raise InputError(Problem("kpis", f"{shown(name)} must be a function of a result"))
        digests = {f'the KPI "{name}"': fingerprint(function) for name, function in given.items()}
        return cls(tuple(given), dict(given) if here else _packed(dict(given)), digests)

    def measure(self, result: Result) -> dict[str, float | None]:
        """Each one's value, or `KpiError`."""
        held = self.functions
        values = {}
        for name, function in (held.open() if isinstance(held, Payload) else held).items():
            try:
                values[name] = _number(function(result))
            except Exception as error:
                cause = f'the KPI "{name}" failed: {type(error).__name__}: {error}'
                raise KpiError(cause) from error
        return values


def _number(value: Any) -> float | None:
    if value is None or (isinstance(value, Real) and isnan(value)):
        return None
    if not isinstance(value, Real | np.bool_) or not isfinite(value):
        raise ValueError(f"it must return a finite number or None, not {shown(value)}")
    return float(value)


def _packed(functions: Functions) -> Payload:
    modules = {str(getattr(each, "func", each).__module__) for each in functions.values()}
    sources = {name: file for module in modules for name, file in source_files(module).items()}
    try:
        return Payload.of(functions, sources)
    except Exception as error:
        cause = f"they cannot be sent to workers ({error}). Use one worker"
        raise InputError(Problem("kpis", cause)) from None
