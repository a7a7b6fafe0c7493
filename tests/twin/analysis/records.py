"""Good runs, and ways to damage them."""

from copy import deepcopy
from dataclasses import fields, replace

import pandas as pd

from scenarios.loading import Scenario
from twin.analysis.record import COLUMNS, Record


class InOrder:
    """A planner that takes the jobs as they come, each step on its fastest machine."""

    def solve(self, window, rng, stop):
        return window.plan(
            (job, min(step.options_in(job.factories[0]), key=lambda o: o.duration).machine)
            for job in window.jobs
            for step in job.steps
        )


def plain(result):
    """A copy that is only a record, whatever else the result could do."""
    return Record(**{field.name: getattr(result, field.name) for field in fields(Record)})


def assert_same(first, second):
    assert first.summary == second.summary
    assert first.scenario == second.scenario
    for table in COLUMNS:
        pd.testing.assert_frame_equal(
            getattr(first, table), getattr(second, table), check_exact=True, obj=table
        )


def _rows(frame, where):
    found = frame.query(where).index if isinstance(where, str) else [where]
    assert len(found), f"no row has {where}"
    return found


def edit(table, where, /, **cells):
    """Set cells in the rows that fit a query, or in the row of an index."""

    def damage(record):
        frame = getattr(record, table).copy()
        rows = _rows(frame, where)
        for column, value in cells.items():
            frame.loc[rows, column] = value
        return replace(record, **{table: frame})

    return damage


def drop(table, where):
    def damage(record):
        frame = getattr(record, table)
        return replace(record, **{table: frame.drop(_rows(frame, where)).reset_index(drop=True)})

    return damage


def repeat(table, where, /, **cells):
    """Put a copy of a row after it, with other cells if wanted."""

    def damage(record):
        frame = getattr(record, table)
        index = _rows(frame, where)[0]
        longer = pd.concat([frame.loc[:index], frame.loc[index:]], ignore_index=True)
        return edit(table, index + 1, **cells)(replace(record, **{table: longer}))

    return damage


def _set(data, path, value):
    *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
    for key in parents:
        data = data[key]
    data[last] = value


def claim(path, value):
    """Set an entry of the summary, such as `kpis.makespan`."""

    def damage(record):
        summary = deepcopy(record.summary)
        _set(summary, path, value)
        return replace(record, summary=summary)

    return damage


def restate(path, value):
    """Set an entry of the scenario, such as `orders.0.due`, and leave the run as it was."""

    def damage(record):
        data = record.scenario.to_data()
        _set(data, path, value)
        return replace(record, scenario=Scenario.from_data(data))

    return damage
