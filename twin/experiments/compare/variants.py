"""What a comparison compares: scenarios × policies × varied keys."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import product
from math import isclose, prod
from os import PathLike
from typing import Any, Final

import numpy as np

from scenarios import limits
from scenarios.errors import InputError, Problem
from scenarios.loading import Scenario
from scenarios.rows.sections import ARRIVALS
from scenarios.world.draw import mean_gaps
from twin.api.simulation import Simulation
from twin.api.sources import is_saved_run, load
from twin.control.policies.loading import load_policy
from twin.experiments.running.start import Origin, Start, share_futures

Origins = Origin | Iterable[Origin] | Mapping[str, Origin]

SCENARIO_KEYS: Final = {field.name for field in fields(Scenario)} | {"extends", "format", "unit"}


@dataclass(frozen=True)
class Variant:
    label: str
    """Only what tells it from the others."""
    name: str
    """In full, so that it stays the same when variants are added to the study."""
    scenario: str
    settings: Mapping[str, Any]
    start: Start


def make_variants(
    scenarios: Origins,
    policies: object = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> list[Variant]:
    """In the order given; the last varied key changes fastest."""
    origins, grid = _labelled(scenarios), _grid(vary or {})
    aliases = list(map(str, policies)) if isinstance(policies, Mapping) else []
    policies = list(policies.values()) if isinstance(policies, Mapping) else policies
    listed = list(policies) if isinstance(policies, list | tuple) else [policies]
    loaded = [None if policy is None else load_policy(policy) for policy in listed or [None]]
    if any(loaded) and "control.policy" in grid[0]:
        raise InputError(Problem("vary control.policy", "give the policies in only one way"))
    resolved = [
        [_resolve(origin, {**(overrides or {}), **settings}) for settings in grid]
        for _, origin in origins
    ]
    cells = [
        (index, settings, Start.of(origin, policy))
        for index, row in enumerate(resolved)
        for policy in loaded
        for settings, origin in zip(grid, row, strict=True)
    ]
    starts = [start for *_, start in cells]
    if len(units := {start.scenario.clock.unit or "no unit" for start in starts}) > 1:
        cause = f"their times cannot be compared: they are in {' and '.join(sorted(units))}"
        raise InputError(Problem("scenarios", cause))
    share_futures(starts)

    own = [start.scenario.name for start in starts[:: len(loaded) * len(grid)]]
    names = [
        label
        or (str(origin) if own.count(name) > 1 and isinstance(origin, str | PathLike) else name)
        for (label, origin), name in zip(origins, own, strict=True)
    ]
    several = len({start.policy.label for start in starts}) > 1 and "control.policy" not in grid[0]
    show_policy = several or len(loaded) > 1 or len(cells) == 1
    labels, full = [], []
    for number, (index, settings, start) in enumerate(cells):
        keys = [f"{key}={as_text(value)}" for key, value in settings.items()]
        shown = [names[index]] if len(origins) > 1 else []
        if show_policy:
            shown.append(
                aliases[number // len(grid) % len(aliases)] if aliases else start.policy.label
            )
        labels.append(", ".join(shown + keys))
        full.append(", ".join([names[index], start.policy.label, *keys]))
    return [
        Variant(label, name, names[index], settings, start)
        for label, name, (index, settings, start) in zip(
            _distinct(labels), _distinct(full), cells, strict=True
        )
    ]


def as_text(value: Any) -> str:
    """A varied value as `--set` takes it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {_inner(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inner, value))}]"
    return json.dumps(value) if isinstance(value, bool) else str(value)


def demand_warnings(variants: Sequence[Variant]) -> list[str]:
    """Where demand is given as a utilization, it follows capacity, which is seldom meant."""
    first: dict[tuple[str, float | None], tuple[str, float]] = {}
    found: dict[tuple[str, float], str] = {}
    for variant in variants:
        streams = variant.start.scenario.all_streams
        for name, gap in mean_gaps(variant.start.scenario).items():
            if not streams[name].follows_capacity or not streams[name].jobs:
                continue
            other, usual = first.setdefault((name, streams[name].utilization), (variant.label, gap))
            if not isclose(gap, usual, rel_tol=1e-6):
                key = ARRIVALS if name == ARRIVALS else f"streams.{name}"
                found.setdefault(
                    (name, gap),
                    f'"{variant.label}" changes demand as well as capacity: at the same '
                    f'utilization, orders come every {gap:.3g}, and in "{other}" every '
                    f"{usual:.3g}. To keep the demand, set {key}.mean_gap={usual:.6g}.",
                )
    return list(found.values())


def _inner(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str) else as_text(value)


def _labelled(scenarios: Any) -> list[tuple[str | None, Origin]]:
    """A dict is one scenario's data if it has a scenario's keys, and otherwise gives labels."""
    found: list[tuple[str | None, Origin]] = [(None, scenarios)]
    if isinstance(scenarios, Mapping):
        objects = any(isinstance(value, Scenario | Simulation) for value in scenarios.values())
        if objects or not SCENARIO_KEYS & set(scenarios):
            found = [(str(label), origin) for label, origin in scenarios.items()]
    elif isinstance(scenarios, Iterable) and not isinstance(scenarios, str | PathLike):
        found = [(None, origin) for origin in scenarios]
    if not found:
        raise InputError(Problem("scenarios", "give at least one"))
    return found


def _grid(vary: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    columns = []
    for key, values in vary.items():
        many = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        columns.append(
            [v.item() if isinstance(v, np.generic) else v for v in values] if many else []
        )
        if not columns[-1]:
            raise InputError(Problem(f"vary {key}", "give a list of at least one value"))
    if (size := prod(map(len, columns))) > limits.VARIANTS:
        cause = f"its {size:,} combinations are past the limit of {limits.VARIANTS:,}"
        raise InputError(Problem("vary", cause))
    return [dict(zip(vary, values, strict=True)) for values in product(*columns)]


def _resolve(origin: Origin, overrides: Mapping[str, Any]) -> Origin:
    if not isinstance(origin, Simulation) and not is_saved_run(origin):
        return load(origin, overrides)
    if overrides:
        cause = "a run that is under way keeps its scenario, so no key can be set or varied"
        raise InputError(Problem(next(iter(overrides)), cause))
    return origin


def _distinct(labels: Sequence[str]) -> Iterator[str]:
    seen: Counter[str] = Counter()
    for label in labels:
        seen[label] += 1
        while seen[label] > 1 and f"{label} #{seen[label]}" in labels:
            seen[label] += 1
        yield label if seen[label] == 1 else f"{label} #{seen[label]}"
