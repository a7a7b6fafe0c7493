"""Small files as planners have them. Each gives the right figure, or says what is in doubt."""

import csv
from pathlib import Path

import pytest

import twin

FILES = Path(__file__).parents[1] / "files"
CASES = list(csv.DictReader((FILES / "expected.csv").read_text("utf-8").splitlines()))
NOT_YET = [
    "break-column",
    "changeover-grid",
    "closed-orders",
    "column-per-machine",
    "date-as-number",
    "dated-shift",
    "due-in-two-columns",
    "erp-headings",
    "fixed-time-flag",
    "hours-dot-minutes",
    "lunch-as-a-row",
    "maintenance-file",
    "minutes-in-time-cells",
    "one-flat-sheet",
    "planned-start",
    "plant-wide-calendar",
    "priority-one-first",
    "progress-row-per-step",
    "same-step-number",
    "scrap-between-steps",
    "sheets-as-files",
    "shift-in-decimal-hours",
    "step-marked-complete",
    "steps-in-row-order",
    "stop-last-day-included",
    "twelve-hour-clock",
    "unit-column",
    "unit-in-snake-heading",
    "weekday-columns",
    "zero-hours-day-off",
    "zero-means-cannot",
]


def marked(case):
    marks = [pytest.mark.xfail(strict=True)] * (case["case"] in NOT_YET)
    return pytest.param(case, id=case["case"], marks=marks)


@pytest.mark.parametrize("case", [marked(case) for case in CASES])
def test_a_file_gives_its_figure_or_names_the_doubt(case):
    doubt = case["or_names"].casefold()
    try:
        scenario = twin.load(FILES / case["case"])
    except twin.InputError as error:
        assert doubt and doubt in str(error).casefold(), error
        return
    if not (doubt and doubt in "\n".join(scenario.warnings).casefold()):
        figure = getattr(twin.run(scenario, "atc").kpis, case["figure"])
        assert figure == pytest.approx(float(case["value"])), case["why"]
