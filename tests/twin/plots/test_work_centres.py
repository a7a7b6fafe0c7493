"""Work centres, setups, waits and the orders' own columns, wherever a person looks."""

from dataclasses import replace

import pytest
from python_calamine import CalamineWorkbook

import twin
from tests.browser import chromium, tab  # noqa: F401
from tests.twin.analysis.records import assert_same, plain
from tests.twin.plots.runs import FIFO, InOrder, breakdown, pause, turning, weekend
from tests.twin.plots.test_figures import bars, listed, trace
from tests.twin.plots.test_report import text_of
from tests.twin.ui.desk import Caller
from twin.analysis.files import read_record
from twin.experiments.reports.forecast import render_forecast
from twin.plots import charts, plant
from twin.plots.gantt import gantt
from twin.plots.report import render_report
from twin.plots.worklist import work_lists

# ruff: noqa: F811


def test_gantt_groups_machines_and_counts_the_jobs_outside():
    figure = gantt(twin.run(turning(), "atc"))
    assert figure.layout.yaxis.ticktext == ("L1", "L2", "Saw", "Harden", "Waits after steps")
    assert figure.layout.yaxis2.ticktext == ("<b>Lathe</b>", "<b>Outside</b>")
    assert bars(figure)["Setup"] == [("L1", 0, 1), ("L1", 3, 4), ("L2", 0, 1)]
    assert bars(figure)["Wait"] == []
    lanes = trace(figure, "Jobs outside or in a wait")
    assert lanes.hovertext[:3] == (
        "<b>Harden: 2 jobs</b><br>3 to 6 (3)<br>A and B",
        "<b>Harden: 3 jobs</b><br>6 to 13 (7)<br>A, B and C",
        "<b>Harden: 1 job</b><br>13 to 16 (3)<br>C",
    )
    assert [width / lanes.width[2] for width in lanes.width[:3]] == pytest.approx([2, 3, 1])
    assert "step 10: Turn</b><br>P<br>Customer: 007" in trace(figure, "Work").hovertext[0]


def test_single_waits_are_drawn_for_the_followed_job(tab, tmp_path):
    result = twin.run(turning(), "atc")
    followed = bars(gantt(result, highlight="C"))["Wait"]
    assert followed == [("Harden", 6, 16), ("Waits after steps", 17, 19)]
    dated = twin.run(turning(unit="hours", start="2026-03-02T00:00:00"), "atc")
    page = tab.show(render_report(dated), tmp_path)
    axis = "[chart.layout.xaxis.type, chart.layout.xaxis.range]"
    before = page.evaluate(axis)
    starts = "chart.data.find((trace) => trace.uid === 'wait').base"
    page.click("#late [data-job]")
    assert page.evaluate(starts) == ["2026-03-02T06:00:00.000", "2026-03-02T17:00:00.000"]
    assert page.evaluate(axis) == before
    page.get_by_text("Stop following C").click()
    assert page.evaluate(starts) == []


def test_rare_outside_operations_share_a_row(monkeypatch):
    monkeypatch.setattr(plant, "MOST_OUTSIDE", 0)
    drawn = bars(gantt(twin.run(turning(), "atc"), highlight="A"))
    assert drawn["Wait"][0] == ("Other outside steps", 3, 13)


def test_utilization_is_by_work_centre():
    figure = charts.utilization(twin.run(turning(), "atc"))
    assert figure.layout.yaxis.ticktext == ("Lathe (2)", "Saw")
    assert trace(figure, "Work").x == pytest.approx((6 / 38, 3 / 19))
    assert trace(figure, "Setup").x == pytest.approx((3 / 38, 0))
    assert trace(figure, "Work").hovertext[0].endswith("L1: 31.6&#37; busy<br>L2: 15.8&#37; busy")


def test_one_shift_bottleneck_comes_first():
    data = weekend().to_data()
    data["machines"].insert(0, {"machine": "M0"})
    data["routings"].append({"product": "Q", "step": 1, "machine": "M0", "duration": 41})
    data["orders"].append({"job": "B", "product": "Q"})
    layout = charts.utilization(twin.run(data, FIFO)).layout
    assert layout.yaxis.ticktext == ("M1", "M0")
    assert layout.yaxis2.ticktext == ("100% busy", "50% busy")


