import json
from datetime import timedelta

import pandas as pd
import pytest
from typer.testing import CliRunner

import twin
from scenarios.random.distributions import mean
from tests.browser import chromium, tab  # noqa: F401
from tests.twin.experiments.fit.logs import START, line_shop, saved, unruly_shop
from twin.cli.app import app

HOUR = timedelta(hours=1)
NAME = '=1+1<img src=x onerror="alert(1)">%{x}'


def step_hours(fit, machine):
    step = fit.steps.set_index("machine").loc[machine]
    return step["setup"] + 10 * step["per_piece"]


def test_open_orders_stand_where_the_log_leaves_them(tmp_path):
    fit = twin.fit(saved(line_shop(), tmp_path), "2026-01-15 09:00")
    assert (step_hours(fit, "Saw"), step_hours(fit, "Mill")) == pytest.approx((2, 3))
    assert {(row.job, row.step, row.machine, row.done) for row in fit.scenario.progress} == {
        ("WO-10", 10, "Saw", 1),
        ("WO-9", 20, "Mill", 1),
    }


def test_bookings_that_overlap_share_the_machine_or_show_several(tmp_path):
    log = line_shop()
    twice = pd.concat([log, log.assign(job=log["job"] + "b")])
    assert twin.fit(saved(twice, tmp_path)).machines["count"].tolist() == [2, 2]
    # One day in twelve, two orders take the saw's 2 hours together: 24 hours for 13 orders.
    once = twin.fit(saved(pd.concat([log, log[10:12].assign(job="b")]), tmp_path))
    assert once.machines.set_index("machine").loc["Saw", ["count", "work"]].tolist() == [1, 24]


def test_placeholders_and_unclosed_bookings_do_not_count_as_times(tmp_path):
    log = line_shop().assign(span="2:00")
    log.loc[4, ["end", "span"]] = log["start"][4] + HOUR / 4, "0:00"
    log.loc[6, "end"] = log["start"][6]
    log.loc[2, "end"] = None
    fit = twin.fit(saved(log, tmp_path))
    assert step_hours(fit, "Saw") == pytest.approx(2)
    assert fit.dropped[["reason", "first_rows"]].values.tolist() == [
        ["has a placeholder for its length", [6, 8]],
        ["was never closed", [4]],
    ]


def test_a_rare_product_is_pooled_and_the_fit_says_so(tmp_path):
    log = line_shop(13)
    log.loc[10:11, "product"] = "Rare"
    fit = twin.fit(saved(log, tmp_path))
    assert fit.steps.groupby("product")["pooled"].all().to_dict() == {"Pin": False, "Rare": True}
    assert "2 of 4 kinds of step had fewer than 8" in " ".join(fit.notes)


def test_a_repair_under_way_goes_on(tmp_path):
    down = {"machine": "Saw", "kind": "Breakdown"}
    stops = [
        down | {"start": START + 24 * day * HOUR, "end": START + (24 * day + 4) * HOUR}
        for day in range(5, 11)
    ]
    fit = twin.fit(
        saved(pd.concat([line_shop(), pd.DataFrame(stops)]), tmp_path), "2026-01-15 04:00"
    )
    [saw] = [machine for machine in fit.scenario.machines if machine.mtbf]
    assert (saw.mtbf, saw.mttr) == pytest.approx(((236 - 24) / 6, 4), 1e-3)
    assert not fit.scenario.events
    early = twin.fit(tmp_path / "log.csv", "2026-01-15 02:00").scenario
    assert [(event.kind, event.machine, event.at) for event in early.events] == [
        ("breakdown", "Saw", 0)
    ]


def test_an_unruly_shop_runs_and_its_stream_brings_the_booked_work(tmp_path):
    log = unruly_shop()
    fit = twin.fit(saved(log, tmp_path), "2026-02-02", out=tmp_path / "shop")
    scenario = twin.load(tmp_path / "shop", strict=True)
    assert scenario.to_data() == fit.scenario.to_data()
    assert fit.to_data()["finish"] == ["Packing"]
    known = log[log["start"] <= fit.at]
    packed = known[(known["machine"] == "Packing") & (known["end"] <= fit.at)]
    assert {order.job for order in scenario.orders} == set(known["job"]) - set(packed["job"])
    assert twin.run(scenario).check() == []
    mix = dict(scenario.arrivals.mix)
    work = sum(
        mix[row.product] * (mean(row.setup or 0) + mean(row.duration))
        for row in scenario.routings
        if row.product in mix and row.machine == "Grind"
    )
    booked = fit.machines.set_index("machine")["work"]["Grind"] / (28 * 24)
    assert work / sum(mix.values()) / scenario.arrivals.mean_gap == pytest.approx(booked, 0.02)


def test_finish_names_where_an_order_is_complete(tmp_path):
    path = saved(unruly_shop().replace("Packing", "Stores"), tmp_path)
    found = twin.fit(saved(unruly_shop(), tmp_path, "named.csv"), "2026-02-02").scenario
    given = twin.fit(path, "2026-02-02", finish="Stores").scenario
    assert {order.job for order in given.orders} == {order.job for order in found.orders}
    with pytest.raises(twin.InputError, match=r'no machine "Stors"\. Did you mean "Stores"'):
        twin.fit(path, finish="Stors")


def test_an_edited_folder_is_not_replaced(tmp_path):
    path, folder = saved(line_shop(), tmp_path), tmp_path / "shop"
    twin.fit(path, "2026-01-15 09:00", out=folder)
    twin.fit(path, out=folder)
    assert not (folder / "progress.csv").exists()
    (folder / "machines.csv").write_text("machine\nSaw\nMill\nMine\n")
    with pytest.raises(twin.InputError, match=r"machines\.csv: has been edited"):
        twin.fit(path, out=folder)
    assert "Mine" in (folder / "machines.csv").read_text()
    with pytest.raises(twin.InputError, match="Choose a new or empty folder"):
        twin.fit(path, out=tmp_path)


def test_the_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(line_shop().rename(columns={"job": "Nummer"}), tmp_path)
    assert CliRunner().invoke(app, ["fit", "log.csv"]).exit_code == 2
    words = ["fit", "log.csv", "--column", "job=Nummer"]
    assert json.loads(CliRunner().invoke(app, [*words, "--json"]).stdout)["rows_used"] == 24
    assert not (tmp_path / "runs").exists()
    assert CliRunner().invoke(app, [*words, "--at", "2027-01-01", "--strict"]).exit_code == 2
    assert "2 machines, 1 product" in CliRunner().invoke(app, words).stdout
    assert twin.load("runs/fit-log", strict=True).name == "log"


def test_names_stay_text_in_files_and_reports(tab, tmp_path):  # noqa: F811
    path = saved(line_shop().replace({"Saw": NAME, "Pin": NAME, "WO-9": NAME}), tmp_path)
    twin.fit(path, "2026-01-15 09:00", out=tmp_path / "shop")
    assert "\n\"'=1+1" in (tmp_path / "shop" / "machines.csv").read_text()
    assert NAME in {row.machine for row in twin.load(tmp_path / "shop").machines}
    twin.backtest(path, "2026-01-15 09:00", 2, workers=1, out=tmp_path / "test")
    for folder in "shop", "test":
        page = tab.show((tmp_path / folder / "report.html").read_text("utf-8"), tmp_path)
        assert page.locator(".js-plotly-plot").count() == 2
        assert NAME in page.locator("td").all_text_contents()
        assert page.locator("img").count() == 0
