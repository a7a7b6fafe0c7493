"""An earlier plan, read from its folder and moved to today's clock."""

import csv
import io
import json
from collections.abc import Iterable
from datetime import datetime
from math import isfinite, isnan
from os import PathLike
from pathlib import Path
from typing import Final, NamedTuple, NoReturn

import pandas as pd

from scenarios.bytes.decoding import EncodingHint, decode
from scenarios.bytes.files import read_bytes
from scenarios.cells.formula_guard import unguard
from scenarios.clock import MICROSECOND, MICROSECONDS, Clock
from scenarios.errors import InputError, Problem
from scenarios.loading import Scenario
from solvers.plan import OUTSIDE, Objectives, Plan, PlannedStep
from twin.analysis.explain.wording import listing, moment
from twin.analysis.lookup import rows

COLUMNS: Final = ("job", "product", "step", "factory", "machine", "start", "end", "late")
"""Those of `plan.csv` that a later plan reads."""


class Previous(NamedTuple):
    """Its times are on today's clock, so those that have passed may be negative."""

    made: float
    plan: Plan
    products: dict[str, str]
    """By job."""
    late: frozenset[str]
    """The jobs that it had late."""


def read_previous(folder: str | PathLike[str], scenario: Scenario, now: float) -> Previous:
    """Raises `InputError` if the folder holds no plan, or one of another shop or a later time."""
    path = Path(folder)
    path = path.parent if path.name == "plan.csv" and path.is_file() else path
    if not path.is_dir():
        _refuse(path, "no such folder. Give the one that an earlier `twin plan` wrote")
    if not (path / "plan.csv").is_file():
        _refuse(path, "it has no plan.csv. Give the folder that an earlier `twin plan` wrote")
    clock, made = _read_clock(path / "summary.json")
    return previous_of(_read_steps(path / "plan.csv"), clock, made, scenario, now, str(path))


def previous_of(
    steps: pd.DataFrame, clock: Clock, made: float, scenario: Scenario, now: float, place: str
) -> Previous:
    """From the table of a plan that was `made` then on that `clock`. `place` names it in errors."""
    today = scenario.clock
    if (clock.unit is None, clock.start is None) != (today.unit is None, today.start is None):
        key = "unit" if (clock.unit is None) != (today.unit is None) else "start"
        _refuse(place, f"it is a plan of another shop: only one of the two has a `{key}`")
    passed = (today.start - clock.start) // MICROSECOND if today.start and clock.start else 0

    def moved(time: float) -> float:
        return (clock.ticks(time) - passed) / today.ticks_per_unit

    table = list(rows(steps, *COLUMNS))
    operations = [
        PlannedStep(job, step, factory, machine or OUTSIDE, moved(start), moved(end))
        for job, _, step, factory, machine, start, end, _ in table
        if not isnan(start)
    ]
    operations.sort(key=lambda op: (op.start, op.end, op.step))
    products = {job: product for job, product, *_ in table}
    _check_shop(operations, products, scenario, place)
    if moved(made) > now:
        dates = f"{moment(made, clock)}, which is after now, {moment(now, today)}"
        _refuse(place, f"this plan is of {dates}. Give an earlier one")
    late = frozenset(row[0] for row in table if row[-1])
    return Previous(moved(made), Plan(tuple(operations), Objectives(0, 0, 0, 0)), products, late)


def _check_shop(
    operations: Iterable[PlannedStep], products: dict[str, str], scenario: Scenario, place: str
) -> None:
    """Machines and orders come and go, but not most machines, and a job keeps its product."""
    used = dict.fromkeys(op[2:4] for op in operations if op.machine != OUTSIDE)
    here = {(row.factory, row.machine) for row in scenario.all_machines}
    names = {name for _, name in here}
    unknown = [f"{m} in {f}" if m in names else m for f, m in used if (f, m) not in here]
    if 2 * len(unknown) > len(used):
        _refuse(
            place, f"it is a plan of another shop: {scenario.name} has no {listing(unknown, 3)}"
        )
    shared = [order for order in scenario.orders if order.job in products]
    other = [order for order in shared if order.product != products[order.job]]
    if 2 * len(other) > len(shared):
        job, product = other[0][:2]
        cause = f'its job "{job}" makes {products[job]}, and that of {scenario.name} {product}'
        _refuse(place, f"it is a plan of another shop: {cause}")


def _read_clock(path: Path) -> tuple[Clock, float]:
    """And the time at which the plan was made."""
    text = _text(path)
    try:
        summary = json.loads(text)
        unit, start, made = summary["unit"], summary["start"], float(summary["plan"]["time"])
        date = None if start is None else datetime.fromisoformat(start).replace(tzinfo=None)
        if unit in (None, *MICROSECONDS) and _is_time(made):
            return Clock(unit, date), made
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        pass
    cause = "it is damaged, or not from `twin plan`: it needs unit, start and plan.time"
    raise InputError(Problem(str(path), cause))


def _read_steps(path: Path) -> pd.DataFrame:
    try:
        header, *lines = [*csv.reader(io.StringIO(_text(path), newline=""))] or [[]]
    except csv.Error as error:
        _refuse(path, f"it is not CSV: {error}")
    if missing := [name for name in COLUMNS if name not in header]:
        _refuse(path, f"it lacks {listing(missing)}. Give the file as `twin plan` wrote it")
    table: dict[tuple[str, int], tuple[object, ...]] = {}
    factory_of: dict[str, str] = {}
    for number, line in enumerate(lines, 2):
        if not any(line):
            continue
        place = f"{path}, row {number}"
        if len(line) != len(header):
            _refuse(place, f"it has {len(line)} cells, and the header {len(header)}")
        job, product, step, factory, machine, start, end, late = (
            line[header.index(name)].strip() for name in COLUMNS
        )
        times = [_time(place, "start", start), _time(place, "end", end)]
        if isnan(times[0]) != isnan(times[1]):
            _refuse(place, "it needs both a start and an end")
        if not _time(place, "step", step).is_integer():
            _refuse(f"{place}, step", f'"{step}" is not a whole number')
        if late.lower() not in ("true", "false"):
            _refuse(f"{place}, late", f'"{late}" is neither true nor false')
        key = unguard(job), int(float(step))
        if key in table:
            _refuse(place, f'step {key[1]} of job "{key[0]}" is listed twice')
        where = unguard(factory), unguard(machine)
        if factory and factory_of.setdefault(job, factory) != factory:
            _refuse(place, f'job "{key[0]}" is in two factories')
        table[key] = key[0], unguard(product), key[1], *where, *times, late.lower() == "true"
    return pd.DataFrame(list(table.values()), columns=list(COLUMNS))


def _text(path: Path) -> str:
    try:
        return decode(read_bytes(path), EncodingHint())[0]
    except ValueError as error:
        _refuse(path, str(error))


def _time(place: str, column: str, text: str) -> float:
    """NaN for an empty cell."""
    try:
        if not text or _is_time(float(text)):
            return float(text or "nan")
    except ValueError:
        pass
    raise InputError(Problem(f"{place}, {column}", f'"{text}" is not a number that a plan holds'))


def _is_time(value: float) -> bool:
    return isfinite(value) and abs(value) < 1e13


def _refuse(place: object, cause: str) -> NoReturn:
    raise InputError(Problem(str(place), cause)) from None
