"""Loading a scenario from a name, a file or plain data."""

import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from scenarios import model
from scenarios.bytes.files import Folder
from scenarios.errors import InputError, Problem
from scenarios.findings import Findings
from scenarios.model.building import build_scenario
from scenarios.rows.sources.layers import Layers, library
from scenarios.rows.sources.opening import Source
from scenarios.values.text import parse_value, shown
from scenarios.world.need_checks import check_needs


@dataclass(frozen=True, slots=True, repr=False)
class Scenario(model.Scenario):
    """A shop, its orders and its events: checked, immutable, and the same for every seed.

    `load` makes one. Times are floats in `clock.unit`, counted from `clock.start`. `machines`,
    `routings`, `orders`, `events`, `progress`, `calendars`, `setups`, `resources` and `pins` are
    tuples of rows, and `control`, `costs`, `shop`, `arrivals` and `streams` are the sections of
    those names.
    """

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> "Scenario":
        """The scenario of `data`, as `to_data` gives it. Raises `InputError` for bad data.

        No file is opened, so a path in the data is an error too.
        """
        if not isinstance(data, Mapping):
            raise InputError(Problem("scenario", "it must be a table of keys"))
        return _load(data, {}, Folder(None))


Origin = str | os.PathLike[str] | Mapping[str, Any] | model.Scenario


def load(
    source: Origin, overrides: Mapping[str, Any] | None = None, *, confined_to: Path | None = None
) -> Scenario:
    """Read and check a scenario. Raises `InputError` with every problem that it has.

    `source` is a built-in's name; the path of a TOML or JSON file, a workbook, a folder or a
    benchmark file; the data of a TOML file; or a scenario. `overrides` sets dotted keys, as in
    `{"control.period": 6}`; a bare time is in the scenario's unit. With `confined_to`, relative
    paths begin in that folder, and nothing outside it is read but the built-in scenarios.
    """
    if isinstance(source, Scenario) and not overrides:
        return source
    return _load(
        source, overrides or {}, Folder.confined_to(confined_to) if confined_to else Folder(Path())
    )


def parse_setting(setting: str) -> tuple[str, Any]:
    """The key and value of `--set KEY=VALUE`. The value is TOML, or else text."""
    key, equals, value = setting.partition("=")
    if not equals or not key.strip():
        raise InputError(
            Problem("--set", f"{shown(setting)} is not KEY=VALUE, as in control.period=6")
        )
    return key.strip(), parse_value(value.strip())


def builtins() -> dict[str, str]:
    """The name of each built-in scenario, with a line about it."""
    files = library().items()
    return {name: tomllib.loads(path.read_text("utf-8"))["description"] for name, path in files}


def _load(origin: Origin, overrides: Mapping[str, Any], folder: Folder) -> Scenario:
    findings = Findings()
    layers = Layers(findings)
    source = None
    with findings.at(""):
        source = _merge(layers, origin, folder)
    if source is None:
        findings.raise_any()
    assert source
    for key, value in overrides.items():
        if key in ("extends", "format"):
            findings.problem(f"override {key}", "this key can be given only in a scenario itself")
        else:
            layers.put(Source("override", "", folder, {}), {key: value})
    built = build_scenario(layers, source.name, source.place, check_needs)
    if isinstance(origin, model.Scenario):
        kept = (reading for reading in origin.readings if reading.table not in overrides)
        built = replace(built, readings=(*kept, *built.readings))
    return Scenario(**{key.name: getattr(built, key.name) for key in fields(built)})


def _merge(layers: Layers, origin: Origin, folder: Folder) -> Source:
    if isinstance(origin, str | os.PathLike):
        return layers.open(origin if isinstance(origin, str) else Path(origin), folder)
    if isinstance(origin, model.Scenario):
        source = Source(origin.name, origin.name, folder, origin.to_data())
        layers.findings.notes |= dict.fromkeys(origin.notes)
        layers.findings.inherited = origin.warnings
        layers.findings.warnings |= {warning: warning for warning in origin.warnings}
    elif isinstance(origin, Mapping):
        source = Source("", "scenario", folder, dict(origin))
    else:
        raise ValueError(f"a scenario is a name, a path or a table of keys, not {shown(origin)}")
    layers.merge(source)
    return source
