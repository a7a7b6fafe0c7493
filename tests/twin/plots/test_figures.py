from dataclasses import replace

import pytest

import twin
from scenarios.errors import InputError
from tests.twin.analysis.records import plain
from tests.twin.plots.runs import FIFO, InOrder, breakdown, line, order, pause, shop, weekend
from twin.plots import charts
from twin.plots.front import draw_front
from twin.plots.gantt import clicked_job, gantt
from twin.plots.worklist import work_lists


def trace(figure, name):
    return next(trace for trace in figure.data if trace.name == name)


def bars(figure):
    """By legend entry: machine, start and end."""
    labels = figure.layout.yaxis.ticktext
    return {
        t.name: sorted((labels[int(y)], b, b + x) for y, b, x in zip(t.y, t.base, t.x, strict=True))
        for t in figure.data
        if t.type == "bar"
    }


def test_gantt_tells_late_work_and_breakdowns_from_other_work():
    figure = gantt(twin.run(line([breakdown(3, "M1", 2)]), FIFO))
    assert bars(figure) == {
        "Breakdown": [("M1", 3, 5)],
        "Work": [("M1", 0, 3), ("M1", 5, 6), ("M2", 6, 9)],
        "Work on a late job": [("M1", 6, 10), ("M2", 10, 13)],
    }
    assert trace(figure, "Work on a late job").hovertext[0] == (
        "<b>B, step 10</b><br>P<br>Work on M1<br>6 to 10 (4)<br>Due 9<br>Late by 4"
    )


def test_gantt_groups_machines_by_factory():
    machines = [{"machine": m, "factory": f} for m in ("M1", "M2") for f in ("East", "West")]
    labels = gantt(twin.run(line(machines=machines), FIFO)).layout.yaxis.ticktext
    assert labels == ("<b>East</b>", "M1", "M2", "<b>West</b>", "M1", "M2")


def test_gantt_has_dates_with_a_start():
    figure = gantt(twin.run(weekend(), FIFO))
    work = trace(figure, "Work on a late job")
    assert figure.layout.xaxis.type == "date"
    assert work.base == ("2026-03-06T06:00:00.000", "2026-03-09T06:00:00.000")
    assert work.x == (8 * 3_600_000, 4 * 3_600_000)


def test_paused_gantt_has_the_now_line_the_running_step_and_the_rest_of_the_plan():
    figure = gantt(pause(line(), InOrder(), 5))
    assert bars(figure) == {
        "Work": [("M1", 0, 4)],
        "Running": [("M1", 4, 8), ("M2", 4, 7)],
        "Planned, late": [("M2", 8, 11)],
    }
    assert [shape.x0 for shape in figure.layout.shapes if shape.name == "now"] == [5]
    assert trace(figure, "New plan").x == (0,)


def test_plan_that_the_floor_has_fallen_behind_is_drawn_pushed_back():
    scenario = line([breakdown(1, "M1", 2)], control={"triggers": ["period"]})
    drawn = bars(gantt(pause(scenario, InOrder(), 5)))
    assert drawn["Running"] == [("M1", 3, 6)]
    assert drawn["Planned"] == [("M2", 6, 9)]
    assert drawn["Planned, late"] == [("M1", 6, 10), ("M2", 10, 13)]


@pytest.mark.parametrize(
    ("at", "remark"), [(10, "Running"), (30, "Paused until the machine opens")]
)
def test_step_in_hand_is_expected_to_end_after_the_weekend(at, remark):
    [entry] = work_lists(pause(weekend(), FIFO, at), 9).lines["M1"]
    assert (entry.slot.start, entry.slot.end, entry.remark, entry.late) == (6, 82, remark, True)


def test_planned_step_is_pushed_back_around_maintenance():
    # B was planned from 4 to 8. A breakdown of 2 pushes it into the stop from 9 to 14.
    events = [
        breakdown(1, "M1", 2),
        {"at": 9, "kind": "maintenance", "machine": "M1", "duration": 5},
    ]
    paused = pause(line(events, control={"triggers": ["period"]}), InOrder(), 5)
    drawn = bars(gantt(paused))
    assert drawn["Planned, late"] == [("M1", 6, 9), ("M1", 14, 15), ("M2", 15, 18)]
    assert drawn["Maintenance"] == [("M1", 9, 14)]


def test_folder_with_no_projection_shows_the_rest_of_its_plan_around_closed_hours():
    stop = {"at": 6, "kind": "maintenance", "machine": "M1", "duration": 5}
    paused = pause(line([stop]), InOrder(), 1)
    drawn = bars(gantt(replace(plain(paused), projection=None)))
    assert drawn["Planned, late"] == [("M1", 4, 6), ("M1", 11, 13), ("M2", 13, 16)]
    assert drawn == bars(gantt(paused))


def test_paused_gantt_does_not_give_away_the_repair():
    short, long = (
        bars(gantt(pause(line([breakdown(1, "M1", length)], control={"period": 5}), FIFO, 2)))
        for length in (2, 9)
    )
    assert short == long
    assert (long["Breakdown"], long["Expected repair"]) == ([("M1", 1, 2)], [("M1", 2, 7)])


