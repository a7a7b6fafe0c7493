# ruff: noqa: F811 (fixtures)
import twin
from tests.browser import chromium, tab  # noqa: F401
from tests.twin.experiments.shops import SMALL, one_job
from twin.experiments.reports.comparison import kpi_table

NAME = "<b>007</b> & $x$"


def show(tab, result, folder):
    return tab.show((result.write(folder / "out") / "report.html").read_text("utf-8"), folder)


def test_a_comparison_shows_differences_curves_and_distributions(tab, tmp_path):
    shops, vary = {"plain": SMALL, NAME: SMALL}, {"variability": [0.5, 0]}
    found = twin.compare(shops, "atc", vary, replications=3, workers=1)
    page = show(tab, found, tmp_path)
    for section in ("differences", "curves", "distributions"):
        assert page.locator(f"#{section} .js-plotly-plot").count() == 5
    assert page.locator("#verdicts li").all_inner_texts() == found.verdicts
    lines = page.locator("#differences .ytick .line").all_text_contents()
    assert lines[:2] == [NAME, "variability=0.5"]
    plot = page.locator("#differences .js-plotly-plot").first
    assert plot.evaluate("plot => plot._fullLayout.xaxis._length / plot.offsetWidth") > 0.65
    curve = page.locator("#curves .js-plotly-plot").first.evaluate("plot => plot.data[0]")
    means = found.summary.query("kpi == 'mean_weighted_tardiness'")["mean"].tolist()
    assert (curve["x"], curve["y"]) == ([0, 0.5], [means[1], means[0]])


def test_a_forecast_shows_each_order(tab, tmp_path):
    shop = one_job(orders=[{"job": NAME, "product": "P", "due": 9}])
    page = show(tab, twin.forecast(shop), tmp_path)
    assert page.locator("#orders td").all_inner_texts() == [NAME, "9", "0%", "", "10", "10", "10"]
    assert page.locator(".ytick").all_text_contents() == [NAME] * 2


def test_the_interval_of_a_share_is_shown_within_0_and_100_percent():
    study = twin.compare("wang2025", "atc", None, 2, overrides={"arrivals.jobs": 5}, workers=1)
    [row] = study.summary[study.summary.kpi == "on_time_share"].itertuples()
    assert row.high > 1
    assert next(iter(kpi_table(study, "on_time_share")[1]))[3].endswith("to 100%")
