"""Converting the columns that only sheets have into those of a scenario.

A rate becomes a duration, scrap a yield, a priority a weight, and so on. The cells are rewritten
before they are parsed, so that every later check sees ordinary rows.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

from scenarios.cells.grid import DOUBTFUL_ZERO, BrokenCell, cell_text
from scenarios.clock import Clock
from scenarios.findings import Findings
from scenarios.rows.cleaning.priorities import priority_as_weight
from scenarios.rows.headings.statuses import read_flag
from scenarios.rows.headings.units import Measure, in_words, read_measure
from scenarios.rows.headings.vocabulary import LENGTHS
from scenarios.rows.tables.table import Table
from scenarios.values.numbers import read_share, read_size, readings
from scenarios.values.text import normalized, read_names, read_text, shown
from scenarios.values.times import Notation, read_length

WHOLE_ORDER = 1e8
"""A batch that holds any order, for a time that does not depend on the quantity."""


def convert_columns(
    name: str, table: Table, clock: Clock, notations: Mapping[str, Notation], findings: Findings
) -> None:
    """Apply a sheet's units and bases, move and queue times, scrap, priorities and tools."""
    converter = _Converter(table, clock, notations, findings)
    for column in [c for c in table.columns if c in LENGTHS]:
        converter.apply_measures(column, has_basis=(name, column) == ("routings", "duration"))
    converter.add_waits()
    converter.scrap_as_yield()
    if "priority" in notations:
        priority_as_weight(table, notations["priority"].decimal, findings)
    if "tools" in table.columns:
        _add_tools(table)


