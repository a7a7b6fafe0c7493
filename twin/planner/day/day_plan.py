"""Today's plan, and its folder."""

from os import PathLike
from pathlib import Path
from typing import Final, cast

from twin.analysis.files import claim_folder, write_workbook
from twin.analysis.files.folders import write_together
from twin.analysis.files.writing import RUN_FILES, record_files
from twin.analysis.record import Record
from twin.planner.day.record import PlanRecord

PLAN_FILES: Final = RUN_FILES | {
    "plan.csv": "job,product,",
    "load.csv": "group,week,",
    "deviations.csv": "job,step,planned_machine,",
}
"""Each file that the folder may hold, with the text that it begins with."""


class DayPlan(PlanRecord):
    """What `plan` returns. Times are in the scenario's unit.

    It is made from the `shop` as it stands, the `result` that its folder holds, the run `ahead` in
    which the plan is carried out, and the `previous` plan.
    """

    def report(self) -> str:
        """The page `report.html`."""
        from twin.planner.day.report import render_plan

        return render_plan(self)

    def write(self, folder: str | PathLike[str], *, xlsx: bool = False) -> Path:
        """Write the plan, its run's files and the report to `folder`; with `xlsx`, also a workbook.

        Raises `InputError` if it holds anything but an earlier plan or run, or cannot be written.
        """
        path = claim_plan_folder(folder)
        record = cast(Record, self)
        files = dict(record_files(record, path)) | {path / "report.html": self.report()}
        stale = (path / name for name in PLAN_FILES if path / name not in files)
        write_together(files.items(), stale)
        if xlsx:
            write_workbook(record, path / "results.xlsx")
        return path


def claim_plan_folder(folder: str | PathLike[str]) -> Path:
    """Make `folder`, or raise `InputError` if it holds anything but an earlier plan or run."""
    return claim_folder(folder, PLAN_FILES)
