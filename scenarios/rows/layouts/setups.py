"""Changeovers as a grid, with a row for each `from` and a column for each `to`."""

import re

from scenarios.cells.grid import cell_at
from scenarios.rows.layouts.sheet import Sheet, word
from scenarios.values.text import read_text, shown
from scenarios.values.times import UNIT_WORDS

_NONE = re.compile(r"[-–—/x]*|n/?a")
_ZERO = re.compile(r"0+([.,:]0+)*")


def unpivot_changeovers(sheet: Sheet) -> Sheet:
    """A row for each filled cell of a grid. It is known by names that head a row and a column."""
    others = {sheet.heading(at): at for at in sheet.others()}
    fixed = sheet.all("machine") + sheet.all("factory")
    sides = (at for at in range(min(len(sheet.header), 5)) if at not in fixed)
    side = next((at for at in sides if others.keys() & map(read_text, sheet.cells(at))), None)
    if side is None and sheet.find("to") is None and sheet.find("duration") is None:
        side = sheet.find("from") if len(others) > 1 else None
    if side is None or set(sheet.all("duration")) - {side}:
        return sheet
    sheet = _fill_blocks(sheet, side)
    tops = {name: at for name, at in others.items() if at > side}
    corner = sheet.words(side)
    direction = next((each for each in corner if each in ("from", "to")), None)
    rows, times = [], {}
    for line in sheet.lines:
        name = read_text(cell_at(line[1], side))
        for top, at in tops.items():
            cell = cell_at(line[1], at)
            if not (_NONE.fullmatch(word(cell)) or (top == name and _ZERO.fullmatch(word(cell)))):
                rows.append((line, [top, name, cell] if direction == "to" else [name, top, cell]))
                times[name, top, *(cell_at(line[1], at) for at in fixed)] = cell
    if direction or all(times.get((b, a, *rest)) == t for (a, b, *rest), t in times.items()):
        sheet.note(f"read it as a grid, whose rows are {shown(direction or 'from')}")
    else:
        remark = (
            'read it as a grid from each row to each column. Head its first column "From" to '
            'confirm that, or "To" if it is from each column to each row'
        )
        sheet.findings.warn(sheet.place, remark)
    # The unit can stand only in the corner, or in a title.
    title = " ".join(word(c) for _, cells in sheet.source.lines[: sheet.top] for c in cells)
    stated = [*corner, *re.findall(r"(?:\(|\bin )([a-z]+)", title)]
    unit = next((f" ({each})" for each in stated if each in UNIT_WORDS), "")
    return sheet.rebuilt([side, *tops.values()], ["from", "to", f"duration{unit}"], rows)


def _fill_blocks(sheet: Sheet, side: int) -> Sheet:
    """A machine on the first row of its grid holds until a `from` comes again."""
    for at in sheet.firsts("machine"):
        machines, above, seen = [], "", set[object]()
        for machine, name in zip(sheet.cells(at), sheet.cells(side), strict=True):
            if machine not in ("", above) or name in seen:
                above, seen = machine, set()
            seen.add(name)
            machines.append(above)
        if machines != sheet.cells(at):
            sheet.note(f"took an empty {shown(sheet.heading(at))} from the row above")
        sheet = sheet.with_cells(at, machines)
    return sheet
