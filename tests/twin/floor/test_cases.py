"""The scenarios in tests/cases, each worked out in its own comment."""

import csv

import pytest

import twin
from tests.build import CASES, completions

with (CASES / "expected.csv").open(encoding="utf-8") as file:
    EXPECTED = [
        (row["case"], policy, row["figure"], row[policy])
        for row in csv.DictReader(file)
        for policy in ("digwo", "atc", "adaptive")
        if row[policy]
    ]


@pytest.mark.parametrize(("case", "policy", "figure", "value"), EXPECTED)
def test_case_gives_the_figure_worked_out_for_it(case, policy, figure, value):
    result = twin.run(CASES / f"{case}.toml", policy)
    if figure == "status":
        assert result.status == value
    elif figure.startswith("completion of "):
        assert completions(result)[figure.split()[-1]] == float(value)
    else:
        assert getattr(result.kpis, figure) == pytest.approx(float(value), abs=1e-12)
    assert result.check() == []
