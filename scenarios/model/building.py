"""From the layered keys and tables to one checked `Scenario`."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import cache, partial
from itertools import chain
from typing import Any, cast

from pydantic import TypeAdapter, ValidationError

from scenarios import limits
from scenarios.bytes.decoding import CodePage, likely_page, read_encoding
from scenarios.bytes.files import read_bytes
from scenarios.clock import MICROSECONDS, Clock, Unit
from scenarios.model.checks.bounds import check_counts, check_run_length, check_sizes
from scenarios.model.checks.consistency import check_scenario
from scenarios.model.checks.names import Names
from scenarios.model.demand import Demand
from scenarios.model.scenario import Scenario
from scenarios.rows.notation import Evidence
from scenarios.rows.parsing import Rows, read_rows
from scenarios.rows.sections import ARRIVALS, Control, Shop, Stream
from scenarios.rows.sources.layers import Key, Layers
from scenarios.rows.sources.opening import Sheet
from scenarios.rows.tables import Table, sheet_table
from scenarios.values.dates import as_date, read_time_of_day
from scenarios.values.hints import read_keyword
from scenarios.values.numbers import TRUST_POINT, read_size, read_whole
from scenarios.values.text import read_name, shown, trim
from scenarios.values.times import UNIT_WORDS, Notation


def assemble(layers: Layers, name: str, place: str) -> Scenario:
    """`name` is its file's, and `place` is where a fault of the whole scenario is reported."""
    findings = layers.findings
    decimal = layers.scalar("decimal", _read_decimal, TRUST_POINT)
    date_order = layers.scalar("date_order", partial(read_keyword, keywords=("dmy", "mdy")), None)
    notation = Notation(decimal, date_order)
    tables = _open_tables(layers)
    evidence = Evidence([*filter(None, chain(*tables.values()))], notation, findings)
    clock = _clock(layers, evidence)
    sections = {key: _section(layers, key, clock, notation) for key in layers.sections}
    check_sizes(layers, sections, tables)
    due_time = layers.scalar("due_time", read_time_of_day, None)
    rows = read_rows(tables, clock, due_time, evidence, findings)
    _begin_at_zero(rows, layers)
    control = sections.get(("control",)) or Control()
    if clock.unit and ("control", "period") not in layers.values:
        control = replace(control, period=8 * MICROSECONDS["hours"] / clock.ticks_per_unit)
    scenario = Scenario(
        name=layers.scalar("name", read_name, _as_name(name)),
        description=layers.scalar("description", str, ""),
        clock=clock,
        due_time=due_time,
        variability=layers.scalar("variability", partial(_read_variability, decimal=decimal), 0.0),
        warmup=layers.scalar("warmup", partial(read_whole, decimal=decimal), 0),
        control=control,
        shop=sections.get(("shop",)),
        arrivals=sections.get((ARRIVALS,)),
        streams=tuple((key[1], held) for key, held in sections.items() if len(key) == 2 and held),
        **{table: tuple(read.rows) for table, read in rows.items()},
    )
    rows["machines"].whole &= sections.get(("shop",), True) is not None
    streams_whole = all(held for key, held in sections.items() if key[0] in (ARRIVALS, "streams"))
    check_counts(rows["machines"], scenario.shop, findings)
    names = Names(scenario, rows, findings, streams_whole)
    check_scenario(names, layers, place)
    findings.raise_any()
    check_run_length(Demand(scenario, names.layout), rows["machines"], layers, place)
    return replace(
        scenario, notes=tuple(findings.notes), warnings=tuple(findings.warnings.values())
    )


def _as_name(file_name: str) -> str:
    """As it reads back from a result. A file's name may be blank, or not be valid Unicode."""
    name = trim(file_name.encode(errors="replace").decode())
    return read_name(name or "scenario")


def _clock(layers: Layers, evidence: Evidence) -> Clock:
    def read_start(value: object) -> datetime:
        if not (start := as_date(value, evidence.date_order_of(layers.place("start"), value))):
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


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _section(layers: Layers, section: Key, clock: Clock, notation: Notation) -> Any:
    """None if any of its keys is wrong."""
    kind = {"shop": Shop, "control": Control}.get(section[0], Stream)
    given = {
        "from_" if key[-1] == "from" else key[-1]: value
        for key, value in layers.values.items()
        if key[:-1] == section
    }
    try:
        return _adapter(kind).validate_python(given, context={"clock": clock, "notation": notation})
    except ValidationError as error:
        for fault in error.errors():
            key = str(fault["loc"][0]).rstrip("_")
            if fault["type"] == "missing":
                layers.findings.problem(layers.place(*section), f"it needs the key {key}")
            else:
                cause = fault["msg"].removeprefix("Value error, ")
                layers.findings.problem(layers.place(*section, key), cause)
        return None


def _open_tables(layers: Layers) -> dict[str, list[Table | None]]:
    def contents() -> Iterator[bytes]:
        for part in chain(*layers.tables.values()):
            if isinstance(part, Sheet) and part.path:
                with suppress(ValueError):  # reported when the table is opened
                    yield read_bytes(part.path)

    def opened(name: str, part: Table | Sheet | None) -> Table | None:
        if not isinstance(part, Sheet):
            return part
        with layers.findings.at(part.place):
            return sheet_table(name, part.open(page), layers.findings)
        return None

    given = layers.scalar("encoding", read_encoding, None)
    page = CodePage(given, None if given else likely_page(contents()))
    return {name: [opened(name, part) for part in parts] for name, parts in layers.tables.items()}


def _begin_at_zero(rows: dict[str, Rows], layers: Layers) -> None:
    """What is dated before the start holds from time 0, for whatever is left of it."""
    orders, events, progress = rows["orders"], rows["events"], rows["progress"]
    early: list[tuple[Table, int]] = []
    for index, order in enumerate(orders.rows):
        if order.arrival < 0 or (order.release or 0) < 0:
            release = order.release and max(order.release, 0.0)
            orders.rows[index] = order._replace(arrival=max(order.arrival, 0.0), release=release)
            early.append(orders.origins[index])
    for index, event in enumerate(events.rows):
        if event.at < 0:
            duration = event.duration and max(event.duration + event.at, 0.0)
            events.rows[index] = event._replace(at=0.0, duration=duration)
            early.append(events.origins[index])
    for index, row in enumerate(progress.rows):
        if (row.until or 0) < 0:
            progress.rows[index] = row._replace(until=0.0)
            early.append(progress.origins[index])
    for place in dict.fromkeys(table.place for table, _ in early):
        layers.findings.note(place, "what is dated before the start counts from time 0")