def test_job_is_explained_by_its_common_queue_and_its_waits():
    why = twin.run(turning(), "atc").explain_job("C")
    parts = {cause: time for cause, time in why.parts.items() if time}
    assert parts == {"queue": 3, "setup": 1, "work": 3, "wait": 12}
    assert (why.ahead, why.longest_wait) == (("A", "B"), "3 in the queue of Lathe, at step 10")
    assert "→ the wait of C step 20 (until 16) → C step 30 on Saw" in str(why)


def test_common_queue_waits_for_a_repair_only_while_all_its_machines_are_down():
    result = twin.run(turning([breakdown(1, "L1", 3), breakdown(2, "L2", 1)]), "atc")
    parts = result.explain_job("C").parts
    assert (parts["repair"], parts["queue"]) == (1, 3)
    assert [step[:2] for step in result.explain_breakdown("L2").direct] == [("C", 10)]


def test_outside_steps_do_not_hold_each_other_up_or_count_as_moved():
    result = twin.run(turning([breakdown(7, "Saw", 1)], control={"period": 1}), InOrder())
    assert result.explain_reschedule(2).moved == ()
    touched = twin.run(turning([breakdown(7, "L1", 1)]), InOrder()).explain_breakdown("L1")
    assert [step[:2] for step in touched.downstream] == [("C", 20), ("C", 30)]


def test_work_lists_have_descriptions_own_columns_and_outside_operations():
    work = work_lists(twin.run(turning(), "atc"), 99)
    first = work.lines["L1"][0]
    assert (first.slot[4:], first.remark, first.description) == ((0, 3), "Setup first", "Turn")
    assert dict(zip(work.headings, first.own, strict=True))["Customer"] == "007"
    assert listed(pause(turning(), "atc", 4))["Harden (outside)"] == [
        ("A", 20, "Outside"),
        ("B", 20, "Outside"),
        ("C", 20, "Expected"),
    ]


def test_common_queue_beyond_the_projection_is_listed_once(monkeypatch):
    monkeypatch.setattr("twin.control.projection.MOST_UNDER_A_RULE", 0)
    lists = listed(pause(turning(), "atc", 0.5))
    assert lists["Lathe (common queue)"] == [("C", 10, "In the queue")]
    assert (lists["L1"], lists["L2"]) == ([("A", 10, "Running")], [("B", 10, "Running")])


def test_own_columns_stay_text_in_the_files(tmp_path):
    result = pause(turning(), InOrder(), 4)
    record = read_record(result.write(tmp_path, xlsx=True))
    assert_same(record, plain(result))
    assert record.projection.equals(result.projection)
    assert list(record.jobs)[-4:] == ["Customer", "status (order)", "start_date", "=Note"]
    assert list(record.plans)[-4:] == ["Customer", "status", "start_date (order)", "=Note"]
    assert record.jobs["Customer"].tolist() == ["007", "NA", "=1+1"]
    assert ",'=1+1," in (tmp_path / "plans.csv").read_text()
    sheet = CalamineWorkbook.from_path(tmp_path / "results.xlsx").get_sheet_by_name("jobs")
    assert [row[-4] for row in sheet.to_python()] == ["Customer", "007", "NA", "=1+1"]
    assert result.check() == []
    twin.run(turning(), "atc").write(tmp_path)
    assert not (tmp_path / "projection.csv").exists()


def test_warnings_and_own_columns_are_shown():
    scenario = replace(turning(), warnings=("Mind the dates",))
    result = twin.run(scenario, "atc")
    assert result.summary["warnings"] == ["Mind the dates"]
    assert "Warning: Mind the dates" in text_of(result)
    assert "C P =1+1" in text_of(result)
    assert Caller(scenario, "atc").room.notice.lines == ["Warning: Mind the dates"]
    page = render_forecast(twin.forecast(scenario, "atc", workers=1))
    assert "Mind the dates" in page
    assert ">007<" in page


@pytest.mark.parametrize("column", ["setup", "wait"])
def test_forecast_knows_that_a_drawn_setup_or_wait_is_uncertain(column):
    data = turning().to_data()
    data["routings"][0][column] = {"uniform": [1, 9]}
    orders = twin.forecast(data, "atc", 8, workers=1).orders
    assert (orders["p10"] < orders["p90"]).all()


def test_notebook_shows_work_centres_and_waits():
    sim = twin.Simulation(turning(), "atc")
    sim.run(until=1)
    assert "queue of Lathe in F1" in sim._repr_html_()
    sim.run(until=4)
    assert "wait until 13" in sim._repr_html_()