class _Converter:
    def __init__(
        self, table: Table, clock: Clock, notations: Mapping[str, Notation], findings: Findings
    ) -> None:
        self.table, self.clock, self.notations, self.findings = table, clock, notations, findings

    def apply_measures(self, column: str, has_basis: bool) -> None:
        table = self.table
        sources = self._sources(column, has_basis)
        headed = table.measures.get(column, Measure())
        if not (sources or headed.is_rate or (has_basis and headed.per)):
            return
        measures = [headed] * len(table.lines)
        for source in sources:
            said = self._measures_in(source)
            if not has_basis:  # the unit of a rate says nothing of a setup
                said = [Measure() if any(each[1:]) else each for each in said]
            measures = list(map(_overlaid, measures, said))
        units = {measure.unit for measure in measures} - {None}
        if not self.clock.unit and len(units) > 1:
            self.findings.problem(table.heading_at(column), "it has several units, so set unit")
        rows = list(zip(table.cells(column), measures, strict=True))
        lengths = self._each(column, lambda row: self._length(column, *row), rows)
        if has_basis:
            self._put_bases(rows)
        table.put(column, lengths)
        if said_by := " and ".join(table.heading(source) for source in sources):
            usual = headed._replace(per=headed.per or (1.0 if has_basis else None))
            words = f"{in_words(usual, self.clock.unit or 'time units')}, or as {said_by} says"
            table.uses[table.columns[column].position] = column, words

    def _sources(self, column: str, has_basis: bool) -> list[str]:
        """The columns that say, row by row, what the numbers of this one mean."""
        columns = self.table.columns
        if column == "duration":
            worded = has_basis and any(map(_is_word, self.table.cells("per")))
            return [c for c in ("unit", "basis", "fixed") if c in columns] + ["per"] * worded
        if f"{column}_unit" in columns:
            return [f"{column}_unit"]
        is_for_all = "unit" in columns and not re.search("(?i)run|dur", columns["unit"].heading)
        return ["unit"] if is_for_all and not columns[column].heading_unit else []

    def _measures_in(self, source: str) -> list[Measure]:
        place = self.table.heading_at(source)

        @cache
        def measure(text: str) -> Measure:
            if source == "fixed":
                return Measure(per="order" if read_flag(text) else None)
            if source == "per" and not _is_word(text):
                return Measure()
            if (found := read_measure(text)) is None:
                remark = f"{shown(text)} is no unit of time that is known, and changes nothing"
                self.findings.warn(place, f"{remark}. Write min, h/100, pcs/h or per lot", place)
            return found or Measure()

        return [measure(read_text(cell)) for cell in self.table.cells(source)]

    def _length(self, column: str, cell: Any, measure: Measure) -> Any:
        if not _is_number(cell):
            return cell
        number = read_size(cell, self.notations[column].decimal)
        if measure.is_rate:
            number = float(number > 0)
        if measure.unit and self.clock.unit:
            column_unit = self.table.columns[column].heading_unit or self.clock.ticks_per_unit
            return number * measure.unit / column_unit
        return number

    def _put_bases(self, rows: Sequence[tuple[Any, Measure]]) -> None:
        table, decimal = self.table, self.notations["duration"].decimal
        pers = [
            "" if _is_word(cell) and read_measure(cell) else cell for cell in table.cells("per")
        ]
        batches, place = table.cells("batch"), table.heading_at("duration")
        for at, (cell, measure) in enumerate(rows):
            if measure.is_rate and _is_number(cell):
                with self.findings.at(table.at(table.lines[at][0], "duration")):
                    pers[at], batches[at] = read_size(cell, decimal) or "", ""
            elif measure.per == "order" or (measure.per == "batch" and batches[at] == ""):
                pers[at], batches[at] = "", WHOLE_ORDER
                if measure.per == "batch":
                    remark = "with no batch size, a time per batch is for the whole order"
                    self.findings.warn(place, f"{remark}. Add a column batch")
            elif isinstance(measure.per, float) and measure.per != 1 and pers[at] == "":
                pers[at] = measure.per
        for column, cells in ("per", pers), ("batch", batches):
            if column in table.columns or any(cells):
                table.put(column, cells, "duration")

    def add_waits(self) -> None:
        table = self.table
        parts = [column for column in ("wait", "move", "queue") if column in table.columns]
        if parts in ([], ["wait"]):
            return
        lengths = {column: self._lengths(column) for column in parts}
        is_mapped = "queue" in table.options.columns.get("routings", ())
        if "queue" in parts and any(lengths["queue"]) and not is_mapped:
            heading = shown(table.heading("queue"))
            remark = (
                "added it to each step's wait, on top of the queues that the simulation makes. "
                f"To keep it, set columns.routings.queue = {heading}; if not, ignore = [{heading}]"
            )
            self.findings.warn(table.heading_at("queue"), remark)
        for column in parts:
            unit = in_words(table.measures.get(column, Measure()), self.clock.unit or "time units")
            table.uses[table.columns[column].position] = "wait", unit
        if len(parts) == 1:  # it may hold distributions, which cannot be added
            table.columns["wait"] = table.columns.pop(parts[0])
            return
        rows = zip(*lengths.values(), strict=True)
        sums = [sum(filter(None, row)) if set(row) != {""} else "" for row in rows]
        table.put("wait", sums, parts[0])
        table.columns["wait"] = table.columns["wait"]._replace(heading_unit=None)

    def _lengths(self, column: str) -> list[Any]:
        alone = sum(part in self.table.columns for part in ("wait", "move", "queue")) == 1

        def length(cell: Any) -> Any:
            if cell == "" or (alone and not _is_number(cell)):
                return cell
            return read_length(_checked_cell(cell), self.clock, self.notations[column])

        return self._each(column, length, self.table.cells(column))

    def scrap_as_yield(self) -> None:
        table = self.table
        if "scrap" not in table.columns:
            return
        decimal, cells = self.notations["scrap"].decimal, table.cells("scrap")
        numbers = self._each("scrap", lambda c: c and read_share(_checked_cell(c), decimal), cells)
        bare = [n for n, cell in zip(numbers, cells, strict=True) if n and "%" not in str(cell)]
        is_headed = bool(re.search("(?i)%|percent|pct", table.heading("scrap")))
        # A workbook holds 2 % as 0.02, whatever its heading.
        is_text = any(isinstance(cell, str) and cell for cell in cells)
        in_percent = max(bare, default=0) >= 1 or (is_headed and is_text)
        if bare and is_headed != (max(bare) >= 1):
            percent = bare[0] if in_percent else 100 * bare[0]
            other = "a number of pieces" if not is_headed else "a share" if is_text else "in %"
            remark = f"read {bare[0]:g} as {percent:g} % of the pieces, though it may be {other}"
            self.findings.warn(table.heading_at("scrap"), f"{remark}. Write it as {percent:g}%")

        def as_yield(row: tuple[Any, Any]) -> Any:
            number, cell = row
            lost = number and number / (100 if in_percent and "%" not in str(cell) else 1)
            if lost and lost >= 1:
                raise ValueError(f"{shown(cell)} leaves no piece")
            return round(1 - lost, 12) if lost else ""

        table.uses[table.columns["scrap"].position] = "yield", "the share that is lost"
        rows = list(zip(numbers, cells, strict=True))
        table.put("yield", self._each("scrap", as_yield, rows), "scrap")

    def _each(self, column: str, convert: Callable[[Any], Any], rows: Sequence[Any]) -> list[Any]:
        """A new cell for each row. A bad one is reported, and 0 stands in for it."""
        cells = []
        for (number, _), row in zip(self.table.lines, rows, strict=True):
            try:
                cells.append(convert(row))
            except (ValueError, OverflowError) as error:
                self.findings.problem(self.table.at(number, column), str(error))
                cells.append(0.0)
        return cells


def _overlaid(first: Measure, second: Measure) -> Measure:
    """The second, with what it leaves open taken from the first."""
    return Measure._make(late or early for early, late in zip(first, second, strict=True))


def _checked_cell(cell: Any) -> Any:
    if isinstance(cell, BrokenCell) and cell is not DOUBTFUL_ZERO:
        raise ValueError(cell.cause)
    return 0.0 if cell is DOUBTFUL_ZERO else cell


def _is_number(cell: Any) -> bool:
    return bool(readings(normalized(cell))) if isinstance(cell, str) else type(cell) is float


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and cell != "" and not _is_number(cell)


def _add_tools(table: Table) -> None:
    """A column of tools beside one of people: both are needs."""
    pairs = zip(table.cells("needs"), table.cells("tools"), strict=True)
    needs = [
        next((cell for cell in pair if isinstance(cell, BrokenCell)), None)
        or ",".join(name for cell in pair for name in read_names(cell_text(cell)))
        for pair in pairs
    ]
    table.put("needs", needs, "tools")
    table.uses[table.columns["tools"].position] = "needs", ""
