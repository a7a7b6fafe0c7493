"""Writes a run's folder."""

from collections.abc import Iterator
from pathlib import Path
from typing import Final

from twin.analysis.files.folders import VIEWS, Location, claim_folder, write_together
from twin.analysis.files.text import csv_text, json_text
from twin.analysis.record import AHEAD, COLUMNS, FORMAT, Record, columns_of

RUN_FILES: Final = {
    "summary.json": '{\n  "format": ',
    "scenario.json": "{",
    **{f"{table}.csv": ",".join(columns_of(table)) for table in (*COLUMNS, *AHEAD)},
    **dict.fromkeys(VIEWS, ""),
}


def claim_run_folder(folder: Location) -> Path:
    """Make `folder`, or raise `InputError` if it holds anything but an earlier run's result."""
    return claim_folder(folder, RUN_FILES)


def write_record(record: Record, folder: Location) -> Path:
    """Write the JSON and CSV files of `record` to `folder`, in place of all of an earlier run's."""
    folder = claim_run_folder(folder)
    stale = *VIEWS, *(f"{table}.csv" for table in AHEAD if table not in record.tables)
    write_together(record_files(record, folder), stale=[folder / name for name in stale])
    return folder


def record_files(record: Record, folder: Path) -> Iterator[tuple[Path, str]]:
    yield folder / "summary.json", json_text({"format": FORMAT} | record.summary)
    yield folder / "scenario.json", json_text(record.scenario.to_data())
    for name, table in record.tables.items():
        yield folder / f"{name}.csv", csv_text(table)
