"""Events of one kind in a table of their own, such as `holidays.csv`."""

from dataclasses import replace

from scenarios.clock import DAY
from scenarios.rows.layouts.sheet import Sheet, word
from scenarios.rows.types import EVENT_KINDS
from scenarios.values.dates import is_day
from scenarios.values.text import shown

_HEADINGS = {
    "at": ("from", "from date", "date from", "first day", "day", "begin", "holiday date"),
    "end": ("to", "to date", "date to", "last day", "through", "finish"),
    "duration": ("hours", "minutes", "days"),
}


def name_columns(sheet: Sheet, kind: str) -> Sheet:
    """Head the columns that only a table of one kind would call `From`, `To` or `Hours`."""
    for column, headings in _HEADINGS.items():
        fitting = [at for at in sheet.others() if " ".join(sheet.words(at)) in headings]
        if fitting and sheet.find(column) is None:
            heading = f"duration ({sheet.heading(fitting[0])})" if column == "duration" else column
            sheet = sheet.renamed(fitting[0], heading)
    people = [at for at in sheet.others() if sheet.words(at) == ["name"]]
    if kind == "absence" and people and sheet.find("resource") is None:
        sheet = sheet.renamed(people[0], "resource")
    unknown = (at for at, cell in enumerate(sheet.header) if not sheet.column_of(cell))
    dated = [at for at in unknown if sheet.lines and all(map(is_day, sheet.cells(at)))]
    if len(dated) == 1 and sheet.find("at") is None:
        sheet = sheet.renamed(dated[0], "date")
    return sheet


def with_kind(sheet: Sheet, kind: str) -> Sheet:
    """With the column `kind`. A table that has no times is left out, with a warning."""
    if (begins := sheet.find("at")) is None:
        if sheet.lines:
            remark = (
                f"it was not read as {kind} events, since no column says when they begin. "
                'Head that column "start", or list the table in ignore'
            )
            sheet.findings.warn(sheet.place, remark)
        return replace(sheet, header=["at", "kind"], lines=[], top=-1)
    kinds = sheet.all("kind")
    given = [word(cell) for cell in sheet.cells(kinds[0] if kinds else None)]
    for at in sheet.others():
        if at in sheet.all("calendar", "calendars") and "name" not in sheet.words(at):
            remark = f"{shown(sheet.heading(at))} is not read, so each row holds for every calendar"
            sheet.findings.warn(sheet.place, f"{remark}. To close less, name a machine or a group")
    if kind in ("maintenance", "absence") and not (sheet.all("end") or sheet.all("duration")):
        days = sheet.cells(begins)
        sheet = sheet.with_column("duration", (DAY if is_day(day) else "" for day in days))
    sheet.note(f"read it as {kind} events")
    remarks = [at for at in sheet.all("job") + kinds if at != begins]
    labels = (each if each in EVENT_KINDS else kind for each in given)
    return sheet.rebuilt(remarks).with_column("kind", labels)
