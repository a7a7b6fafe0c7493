"""Small shops for the tests, as data and as files."""

import pytest
import xlsxwriter

from scenarios.errors import InputError
from scenarios.loading import load
from scenarios.random.streams import RandomStreams
from scenarios.world.draw import draw_world

TICKS = 10**6
HOUR = 3600 * 10**6
DATED = {"unit": "hours", "start": "2026-03-02T00:00:00"}  # a Monday

FILES = {
    "settings.csv": "key,value\nunit,hours\nstart,2026-03-02 00:00\n",
    "machines.csv": "machine,factory\nSaw,North\nMill,North\n",
    "routings.csv": "product,step,machine,duration\nP,10,Saw,1.5\nP,20,Mill,2\n",
    "orders.csv": "job,product,due,quantity\nA,P,2026-03-13 14:00,1200\nB,P,,2\n",
}


def shop(**changes):
    """One machine, one product of one step, and one order."""
    return {
        "machines": [{"machine": "M1"}],
        "routings": [step("P", 1, "M1", 2)],
        "orders": [{"job": "A", "product": "P"}],
    } | changes


def step(product, number, machine, duration, factory=None):
    return dict(product=product, step=number, machine=machine, duration=duration, factory=factory)  # noqa: C408


def two_factories(**changes):
    machines = [{"machine": "M1", "factory": factory} for factory in ("North", "South")]
    routings = [step("P", 10, "M1", 2), step("P", 20, "M1", 3)]
    return shop(machines=machines, routings=routings) | changes


def world(source, overrides=None, seed=1):
    return draw_world(load(source, overrides), RandomStreams(seed))


def durations(route):
    """Each step's ticks, by machine."""
    return [{at: mode.duration for at, mode in operation.modes.items()} for operation in route]


def problems(source, overrides=None, confined_to=None):
    with pytest.raises(InputError) as refusal:
        load(source, overrides, confined_to=confined_to)
    return [str(problem) for problem in refusal.value.problems]


def write(folder, files):
    """A file that is None is left out."""
    for name, content in files.items():
        if content is not None:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def csv_shop(folder, **tables):
    return write(folder, FILES | {f"{name}.csv": content for name, content in tables.items()})


def workbook(path, sheets, finish=lambda book: None):
    """A cell is a value, or a pair of a value and its number format."""
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy hh:mm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, tuple):
                        sheet.write(row, column, cell[0], book.add_format({"num_format": cell[1]}))
                    elif isinstance(cell, str) and cell:
                        sheet.write_string(row, column, cell)
                    else:
                        sheet.write(row, column, cell)
        finish(book)
    return path


def sheets_of(files):
    return {
        name.removesuffix(".csv"): [line.split(",") for line in text.splitlines()]
        for name, text in files.items()
    }
