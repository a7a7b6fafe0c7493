"""A first shop from a log of bookings."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from datetime import date
from hashlib import sha256
from pathlib import Path
from typing import Final

from scenarios.errors import InputError, Problem
from scenarios.findings import Findings
from scenarios.fitting.log import Log, read_log
from scenarios.fitting.machines import FEW_BOOKINGS, FEW_FAILURES
from scenarios.fitting.model import learn
from scenarios.fitting.moments import to_date, to_hours
from scenarios.fitting.shop import COLUMNS, FittedShop, fit_shop
from scenarios.fitting.steps import ENOUGH
from scenarios.loading import load
from scenarios.values.dates import as_date
from scenarios.values.text import shown
from twin.analysis.explain.wording import count, listing
from twin.analysis.files.folders import Location, claim_folder, write_together
from twin.analysis.files.text import json_text
from twin.api.sources import announce
from twin.experiments.fit.files import shop_files
from twin.experiments.fit.record import FitRecord

SUMMARY: Final = "fit.json"
FILES: Final = {
    SUMMARY: '{\n  "kind": "fit"',
    **dict.fromkeys(["scenario.toml", "report.html", *(f"{table}.csv" for table in COLUMNS)], ""),
}


class Fit(FitRecord):
    """The result of `fit`: the `scenario`, and `machines`, `steps` and `dropped` as tables."""

    def write(self, folder: Location) -> Path:
        """Write the scenario and the report to `folder`.

        Raises `InputError` if it holds anything but an earlier fit that nobody has edited.
        """
        from twin.experiments.reports.fit import render_fit

        path, files = _claim(folder), shop_files(self._shop)
        digests = {
            name: _digest(text.encode(errors="backslashreplace")) for name, text in files.items()
        }
        files[SUMMARY] = json_text(self.to_data() | {"files": digests})
        files["report.html"] = render_fit(self)
        stale = (path / name for name in FILES if name not in files)
        write_together(((path / name, text) for name, text in files.items()), stale)
        return path


def fit(
    log: Location,
    at: str | date | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    finish: str | Sequence[str] = (),
    date_order: str | None = None,
    encoding: str | None = None,
    out: Location | None = None,
) -> Fit:
    """Make a shop from the bookings in `log`, a CSV file or a workbook, as known `at` that date.

    The default is the log's end. `columns` names headings that are not recognised, as in
    `{"job": "Case"}`. `finish` names the machines at which an order is complete, if the log does
    not show it. `date_order` (`"dmy"` or `"mdy"`) and `encoding` settle an ambiguous file. With
    `out`, the scenario and its report are written to that folder. Bad input raises `InputError`.
    """
    whole = open_log(log, columns, date_order, encoding)
    now = whole.span[1] if at is None else read_date(at, date_order)
    late = [] if now <= whole.span[1] + 7 * 24 else [_too_late(whole)]
    announce(late)
    shop = fit_shop(learn(whole, now, finish))
    scenario = load(shop.to_data())
    announce(scenario.warnings)
    warnings = [*whole.warnings, *late, *scenario.warnings]
    result = Fit(scenario, [*whole.notes, *_notes(shop)], warnings, shop)
    if out is not None:
        result.write(out)
    return result


def open_log(
    path: Location, columns: Mapping[str, str] | None, date_order: str | None, encoding: str | None
) -> Log:
    log = read_log(path, columns, date_order, encoding)
    announce(log.warnings)
    return log


def read_date(value: object, date_order: str | None) -> float:
    """In the hours of a log."""
    findings, moment = Findings(), None
    with findings.at("at"):
        if (moment := as_date(value, date_order)) is None:
            raise ValueError(f"{shown(value)} is not a date. Write it as 2026-03-02 14:00")
    findings.raise_any()
    assert moment
    return to_hours(moment)


def _too_late(log: Log) -> str:
    return f"at: the log ends at {to_date(log.span[1])}, and the shop is taken to be idle since"


def _claim(folder: Location) -> Path:
    """The folder is there to be edited, so an earlier fit is replaced only if it was not."""
    path, written = claim_folder(folder, FILES), {}
    with suppress(OSError, ValueError, KeyError):
        written = dict(json.loads((path / SUMMARY).read_bytes())["files"])
    for name in FILES.keys() - {SUMMARY, "report.html"}:
        if (path / name).is_file() and _digest((path / name).read_bytes()) != written.get(name):
            cause = "has been edited since it was fitted. Choose a new folder, or delete this one."
            raise InputError(Problem(str(path / name), cause))
    return path


def _digest(content: bytes) -> str:
    return sha256(content).hexdigest()[:16]


def _notes(shop: FittedShop) -> Iterator[str]:
    model, machines = shop.model, shop.model.machines.values()
    if loose := sum(not route.fixed for route in model.routes.values()):
        ends = [model.log.names["machine"][at] for at in sorted(model.finish)]
        end = f"it reaches {listing(ends)}" if ends else "it has long had no booking"
        yield (
            f"The orders of {count(loose, 'product')} take no fixed route, so the most typical one "
            f"stands for them. Such an order is complete when {end}. If not, give --finish."
        )
    cells = model.steps[["product", "slot", "pool"]].drop_duplicates().to_numpy().tolist()
    kinds = {(p, slot, pool if slot < 0 else -1): pool for p, slot, pool in cells}
    if few := sum(
        model.times.of(p, slot, pool, pool).pooled for (p, slot, _), pool in kinds.items()
    ):
        yield (
            f"{few:,} of {count(len(kinds), 'kind')} of step had fewer than {ENOUGH} measurements. "
            "Their times are pooled with those of their machine."
        )
    if few := sum(machine.hours_of != machine.name for machine in machines):
        yield (
            f"{count(few, 'machine')} had fewer than {FEW_BOOKINGS} timed bookings. "
            "Their hours are pooled with those of their group, or of the shop."
        )
    if few := sum(0 < machine.failures < FEW_FAILURES for machine in machines):
        yield (
            f"{count(few, 'machine')} failed fewer than {FEW_FAILURES} times. "
            "Their rates are pooled with those of the others that failed."
        )
    if model.through:
        yield "Bookings stay open through closed hours, so only their open time counts as work."
    if not shop.arrivals.section:
        yield "The log is too short to show how often orders come, so no new ones do."
    if dormant := [model.log.names["job"][job] for job in sorted(model.dormant)]:
        names = ", ".join(dormant[:3]) + " and more" * (len(dormant) > 3)
        yield f"Left out {count(len(dormant), 'unfinished order')}, idle for months: {names}."
