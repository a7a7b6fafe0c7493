import json

import pytest
from typer.testing import CliRunner

import twin
from tests.twin.experiments.shops import lines, one_job
from twin.cli.app import app


@pytest.fixture
def forecast(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sim = twin.Simulation(one_job(10, due=12))
    sim.run(until=4)
    sim.inject(twin.Order("New", "P", due=15))
    sim.save("saved.json")
    return lambda *words: CliRunner().invoke(app, ["forecast", "saved.json", *words])


def test_a_saved_run_is_forecast_from_where_it_stands(forecast, tmp_path):
    result = forecast("--out", "out")
    assert result.exit_code == 0
    assert "Of 2 open orders, 1 will be late" in result.stdout
    assert "run once" in result.stderr
    assert lines(tmp_path / "out" / "forecast.csv") == [
        "job,due,on_time,on_time_low,on_time_high,p10,p50,p90,unfinished,cancelled",
        "J1,12,1,,,10,10,10,0,0",
        "New,15,0,,,20,20,20,0,0",
    ]


def test_json_has_null_for_no_interval(forecast, tmp_path):
    document = json.loads(forecast("--json").stdout)
    assert (document["time"], document["orders"][0]["on_time_low"]) == (4, None)
    assert not (tmp_path / "runs").exists()


def test_exit_status(forecast, tmp_path):
    (tmp_path / "bad.py").write_text(
        "import twin\nclass Bad(twin.Dispatcher):\n  def next(self, *_): return 1 / 0\n"
    )
    assert forecast("--set", "warmup=1").exit_code == 2
    failed = forecast("--policy", "bad.py:Bad", "--json")
    assert (failed.exit_code, "ZeroDivisionError" in failed.stderr) == (1, True)
