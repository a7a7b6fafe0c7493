"""The policies that have a name: ours, and those of installed packages."""

import inspect
from collections.abc import Callable
from functools import cache, partial
from importlib.metadata import entry_points
from pkgutil import resolve_name
from typing import Any, Final, NamedTuple

from solvers.rules import classic, combinations
from twin.control.policies.policy import options_of

ENTRY_POINTS: Final = "twin.policies"

BUILT_IN: Final = {
    "adaptive": "solvers.adaptive.solver:Adaptive",
    "digwo": "solvers.evolution.solvers:Digwo",
    "digwo-rand": "solvers.evolution.solvers:DigwoRand",
    "nsga2": "solvers.evolution.solvers:Nsga2",
    "spea2": "solvers.evolution.solvers:Spea2",
    "moead": "solvers.evolution.solvers:Moead",
}

Loader = Callable[[], Any]


class Listing(NamedTuple):
    name: str
    summary: str
    options: dict[str, Any]
    """With their defaults."""


def find(name: str) -> Loader | None:
    """Letter case does not matter. An installed package cannot replace one of ours."""
    for source in (_ours, _installed):
        for known, loader in source().items():
            if known.casefold() == name.casefold():
                return loader
    return None


def policy_names() -> list[str]:
    return list(_ours() | _installed())


def describe(name: str) -> Listing:
    try:
        target = (_installed() | _ours())[name]()
    except Exception as error:  # one broken package must not hide the others
        return Listing(name, f"It cannot be loaded: {type(error).__name__}: {error}", {})
    documented = target.func if isinstance(target, partial) else target
    summary = inspect.cleandoc(documented.__doc__ or "").partition("\n")[0]
    return Listing(name, summary, options_of(target))


@cache
def _ours() -> dict[str, Loader]:
    def combination(name: str) -> Loader:
        return lambda: partial(combinations.Combination, name)

    loaders: dict[str, Loader] = {n: partial(resolve_name, at) for n, at in BUILT_IN.items()}
    loaders |= {name: partial(classic.RULES.get, name) for name in classic.RULES}
    return loaders | {name: combination(name) for name in combinations.NAMES}


def _installed() -> dict[str, Loader]:
    return {entry.name: entry.load for entry in entry_points(group=ENTRY_POINTS)}
