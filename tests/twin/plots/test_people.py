import pytest

import twin
from tests.twin.analysis.crews import absence, one_operator
from twin.plots.charts import skill_utilization, utilization
from twin.plots.report import render_report
from twin.plots.worklist import work_lists


def bars(figure, look):
    """Each bar's row, start and end."""
    labels = figure.layout.yaxis.ticktext
    [trace] = [trace for trace in figure.data if trace.uid == look]
    found = zip(trace.y, trace.base, trace.x, strict=True)
    return sorted((labels[round(y)], start, start + length) for y, start, length in found)


def test_the_chart_has_a_row_for_a_person_and_shows_who_waits_for_her():
    result = twin.run(one_operator(events=[absence("Ann", 4, 2)]), "atc")
    figure = result.gantt()
    assert bars(figure, "work") == [("Ann", 0, 3), ("M1", 0, 3)]
    assert bars(figure, "late") == [("Ann", 3, 4), ("Ann", 6, 10), ("M2", 3, 4), ("M2", 6, 10)]
    assert bars(figure, "lack") == [("M2", 0, 3), ("M2", 4, 6)]
    assert bars(figure, "absence") == [("Ann", 4, 6)]
    assert any("With Ann" in text for trace in figure.data for text in trace.hovertext or ())
    waiting = next(t for t in utilization(result).data if t.name.startswith("Waiting"))
    assert list(waiting.x) == [0.5, 0]
    skills = skill_utilization(result).layout
    assert list(skills.yaxis2.ticktext) == ["100% busy; machines waited 5"]
    assert [line.crew for line in work_lists(result, 9).lines["M2"]] == [["Ann"]]


def test_a_paused_chart_projects_people_and_the_rest_of_an_absence():
    simulation = twin.Simulation(one_operator(), "atc")
    simulation.inject(twin.Absence("Ann", at=1, duration=2))
    assert bars(simulation.run(until=0.5).gantt(), "running") == [("Ann", 0, 3), ("M1", 0, 3)]
    result = simulation.run(until=2)
    assert bars(result.gantt(), "dropout") == [("Ann", 1, 2), ("Ann", 2, 3)]
    assert [bar for bar in bars(result.gantt(), "planned_late") if bar[0] == "Ann"] == [
        ("Ann", 3, 5),
        ("Ann", 5, 10),
    ]
    assert work_lists(result, 9).lines["M1"][0].remark == "Waits for Operator"


def test_work_that_shares_a_person_lies_side_by_side():
    data = one_operator()
    data["machines"] = [row | {"attention": 0.5} for row in data["machines"]]
    [work] = [trace for trace in twin.run(data, "atc").gantt().data if trace.uid == "work"]
    shared = sorted(y for y, width in zip(work.y, work.width, strict=True) if width == 0.4)
    assert shared == pytest.approx([2.8, 3.2])


def test_a_person_s_name_stays_text():
    simulation = twin.Simulation(one_operator("<img src=x>"), "atc")
    result = simulation.run(until=4)
    assert "<img src=x>" not in render_report(result) + simulation._repr_html_()
    assert "<img src=x>" not in result.gantt().to_json().replace("\\u003c", "<")
    assert "M2: B" in simulation._repr_html_()