def test_breakdown_that_stalls_a_run_can_be_seen_and_is_not_said_to_end():
    scenario = shop({"P": [{"M1": 20}]}, [order("A", "P")], [breakdown(10, "M1")])
    figure = gantt(twin.run(scenario, FIFO))
    assert bars(figure)["Breakdown"] == [("M1", 10, 11)]
    assert trace(figure, "Breakdown").hovertext[0].endswith("Since 10, and not over")


def test_a_frame_holds_only_the_stretches_near_a_time():
    result = twin.run(line(), FIFO)
    figure = gantt(result, 7.5, 9, machines=[("F1", "M2")])
    assert bars(figure) == {"Work on a late job": [("M2", 8, 11)]}


def test_highlight_and_click():
    figure = gantt(twin.run(line(), FIFO), highlight="B")
    assert trace(figure, "Work").selectedpoints == ()
    assert trace(figure, "Work on a late job").selectedpoints == (0, 1)
    assert trace(figure, "Route of B").y == (0, 1, None)
    assert clicked_job({"points": [{"customdata": trace(figure, "Work").customdata[0]}]}) == "A"
    assert clicked_job({"points": [{"x": 3}]}) is clicked_job(None) is None


def test_gantt_that_is_too_large_shows_the_first_part_and_says_so():
    scenario = shop({"P": [{"M1": 2}]}, [order(f"J{n}", "P") for n in range(50)])
    figure = gantt(twin.run(scenario, FIFO), most=10)
    assert len(bars(figure)["Work"]) == 10
    assert "only 0 to 20" in figure.layout.title.subtitle.text
    # Ten stretches of 2 end with the one in hand, and stand around it if the rest is planned.
    assert "only 80 to 100" in gantt(pause(scenario, FIFO, 99), most=10).layout.title.subtitle.text
    around = gantt(pause(scenario, InOrder(), 50), most=10)
    assert (around.layout.xaxis.range, len(bars(around)["Planned"])) == ((40, 60), 4)


def test_gantt_refuses_an_empty_span_and_an_unknown_machine():
    result = twin.run(line(), FIFO)
    with pytest.raises(InputError, match="not later than"):
        gantt(result, 5, 2)
    with pytest.raises(InputError, match="'Monday' is not a time"):
        gantt(result, "Monday")
    with pytest.raises(InputError, match="M9"):
        gantt(result, machines=[("F1", "M9")])


def test_work_in_progress_counts_jobs_and_those_past_due():
    inside, overdue = charts.work_in_progress(twin.run(line(), FIFO)).data
    assert (inside.x, inside.y) == ((0, 7, 11), (2, 1, 0))
    assert (overdue.x, overdue.y) == ((0, 9, 11), (0, 1, 0))


def test_thinned_work_in_progress_keeps_the_peak(monkeypatch):
    monkeypatch.setattr(charts, "MOST_POINTS", 4)
    arrivals = [0, 10, 20, 33, 33, 33, 50, 79]
    orders = [order(f"J{n}", "P", arrival=at) for n, at in enumerate(arrivals)]
    figure = charts.work_in_progress(twin.run(shop({"P": [{"M1": 1}]}, orders), FIFO))
    assert (figure.data[0].x, figure.data[0].y) == ((0, 20, 40, 60, 80), (1, 3, 1, 1, 0))
    assert "peak" in figure.layout.title.subtitle.text


def test_utilization_counts_a_breakdown_in_closed_hours_once():
    figure = charts.utilization(twin.run(weekend([breakdown(12, "M1", 67)]), FIFO))
    hours = {t.name: 15 * t.x[0] for t in figure.data if t.type == "bar"}
    assert hours == pytest.approx({"Work": 12, "Breakdown": 3})
    assert figure.layout.yaxis2.ticktext == ("80% busy",)


def test_front_marks_the_chosen_plan():
    # Makespan 11 and tardiness 2 on the left; load 14 and no change on the right.
    result = twin.run(line(), InOrder())
    last = result.fronts[result.fronts["reschedule"] == len(result.reschedules)]
    figure = draw_front(last, result.scenario.clock)
    assert [(t.x, t.y) for t in figure.data if t.name == "Chosen plan"] == [
        ((11,), (2,)),
        ((14,), (0,)),
    ]


def listed(record):
    return {
        machine: [(*entry.slot[:2], entry.remark) for entry in lines]
        for machine, lines in work_lists(record, 100).lines.items()
    }


def test_work_list_has_one_line_for_a_step_that_pauses_and_one_more_for_a_lost_attempt():
    assert [x.slot[4:] for x in work_lists(twin.run(weekend(), FIFO), 9).lines["M1"]] == [(6, 82)]
    scenario = line([breakdown(5, "M2", 1)], control={"interrupted": "restart"})
    assert listed(twin.run(scenario, FIFO))["M2"] == [
        ("A", 20, "Work lost"),
        ("A", 20, ""),
        ("B", 20, ""),
    ]


def test_work_list_of_a_paused_run_looks_ahead():
    assert listed(pause(line(), FIFO, 1)) == {
        "M1": [("A", 10, "Running"), ("B", 10, "In the queue")],
        "M2": [("A", 20, "Expected"), ("B", 20, "Expected")],
    }
    assert listed(pause(line(), InOrder(), 5))["M2"] == [("A", 20, "Running"), ("B", 20, "Planned")]
