"""From the layered keys and tables to one checked `Scenario`."""

from collections.abc import Callable
from dataclasses import MISSING, fields, replace
from datetime import datetime
from functools import partial
from itertools import chain
from typing import Any, cast

from scenarios import limits
from scenarios.clock import MICROSECONDS, Clock, Unit
from scenarios.findings import Findings
from scenarios.model.checks.bounds import check_counts, check_run_length, check_sizes
from scenarios.model.checks.consistency import check_scenario
from scenarios.model.checks.names import NameChecker
from scenarios.model.demand import Demand
from scenarios.model.scenario import Scenario
from scenarios.rows.cleaning.notation import NotationDetector
from scenarios.rows.cleaning.whole_columns import decode_columns, drop_placeholders
from scenarios.rows.parsing.rows import begin_at_zero, read_rows
from scenarios.rows.sections import ARRIVALS, Control, Stream, key_readers, read_switch
from scenarios.rows.sources.layers import SECTIONS, Key, Layers
from scenarios.rows.sources.open_tables import open_tables
from scenarios.rows.tables.readings import readings_of
from scenarios.rows.tables.table import Rows
from scenarios.rows.types import STORED
from scenarios.values.dates import as_date, read_time_of_day
from scenarios.values.hints import read_keyword
from scenarios.values.numbers import ASSUME_POINT, read_size, read_whole
from scenarios.values.text import read_name, shown, trim
from scenarios.values.times import UNIT_WORDS, Notation

ApplyBookings = Callable[[Scenario, dict[str, Rows], Findings], Scenario]
_READING_KEYS = ("decimal", "date_order", "encoding", "ignore")


def build_scenario(
    layers: Layers,
    name: str,
    place: str,
    apply_bookings: ApplyBookings,
    check_needs: Callable[[NameChecker], None],
) -> Scenario:
    """Parse and check the merged keys and tables. Raises `InputError` with every problem.

    `name` is the default name, and `place` is where a fault of the whole scenario is reported.
    `apply_bookings` and `check_needs` are passed in, since they import the later stage `world`.
    """
    findings = layers.findings
    decimal = layers.scalar("decimal", _read_decimal, ASSUME_POINT)
    date_order = layers.scalar("date_order", partial(read_keyword, keywords=("dmy", "mdy")), None)
    notation = Notation(decimal, date_order)
    tables = open_tables(layers)
    opened = [*filter(None, chain(*tables.values()))]
    for table in opened:
        drop_placeholders(table, layers.values.get(("start",)), findings)
    detector = NotationDetector(opened, notation, findings)
    clock = _clock(layers, detector)
    for table in opened:
        decode_columns(table, clock, notation, findings)
    sections = {key: _section(layers, key, clock, notation) for key in layers.sections}
    check_sizes(layers, sections, tables)
    due_time = layers.scalar("due_time", read_time_of_day, None)
    rows = read_rows(tables, clock, due_time, detector, findings)
    control = sections.get(("control",)) or Control()
    if clock.unit and ("control", "period") not in layers.values:
        control = replace(control, period=8 * MICROSECONDS["hours"] / clock.ticks_per_unit)
    scenario = Scenario(
        name=layers.scalar("name", read_name, _default_name(name)),
        description=layers.scalar("description", str, ""),
        clock=clock,
        due_time=due_time,
        readings=readings_of(tables, clock),
        variability=layers.scalar("variability", partial(_read_variability, decimal=decimal), 0.0),
        warmup=layers.scalar("warmup", partial(read_whole, decimal=decimal), 0),
        cooldown=layers.scalar("cooldown", read_switch, False),
        control=control,
        costs=sections.get(("costs",)),
        shop=sections.get(("shop",)),
        arrivals=sections.get((ARRIVALS,)),
        streams=tuple((key[1], held) for key, held in sections.items() if len(key) == 2 and held),
        reading_keys=tuple(
            (".".join(key), value)
            for key, value in layers.values.items()
            if key[0] in _READING_KEYS or key[:2] == ("columns", "bookings")
        ),
        **{table: cast(Any, tuple(read.rows)) for table, read in rows.items()},
    )
    rows["machines"].complete &= sections.get(("shop",), True) is not None
    streams_complete = all(
        held for key, held in sections.items() if key[0] in (ARRIVALS, "streams")
    )
    check_counts(rows, scenario.shop, findings)
    if scenario.bookings and not findings.problems:
        scenario = apply_bookings(scenario, rows, findings)
    begin_at_zero(rows, clock, findings)
    scenario = replace(scenario, **{table: cast(Any, tuple(rows[table].rows)) for table in STORED})
    names = NameChecker(scenario, rows, findings, streams_complete)
    scenario = check_scenario(names, layers, place)
    findings.raise_any()
    check_needs(names)
    check_run_length(Demand(scenario, names.layout), rows["machines"], layers, place)
    return replace(
        scenario, notes=tuple(findings.notes), warnings=tuple(findings.warnings.values())
    )


def _default_name(file_name: str) -> str:
    """A file's name as a valid name, though it may be blank or not valid Unicode."""
    name = trim(file_name.encode(errors="replace").decode())
    return read_name(name or "scenario")


def _clock(layers: Layers, detector: NotationDetector) -> Clock:
    def read_start(value: object) -> datetime:
        if not (start := as_date(value, detector.date_order_of(layers.place("start"), value))):
            raise ValueError(f"{shown(value)} is not a date. Write it as 2026-03-02T06:00:00")
        if not 1900 <= start.year <= 9000:
            raise ValueError("the year must be from 1900 to 9000")
        return start

    unit, start = layers.scalar("unit", _read_unit, None), layers.scalar("start", read_start, None)
    has_unit, has_start = ("unit",) in layers.values, ("start",) in layers.values
    if start and not has_unit:
        layers.findings.problem(layers.place("start"), 'it needs a unit, such as unit = "hours"')
    # Stand-ins, so that a bad unit or start is reported once, and not again at every date.
    return Clock(
        unit or ("hours" if has_unit or has_start else None),
        start or (datetime(2000, 1, 1) if has_start else None),
    )


def _read_unit(value: object) -> Unit:
    size = UNIT_WORDS.get(str(value).strip().casefold())
    named = [unit for unit, microseconds in MICROSECONDS.items() if microseconds == size]
    return named[0] if named else cast(Unit, read_keyword(value, MICROSECONDS))


def _read_decimal(value: object) -> str:
    if value not in (",", "."):
        raise ValueError(f'{shown(value)} is neither "," nor "."')
    return str(value)


def _read_variability(value: object, decimal: str) -> float:
    if (variability := read_size(value, decimal)) > limits.VARIABILITY:
        raise ValueError(f"{shown(value)} is past the limit of {limits.VARIABILITY}. 20 % is 0.2")
    return variability


def _section(layers: Layers, section: Key, clock: Clock, notation: Notation) -> Any:
    """The `Shop`, `Stream`, `Control` or `Costs` of a section. None if any of its keys is wrong."""
    kind, readers = SECTIONS.get(section[0], Stream), key_readers(clock, notation)
    read, is_valid = {}, True
    for key in fields(kind):
        name = key.name.rstrip("_")
        if (*section, name) in layers.values:
            with layers.findings.at(layers.place(*section, name)):
                read[key.name] = readers[name](layers.values[*section, name])
            is_valid &= key.name in read
        elif key.default is MISSING:
            layers.findings.problem(layers.place(*section), f"it needs the key {name}")
            is_valid = False
    return kind(**read) if is_valid else None
