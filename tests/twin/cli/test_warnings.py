"""Where a scenario's warnings stand, `--strict`, and how `twin check` says that it read."""

import json

import pytest
from typer.testing import CliRunner

import twin
from scenarios.errors import InputError
from tests.scenarios.shops import csv_shop
from twin.cli.app import app

DATE_ALONE = "job,product,due\nA,P,2026-03-13\n"


def invoke(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def doubtful(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return csv_shop(tmp_path / "shop", orders=DATE_ALONE)


@pytest.mark.parametrize("command", ["run", "solve", "compare", "forecast", "check", "ui"])
def test_strict_makes_a_warning_bad_input(doubtful, command):
    done = invoke(command, doubtful, "--strict")
    assert (done.exit_code, done.stdout) == (2, "")
    assert done.stderr.startswith("Warning: orders.csv, column due")
    assert not list(doubtful.parent.glob("runs/*"))


def test_strict_passes_what_is_settled(doubtful):
    assert invoke("check", doubtful, "--strict", "--set", "due_time=17:00").exit_code == 0
    for source in doubtful, twin.load(doubtful):
        with pytest.raises(InputError, match="due_time"):
            twin.load(source, strict=True)


def test_warnings_survive_in_a_saved_run(doubtful):
    twin.Simulation(doubtful, "atc").save("saved.json")
    assert twin.Simulation.open("saved.json").scenario.warnings == twin.load(doubtful).warnings
    assert invoke("run", "saved.json", "--json").stderr.startswith("Warning: orders.csv")
    assert invoke("run", "saved.json", "--strict").exit_code == 2


def test_warnings_stand_in_the_reports_of_studies(doubtful):
    for study in twin.compare, twin.forecast:
        result = study(doubtful, "atc", replications=1, workers=1, out=study.__name__)
        assert result.to_data()["warnings"] == list(twin.load(doubtful).warnings)
        report = (doubtful.parent / study.__name__ / "report.html").read_text("utf-8")
        assert "<b>Warning:</b> orders.csv, column due" in report


def test_check_shows_which_heading_became_which_column(tmp_path):
    routings = "Part,Op,Machine,Run time (min),Checked by\nP,10,Saw,90,KL\n"
    shop = csv_shop(tmp_path, routings=routings)
    lines = [" ".join(line.split()) for line in invoke("check", shop).stdout.splitlines()]
    assert "Routings, from routings.csv:" in lines
    assert "Run time (min) duration minutes per piece" in lines
    assert "Checked by (not read)" in lines
    tables = json.loads(invoke("check", shop, "--json").stdout)["tables"]
    [headings] = (table["headings"] for table in tables if table["table"] == "routings")
    assert headings[1] == {"heading": "Op", "column": "step", "unit": ""}
