"""The page, the report, the terminal and the explanations tell a paused run alike."""

import html
import json
import re

import pytest

import twin
from tests.twin.analysis.crews import one_operator
from tests.twin.plots.runs import FIFO, InOrder, breakdown, line, order, shop, turning
from tests.twin.ui.desk import Caller
from tests.twin.ui.shops import in_a_row
from twin.analysis.files import read_record, write_record
from twin.cli import outcome
from twin.plots.gantt import gantt
from twin.plots.report import render_report
from twin.plots.standing import FIGURES
from twin.ui.moment import Moment
from twin.ui.panels import chart, floor


def text_of(report):
    body = re.sub(r"<(script|style)\b.*?</\1>", "", report, flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def bars(traces):
    """By look: the row, the start, the length and the hover of each."""
    return {
        trace["uid"]: sorted(zip(*(trace[k] for k in ("y", "base", "x", "hovertext")), strict=True))
        for trace in traces
        if trace.get("hovertext") and trace["type"] == "bar"
    }


def crewed():
    """Setups, an outside step, a wait, one turner for two lathes, and a breakdown."""
    data = turning([breakdown(2, "L1", 3)]).to_data()
    data["orders"] = [order(job, "P", due=due) for job, due in (("A", 16), ("B", 17), ("C", 18))]
    data["routings"][0]["needs"] = "Turner"
    return twin.load(data | {"resources": [{"resource": "Ann", "skills": "Turner"}]})


@pytest.mark.parametrize("policy", ["atc", InOrder()], ids=["rule", "planner"])
@pytest.mark.parametrize("steps", [0, 2, 9])
def test_page_report_terminal_and_explanation_agree(policy, steps, capsys):
    caller = Caller(crewed(), policy).do("tab", value="orders")
    if steps:
        caller.do("play", steps=str(steps))
    caller.do("look", value="whole")
    result = caller.room.moment.sim.result()
    report = render_report(result)
    outcome._print(result)
    report_text, terminal = text_of(report), " ".join(capsys.readouterr().out.split())

    for name, (label, _) in FIGURES.items():
        shown = f"{label} {caller.switches['text'][f'figure-{name}']} "
        assert shown in report_text
        assert shown in terminal
    figure = re.search(r'id="gantt".*?json">(.*?)</script>', report)[1]
    assert bars(caller.parts["gantt"]["data"]) == bars(json.loads(figure)["data"]) != {}

    late = [why for why in map(result.explain_job, "ABC") if why.late and why.expected]
    assert late
    for why in late:
        times = f"{why.due:g} {why.expected:g}"
        row = f"{times} {why.expected - why.due:g} {why.main_cause}"
        assert f"{why.job} {times} Late by" in caller.text("order-lists")
        assert f"{why.job} {row}" in terminal
        assert f"{why.job} P 1 {row}" in report_text
        story = " ".join(why.sentences())
        assert story in caller.do("select", value=why.job).text("followed")
        assert story in report_text


def test_a_folder_tells_what_its_result_did(tmp_path):
    result = twin.Simulation(crewed(), "atc").run(until=2)
    assert render_report(read_record(write_record(result, tmp_path))) == render_report(result)


@pytest.mark.parametrize(("rule", "queue"), [("FIFO", "3: B, C and D"), ("SPT", "3: D, C and B")])
def test_a_queue_is_listed_in_the_order_in_which_it_is_worked_off(rule, queue):
    lengths = {"A": 4, "B": 3, "C": 2, "D": 1}
    orders = [order(job, job, arrival=int(job != "A")) for job in lengths]
    sim = twin.Simulation(
        shop({j: [{"M": n}] for j, n in lengths.items()}, orders), f"FAR1+MAR1+{rule}"
    )
    sim.run(until=1)
    assert floor.machines(Moment.of(sim))[0].children[2].children == queue


def test_a_pinned_step_does_not_hide_the_rest_of_the_sequence():
    sim = twin.Simulation(in_a_row(4), InOrder())
    sim.run(until=0.5)
    sim.inject(twin.Pin("J4", sim.state.jobs[3].step, "Mill"))
    sim.run(until=0.5)
    assert floor.machines(Moment.of(sim))[0].children[2].children == "3: J4, J2 and J3"


def spans(traces, uid):
    trace = next((each for each in traces if each.get("uid") == uid), {"base": (), "x": ()})
    return [
        (start, start + length) for start, length in zip(trace["base"], trace["x"], strict=True)
    ]


@pytest.mark.parametrize("policy", [FIFO, InOrder()], ids=["rule", "planner"])
def test_an_injected_stop_is_drawn_to_its_end_on_the_page_and_in_the_report(policy):
    caller = Caller(line(control={"period": 100}), policy).do("break", machine="0", duration="6")
    caller.do("break", machine="1", at="20", duration="5").do("look", left="0", right="40")
    result = caller.room.moment.sim.result()
    for traces in caller.parts["gantt"]["data"], gantt(result).to_dict()["data"]:
        assert (spans(traces, "repair"), spans(traces, "broken-ahead")) == ([(0, 6)], [(20, 25)])
    assert result.projection.query("job == 'A' and machine == 'M1'")["end"].tolist() == [10]
    assert "M2 breaks down at 20, for 5." in text_of(render_report(result))


def test_a_machine_that_is_down_for_good_is_not_drawn_as_free():
    caller = Caller(line(), FIFO).do("break", machine="1")
    result = caller.room.moment.sim.result()
    [(start, end)] = spans(gantt(result).to_dict()["data"], "broken-ahead")
    assert start == 0 < 8 <= end  # the last work ends at 8
    assert caller.switches["text"]["figure-late"] == "2"
    assert "B P 1 9 never – waiting for M2 in F1, down for good" in text_of(render_report(result))


def test_a_hover_names_whole_steps_and_no_factory_if_there_is_only_one():
    traces = Caller(one_operator(), "atc").do("step").parts["gantt"]["data"]
    hovers = " ".join(text for trace in traces for text in trace.get("hovertext", ()))
    assert re.search(r"step \d+</b>", hovers)
    assert not re.search(r"step \d+\.| in F1", hovers)


def test_every_order_of_a_long_list_can_be_reached():
    caller = Caller(in_a_row(40), FIFO).do("tab", value="orders")
    pages = [caller.do("page", value=f"open {n}").text("order-lists") for n in range(3)]
    assert sorted(map(int, re.findall(r"J(\d+)", " ".join(pages)))) == list(range(1, 41))
    assert re.findall(r"J\d+", caller.do("search", open="j33").text("order-lists")) == ["J33"]
    assert "and 36 more J5, J6" in caller.text("machines")
    assert caller.text("machines").endswith("J39, J40")


def test_the_whole_of_a_long_run_is_drawn_as_blocks(monkeypatch):
    monkeypatch.setattr(chart, "MOST_BARS", 10)
    caller = Caller(in_a_row(40), FIFO).do("play", steps="20").do("select", value="J30")
    traces = caller.do("look", value="whole").parts["gantt"]["data"]
    blocks = {t["name"]: (min(t["x"]), max(t["x"])) for t in traces if t.get("fill")}
    assert blocks == {
        "Work": (0, 2),
        "Work on a late job": (2, 20),
        "Running": (20, 21),
        "Planned, late": (21, 40),
    }
    assert spans(traces, "planned_late") == [(29, 30)]
