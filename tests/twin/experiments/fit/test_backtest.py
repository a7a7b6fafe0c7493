import json
import os
from datetime import datetime, timedelta
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import twin
from tests.twin.experiments.fit.logs import line_shop, saved, unruly_shop
from twin.cli.app import app

AT = datetime(2026, 1, 26, 12)
FORECASTS = ["job", "p10", "p50", "p90", "baseline"]


def backtested(log, folder, at=AT, replications=3):
    return twin.backtest(saved(log, folder), at, replications, workers=1)


@pytest.fixture(scope="module")
def unruly(tmp_path_factory):
    return backtested(unruly_shop(), tmp_path_factory.mktemp("log"))


@pytest.fixture
def real_log():
    if not (folder := os.environ.get("TWIN_BENCHMARKS")):
        pytest.skip("TWIN_BENCHMARKS does not name a folder of public benchmark files")
    return Path(folder) / "production" / "bookings.csv"


def test_a_shop_like_clockwork_is_forecast_exactly(tmp_path):
    orders = backtested(line_shop(30), tmp_path, "2026-01-30 09:00").orders.set_index("job")
    # One has 2 hours left on the mill. The other leaves the saw today, and the mill at 11 tomorrow.
    for column in "actual", "p50":
        assert (24 * orders[column]).round(1).to_dict() == {"WO-24": 2, "WO-25": 26}
    # 24 complete orders took 27 hours for two steps, and one more has taken 2 for one.
    assert 24 * orders["baseline"]["WO-25"] == pytest.approx(2 * (24 * 27 + 2) / 49, abs=0.01)


@pytest.mark.parametrize("stretch", [1, 3])
def test_moving_every_later_time_changes_no_forecast(unruly, tmp_path, stretch):
    log = unruly_shop().assign(pieces=None)
    assert ((log["start"] < AT) & (log["end"] > AT)).any()
    log.loc[log["start"] > AT, ["quantity", "product", "pieces"]] = 999, "Another", 7
    for column in "start", "end":
        moved = AT + (log[column] - AT) * stretch + timedelta(hours=53)
        log[column] = log[column].where(log[column] <= AT, moved)
    found = backtested(log.sample(frac=1, random_state=0), tmp_path).orders
    assert found[FORECASTS].equals(unruly.orders[FORECASTS])
    assert (found["actual"] > unruly.orders["actual"] + 2).all() and len(found) == 4


def test_a_fit_at_a_date_is_that_of_the_log_cut_there(tmp_path):
    log = unruly_shop()
    cut = log[log["start"] <= AT].assign(end=log["end"].where(log["end"] <= AT))
    fits = [twin.fit(saved(each, tmp_path), AT).scenario.to_data() for each in (log, cut)]
    assert fits[0] == fits[1]


def test_orders_that_the_log_ends_too_early_for_are_counted_apart(tmp_path):
    log = unruly_shop()
    log = log[log["end"] < AT + timedelta(days=3)]
    found = backtested(log, tmp_path)
    packed = log[log["machine"] == "Packing"].groupby("job")["end"].min()
    orders = found.orders.set_index("job")
    days = ((packed - AT) / timedelta(days=1)).reindex(orders.index)
    assert orders["actual"].tolist() == pytest.approx(days.tolist(), abs=1e-4, nan_ok=True)
    assert orders["p50"].notna().all()
    total = found.total
    assert (total["censored"], total["scored"]) == (days.isna().sum(), days.count())
    assert total["censored"] and total["scored"]
    assert total["error"] == pytest.approx((orders["p50"] - days).abs().mean(), abs=1e-4)
    left = (log["end"].max() - AT) / timedelta(days=1)
    errors = orders[["p50", "baseline"]].clip(upper=left).sub(days.fillna(left), axis=0).abs().sum()
    assert found.capped_ratio == pytest.approx(errors["p50"] / errors["baseline"], 1e-3)


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(line_shop(), tmp_path)
    words = ["backtest", "log.csv", "--replications", "2", "--workers", "1", "--at"]
    done = CliRunner().invoke(app, [*words, "2026-01-14", "--at", "2026-01-15", "--out", "out"])
    assert "over 2 forecasts" in done.stdout
    table = pd.read_csv("out/backtest.csv")
    assert list(table) == ["at", "job", "actual", "p10", "p50", "p90", "baseline"]
    assert table["job"].tolist() == ["WO-8", "WO-9"]
    assert json.loads(CliRunner().invoke(app, [*words, "2026-01-14", "--json"]).stdout)["open"] == 1
    late = CliRunner().invoke(app, [*words, "2026-03-01"])
    assert late.exit_code == 2 and "is outside the log" in late.stderr


def test_the_real_log_loads_as_it_is(real_log, tmp_path):
    fit = twin.fit(real_log, out=tmp_path)
    data = fit.to_data()
    assert (data["rows"], data["orders"], data["finish"]) == (2946, 163, ["Packing"])
    assert (len(fit.machines), fit.warnings) == (27, [])
    assert twin.run(twin.load(tmp_path, strict=True)).check() == []


def test_the_real_log_is_forecast_about_as_well_as_by_the_baseline(real_log):
    """Coverage needs many dates and futures, so `benchmarks/backtest.py` holds both targets."""
    total = twin.backtest(real_log, ["2012-01-16", "2012-01-30"], 9, workers=1).total
    assert total["ratio"] <= 1.1
