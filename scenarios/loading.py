"""Loading a scenario from a name, a file or plain data."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from scenarios import model
from scenarios.bookings.applying import apply_bookings
from scenarios.bookings.moving import dated_data, last_booked, with_newer
from scenarios.bytes.files import Folder
from scenarios.errors import InputError, Problem
from scenarios.findings import Findings
from scenarios.model.building import ApplyBookings, build_scenario
from scenarios.rows.sources.layers import Layers, library
from scenarios.rows.sources.opening import Source
from scenarios.rows.types import TABLES
from scenarios.values.dates import as_date
from scenarios.values.text import parse_value, shown
from scenarios.world.need_checks import check_needs


@dataclass(frozen=True, slots=True, repr=False)
class Scenario(model.Scenario):
    """A shop, its orders and its events: checked, immutable, and the same for every seed.

    `load` makes one. Times are floats in `clock.unit`, counted from `clock.start`. `machines`,
    `routings`, `orders`, `events`, `progress`, `calendars`, `setups`, `resources` and `pins` are
    tuples of rows, and `control`, `costs`, `shop`, `arrivals` and `streams` are the sections of
    those names. `bookings` has those that are known at the start; `progress` says what follows
    from them.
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
_AFFECT_BOOKINGS = ("start", "unit", "shop", "add", *TABLES)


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
    return _load(source, overrides or {}, _folder(confined_to))


def move_on(
    scenario: Origin,
    bookings: str | os.PathLike[str] | Sequence[Mapping[str, Any]],
    now: datetime | str | None = None,
    *,
    confined_to: Path | None = None,
) -> Scenario:
    """The `scenario` at a later present, given the floor's newer `bookings`: a file, or rows.

    They may be all the bookings or only the latest. `now` is the new start; by default it is the
    last booked time, but not before the old start. Due dates and events keep their dates.
    `confined_to` is as for `load`. Raises `InputError` for bad bookings, for a `now` before the
    start, and for a scenario with no start.
    """
    old, folder = load(scenario, confined_to=confined_to), _folder(confined_to)
    if not (start := old.clock.start):
        raise InputError(Problem(old.name, "to be moved on, it needs the keys unit and start"))
    table = Path(bookings) if isinstance(bookings, str | os.PathLike) else bookings
    keys = dict(old.reading_keys)
    # A first reading, in which the bookings stay as they are, finds what they replace.
    first = {**keys, "bookings": table}
    newer = _load(old.to_data(), first, folder, lambda scenario, rows, findings: scenario).bookings
    try:
        present = as_date(now, keys.get("date_order")) if now else last_booked(newer, old.clock)
    except ValueError as error:
        raise InputError(Problem("now", str(error))) from None
    if not present or present < start:
        cause = f"{shown(now)} is no date from the scenario's start, {start:%Y-%m-%d %H:%M}, on"
        raise InputError(Problem("now", cause))
    changes = {**keys, "start": present, "add.bookings": table}
    return _load(with_newer(old, newer, present), changes, folder)


def _folder(confined_to: Path | None) -> Folder:
    return Folder.confined_to(confined_to) if confined_to else Folder(Path())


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


def _load(
    origin: Origin,
    overrides: Mapping[str, Any],
    folder: Folder,
    apply: ApplyBookings = apply_bookings,
) -> Scenario:
    findings = Findings()
    layers = Layers(findings)
    source = None
    rebook = any(str(key).partition(".")[0] in _AFFECT_BOOKINGS for key in overrides)
    # A scenario.json has its dates as times from its start, but they must not move with that.
    moves_on = "start" in overrides and not {"bookings", "add.bookings"}.isdisjoint(overrides)
    if moves_on and isinstance(origin, str | os.PathLike) and Path(origin).name == "scenario.json":
        origin = _load(origin, {}, folder)
    with findings.at(""):
        source = _merge(layers, origin, folder, rebook, moves_on)
    if source is None:
        findings.raise_any()
    assert source
    for key, value in overrides.items():
        if key in ("extends", "format"):
            findings.problem(f"override {key}", "this key can be given only in a scenario itself")
        else:
            layers.put(Source("override", "", folder, {}), {key: value})
    built = build_scenario(layers, source.name, source.place, apply, check_needs)
    if isinstance(origin, model.Scenario):
        kept = (reading for reading in origin.readings if reading.table not in overrides)
        built = replace(built, readings=(*kept, *built.readings))
        built = replace(built, reading_keys=(*origin.reading_keys, *built.reading_keys))
        if not rebook:
            built = replace(built, bookings=origin.bookings, as_read=origin.as_read)
    return Scenario(**{key.name: getattr(built, key.name) for key in fields(built)})


def _merge(layers: Layers, origin: Origin, folder: Folder, rebook: bool, dated: bool) -> Source:
    """With `rebook`, a loaded scenario goes back to what it was before its bookings.

    Its times then keep their dates, as they do if it is to be `dated`.
    """
    if isinstance(origin, str | os.PathLike):
        return layers.open(origin if isinstance(origin, str) else Path(origin), folder)
    if isinstance(origin, model.Scenario):
        as_read = origin.as_read if rebook else None
        data = dated_data(origin) if as_read or dated else origin.to_data()
        source = Source(origin.name, origin.name, folder, data)
        outdated = {*as_read.notes, *as_read.warnings} if as_read else set()
        findings = layers.findings
        findings.notes |= dict.fromkeys(note for note in origin.notes if note not in outdated)
        findings.inherited = tuple(each for each in origin.warnings if each not in outdated)
        findings.warnings |= {warning: warning for warning in findings.inherited}
    elif isinstance(origin, Mapping):
        source = Source("", "scenario", folder, dict(origin))
    else:
        raise ValueError(f"a scenario is a name, a path or a table of keys, not {shown(origin)}")
    layers.merge(source)
    return source
