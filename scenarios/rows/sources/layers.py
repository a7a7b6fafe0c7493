"""Merging a scenario over the one it extends, and overrides over both."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from scenarios import limits
from scenarios.bytes.files import Folder
from scenarios.errors import InputError, Problem
from scenarios.findings import Findings
from scenarios.rows.headings.options import ReadingOptions, read_ignore, read_priority
from scenarios.rows.headings.vocabulary import sheet_columns
from scenarios.rows.sections import (
    ARRIVALS,
    FORMAT,
    SWITCHES,
    Control,
    Costs,
    Shop,
    Stream,
    alternatives_to,
)
from scenarios.rows.sources.leftovers import Leftovers
from scenarios.rows.sources.opening import MAIN_FILES, Source, open_source
from scenarios.rows.sources.table_files import UnopenedTable, table_at_path
from scenarios.rows.tables.table import Table, inline_table
from scenarios.rows.types import TABLES
from scenarios.values.amounts import DISTRIBUTIONS
from scenarios.values.hints import did_you_mean, suggest_or_list
from scenarios.values.text import read_name, shown

LIBRARY = Path(__file__).parents[2] / "library"
SECTIONS: dict[str, type] = {"shop": Shop, "arrivals": Stream, "control": Control, "costs": Costs}
SCALARS = (
    *("name", "description", "unit", "start", "due_time", "variability", "warmup", "cooldown"),
    *("decimal", "date_order", "encoding", "ignore", "priority"),
)
Key = tuple[str, ...]
T = TypeVar("T")


@cache
def library() -> dict[str, Path]:
    """The main file of each built-in scenario."""
    found = {path.stem: path for path in LIBRARY.glob("*.toml")}
    found |= {path.parent.name: path for path in LIBRARY.glob("*/scenario.toml")}
    return dict(sorted(found.items()))


def keys_of(section: type) -> tuple[str, ...]:
    return tuple(key.name.rstrip("_") for key in fields(section))


@dataclass(slots=True)
class Layers:
    """The keys and tables that hold so far, and where each was written."""

    findings: Findings
    values: dict[Key, Any] = field(default_factory=dict)
    places: dict[Key, str] = field(default_factory=dict)
    sections: dict[Key, str] = field(default_factory=dict)
    """Each section that exists, even with no keys, and its place."""
    tables: dict[str, list[Table | UnopenedTable | None]] = field(default_factory=dict)
    leftovers: Leftovers = field(default_factory=Leftovers)

    def place(self, *key: str) -> str:
        return self.places.get(key) or self.sections.get(key) or ".".join(key)

    def scalar(self, key: str, read: Callable[[Any], T], default: T) -> T:
        """The value of a key outside the sections. `default` if it is absent, or is wrong."""
        if (key,) in self.values:
            with self.findings.at(self.place(key)):
                return read(self.values[key,])
        return default

    def open(self, name: str | Path, folder: Folder, chain: tuple[Path, ...] = ()) -> Source:
        """Merge in a built-in scenario or a file, after whatever it extends."""
        if isinstance(name, str) and name in library():
            if not chain and folder.path and not folder.root and Path(name).exists():
                self.findings.note(
                    name, f"this is the built-in scenario. For your own, write ./{name}"
                )
            path, folder = library()[name], Folder(LIBRARY)
        else:
            path = folder.find(name, tuple(library()))
        identity = path.resolve()
        if identity in chain:
            circle = " > ".join(link.name for link in (*chain[chain.index(identity) :], identity))
            raise ValueError(f"the scenarios extend each other in a cycle: {circle}")
        if len(chain) > limits.EXTENDS:
            raise ValueError(f"the chain is past the limit of {limits.EXTENDS} scenarios")
        source = open_source(path, folder, self.findings)
        if path.name.lower() in MAIN_FILES:
            source.name = identity.parent.name or source.name
        self.merge(source, (*chain, identity))
        return source

    def merge(self, source: Source, chain: tuple[Path, ...] = ()) -> None:
        data = dict(source.data)
        self.leftovers.add(source)
        if (version := data.pop("format", FORMAT)) not in (FORMAT, str(FORMAT)):
            cause = f"{shown(version)} is not {FORMAT}. For a newer file, upgrade shoptwin"
            raise InputError(Problem(_place(source, ("format",)), cause))
        if (base := data.pop("extends", None)) is not None:
            place = _place(source, ("extends",))
            try:
                if not isinstance(base, str | Path):
                    raise ValueError("give the name or the path of one scenario")
                self.open(base, source.folder, chain)
            except InputError:
                raise
            except ValueError as error:
                raise InputError(Problem(place, str(error))) from None
            self._clear(("name",))
            self._clear(("description",))
        self.put(source, data)
        if source.events:
            self.tables.setdefault("events", []).extend(source.events)

    def put(self, source: Source, data: Mapping[str, Any]) -> None:
        """Set the keys and tables of `data`. Keys may be nested or dotted."""
        entries = [
            entry
            for key, value in data.items()
            for entry in _flat(tuple(str(key).split(".")), value)
        ]
        given = {key for key, value in entries if not _is_removal(key, value)}
        for key, value in sorted(entries, key=lambda entry: entry[0][0] == "add"):
            if len(key) > limits.KEY_PARTS:
                cause = f"the key is past the limit of {limits.KEY_PARTS} parts"
                raise InputError(Problem(_place(source, (*key[:3], "..")), cause))
            if self.findings.is_full:  # each further hint would take time, and not be shown
                self.findings.raise_any()
            with self.findings.at(_place(source, key)):
                if key[0] in (*TABLES, "add"):
                    self._put_table(source, key, value)
                elif key[0] == "columns":
                    self._put_column(source, key, value)
                else:
                    self._put_key(source, key, value, given)

    def reading_options(self) -> ReadingOptions:
        """The keys `columns`, `ignore` and `priority`, as they hold so far."""
        columns: dict[str, dict[str, str]] = {}
        for key, heading in self.values.items():
            if key[0] == "columns":
                columns.setdefault(key[1], {})[key[2]] = heading
        ignore = self.scalar("ignore", read_ignore, frozenset[str]())
        return ReadingOptions(columns, ignore, self.scalar("priority", read_priority, None))

    def _put_key(self, source: Source, key: Key, value: Any, given: set[Key]) -> None:
        depth = _depth(key)
        section, inner = key[: depth - 1], key[depth:]
        key = key[:depth]
        known = keys_of(SECTIONS.get(key[0], Stream)) if section else SCALARS
        if len(key) == depth and key[-1] not in known:
            raise ValueError(_unknown(key[-1], known if section else (*known, *_OTHER_KEYS)))
        if _is_removal(key, value) and not inner:
            self._clear(key)
            return
        if len(key) < depth and not (isinstance(value, Mapping) and not value):
            raise ValueError(f"this is a section. Write its keys under [{'.'.join(key)}]")
        if len(key) >= depth - 1 and section:
            self._open_section(section, _place(source, section))
        if len(key) < depth:
            return
        for alternative in alternatives_to(key[-1]):
            if (*section, alternative) in given:
                one, other = sorted([alternative, key[-1]])
                self.findings.problem(self.place(*section), f"give {one} or {other}, not both")
            self._clear((*section, alternative))
        self.values[key] = _edited(self.values.get(key), ".".join(inner), value) if inner else value
        self.places[key] = _place(source, key)

    def _put_column(self, source: Source, key: Key, value: Any) -> None:
        if len(key) > 1 and key[1] not in TABLES:
            raise ValueError(f"no table {shown(key[1])}.{suggest_or_list(key[1], TABLES)}")
        if len(key) > 2 and key[2] not in (known := sheet_columns(key[1])):
            hint = suggest_or_list(key[2], known)
            raise ValueError(f"no column {shown(key[2])} in {key[1]}.{hint}")
        if value is None or value is False:
            self._clear(key)
        elif len(key) == 3:
            self.values[key], self.places[key] = read_name(value), _place(source, key)
        elif value != {}:
            raise ValueError('name a table, a column and its heading: columns.orders.due = "Ship"')

    def _open_section(self, section: Key, place: str) -> None:
        if section == ("streams", ARRIVALS):
            raise InputError(Problem(place, "this name is taken by [arrivals]"))
        if section[0] == "streams" and read_name(section[1]) != section[1]:
            raise InputError(Problem(place, "a stream's name cannot begin or end with a space"))
        if len(self.sections) > limits.STREAMS + len(SECTIONS):
            raise InputError(Problem("streams", f"they are past the limit of {limits.STREAMS:,}"))
        self.sections[section] = place

    def _put_table(self, source: Source, key: Key, value: Any) -> None:
        adding = key[0] == "add"
        if adding and len(key) == 1:
            if not isinstance(value, Mapping):
                raise ValueError("this is a section. Write add.events = [...], for instance")
            return
        if (name := key[adding]) not in TABLES:
            raise ValueError(_unknown(name, tuple(TABLES)))
        if len(key) > 1 + adding:
            raise ValueError("a table is given whole, as an array of rows or a path")
        parts = self.tables[name] = self.tables.get(name, []) if adding else []
        if value is None or value is False:
            return
        parts.append(None)
        if isinstance(value, str | Path):
            parts[-1] = named = table_at_path(name, value, source.folder, self.findings)
            self.leftovers.take(named.origin)
        elif isinstance(value, list) and value and isinstance(value[0], UnopenedTable):
            parts[-1:] = value
        elif isinstance(value, list | tuple):
            parts[-1] = inline_table(_place(source, key), name, value, self.findings)
        elif isinstance(value, UnopenedTable):
            parts[-1] = value
        else:
            raise ValueError("give an array of rows, or the path of a CSV file or a workbook")

    def _clear(self, prefix: Key) -> None:
        for held in self.values, self.places, self.sections:
            for key in [key for key in held if key[: len(prefix)] == prefix]:
                del held[key]


_OTHER_KEYS = ("format", "extends", "add", "columns", "streams", *SECTIONS, *TABLES)


def _is_removal(key: Key, value: object) -> bool:
    return value is None or (value is False and key[-1] not in SWITCHES)


def _depth(key: Key) -> int:
    """How many parts a whole key has that begins like this one."""
    return 3 if key[0] in ("streams", "columns") else 2 if key[0] in (*SECTIONS, "add") else 1


def _flat(key: Key, value: Any) -> Iterator[tuple[Key, Any]]:
    if len(key) < _depth(key) and isinstance(value, Mapping) and value:
        for inner, held in value.items():
            yield from _flat((*key, str(inner)), held)
    else:
        yield key, value


def _edited(held: Any, key: str, value: Any) -> dict[str, Any]:
    """`arrivals.duration.exponential` changes one entry, unless it names another distribution."""
    if key.startswith("shift.") and isinstance(held, Mapping):
        return {**held, "shift": _edited(held.get("shift"), key.removeprefix("shift."), value)}
    kept = isinstance(held, Mapping) and (key in held or key not in DISTRIBUTIONS)
    return {**held, key: value} if kept else {key: value}


def _place(source: Source, key: Key) -> str:
    dotted = ".".join(key)
    return ", ".join(filter(None, [source.places.get(dotted, source.place), dotted]))


def _unknown(key: str, known: tuple[str, ...]) -> str:
    homes = {inner: f"{name}.{inner}" for name, kind in SECTIONS.items() for inner in keys_of(kind)}
    if key in (*SCALARS, *_OTHER_KEYS) and key not in known:
        hint = " It belongs at the top of the file, above the first [section]."
    else:
        hint = did_you_mean(homes.get(key)) or suggest_or_list(key, known)
    return f"no key {shown(key)}.{hint}"
