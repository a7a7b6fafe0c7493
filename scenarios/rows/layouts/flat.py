"""One flat sheet, with a row for each step of each order."""

from dataclasses import replace
from typing import Any

from scenarios.cells.grid import Grid, Line, cell_at
from scenarios.rows.headings.candidates import names_jobs
from scenarios.rows.layouts.sheet import Sheet, put
from scenarios.values.text import read_text, shown


def is_flat(sheet: Sheet) -> bool:
    """Whether a sheet has both jobs and the machines and times of their steps."""
    return all(sheet.all(column, "routings") for column in ("job", "machine", "duration"))


def split_flat(sheet: Sheet) -> tuple[Sheet, Sheet]:
    """The routings, as each job's own rows, and the orders. `sheet` is read as routings."""
    job, product = sheet.all("job")[0], sheet.find("product")
    jobs: dict[str, list[Line]] = {}
    for line in sheet.lines:
        jobs.setdefault(read_text(cell_at(line[1], job)), []).append(line)

    def values(lines: list[Line], at: int) -> list[Any]:
        return list(dict.fromkeys(c for _, cells in lines if (c := cell_at(cells, at)) != ""))

    def is_remark(at: int) -> bool:
        """Text such as a customer or a status, which is the same on all rows of an order."""
        worded = not any(read_text(cell)[:1].isdigit() for cell in sheet.cells(at))
        return worded and all(len(values(lines, at)) < 2 for lines in jobs.values())

    def is_of_orders(at: int) -> bool:
        column = sheet.column_of(sheet.header[at], "orders")
        # A `Predecessor` may be a step.
        return names_jobs(sheet.cells(at), jobs) if column == "after" else bool(column)

    moved = [at for at in sheet.others() if is_of_orders(at) or is_remark(at)]
    kept = [job, *moved] if product is None else [job, product, *moved]
    orders: list[Line] = []
    for name, lines in jobs.items():
        cells = {}
        for at in kept:
            found = values(lines, at) or [""]
            is_due = sheet.column_of(sheet.header[at], "orders") == "due"
            cells[at] = found[-1 if is_due else 0]
            if len(found) > 1:
                remark = (
                    f"{shown(name)} has both {shown(found[0])} and {shown(found[-1])}, "
                    f"and the order takes the {'last' if is_due else 'first'}"
                )
                sheet.findings.warn(sheet.at(lines[0][0], at), remark, f"{sheet.place} {at}")
        orders += [(lines[0][0], put((), cells))] if name else []
    listed = replace(sheet, name="orders", lines=orders)
    if product is None:
        listed = listed.with_column("product", listed.cells(job))
    sheet.note("read it as both the orders and their routings")
    return sheet.rebuilt(moved), listed.rebuilt(set(range(len(sheet.header))) - set(kept))


def machines_of(routings: Sheet) -> Grid:
    """One machine for each name in the routings."""
    columns = [routings.cells(at) for at in routings.all("machine")]
    factories = routings.cells(routings.find("factory"))
    first: dict[tuple[str, Any], int] = {}
    for (number, _), factory, *names in zip(routings.lines, factories, *columns, strict=True):
        if name := next(filter(None, map(read_text, names)), ""):
            first.setdefault((name, factory), number)
    routings.note("there is no table of machines, so each that it names is one, and always open")
    return Grid(
        routings.place, [(0, ["machine", "factory"]), *((n, list(k)) for k, n in first.items())]
    )
