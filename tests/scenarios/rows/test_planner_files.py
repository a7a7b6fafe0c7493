"""Small files as planners have them. Each gives the right figure, or says what is in doubt."""

import csv
from pathlib import Path

import pytest

import twin

FILES = Path(__file__).parents[2] / "files"
CASES = list(csv.DictReader((FILES / "expected.csv").read_text("utf-8").splitlines()))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["case"])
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
