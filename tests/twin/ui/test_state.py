"""The page shows the server's state, an action happens once, and nothing goes without a word."""

import json
import re
from threading import Event

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.shops import seeded
from tests.twin.ui.desk import Caller
from tests.twin.ui.shops import A_IS_DONE, GRINDING, TWO_WAYS, BothWays, Contrary, hubs, in_a_row
from twin.api.pace import _SHORTER
from twin.api.waiting import Outlook
from twin.cli import ui
from twin.experiments.running.estimating import FEWER
from twin.ui import screen
from twin.ui.actions.gate import perform
from twin.ui.actions.looking import TABS
from twin.ui.exchange import Command
from twin.ui.room import Request
from twin.ui.task import Task

FIFO = "FAR1+MAR1+FIFO"
START = {"scenario": "tiny", "policy": "atc", "seed": "1"}
ACTIONS = [
    *((name, {}) for name in ("step", "back", "branch", "drop-branch", "keep-branch", "adopt")),
    *(("line", {"value": name}) for name in ("Original", "Branch")),
    *(("tab", {"value": name}) for name in TABS),
    ("preview", {"value": "0"}),
    ("prefer", {"load": "9", "tardiness": "1"}),
    ("policy", {"policy": "atc"}),
    ("freeze", {"length": "3"}),
    ("order", {"job": "Rush 1", "product": "P"}),
    ("break", {"machine": "0", "at": "9", "duration": "1"}),
    ("select", {"value": "B"}),
    ("forecast", {"futures": "2"}),
    ("promise", {"product": "P"}),
]


def page(caller):
    """What is on show, less the keys by which the browser tells forms apart."""
    parts = {
        n: caller.parts[n] for n, p in screen.PARTS.items() if p.tab in (None, caller.room.tab)
    }
    text = re.sub(r'"key": "\w{32}"', "", json.dumps(parts, sort_keys=True))
    return text, {key: caller.switches[key] for key in ("text", "shown", "pressed", "unsaved")}


@seeded(8)
@given(st.lists(st.sampled_from(ACTIONS), min_size=6, max_size=12))
def test_after_any_actions_the_page_is_what_a_second_tab_gets(actions):
    caller = Caller(TWO_WAYS, BothWays())
    for action, values in actions:
        caller.do(action, **values)
    shown, former, caller.key = page(caller), caller.key, "1" * 32
    caller.exchange(Command(caller.key, "hello", former=former))
    assert page(caller.do("hello")) == shown


@pytest.mark.parametrize("undo", ["back", "drop-branch"])
def test_an_undone_change_leaves_no_trace_in_the_forms(undo):
    caller = Caller(in_a_row(3), FIFO).do("tab", value="what-if").do("branch")
    before = page(caller)[0]
    caller.do("policy", policy="atc")
    assert '"selected": true, "value": "atc"' in page(caller)[0]
    reply = caller.exchange(Command(caller.key, undo))
    assert reply.switches["form"] is None
    assert "policy-form" in reply.parts
    assert page(caller.do("branch").do("hello"))[0] == before


def test_a_page_that_missed_a_reply_is_drawn_afresh():
    caller = Caller(in_a_row(3), FIFO)
    seen = caller.switches["name"]
    latest = caller.do("step").switches["name"]
    assert not caller.exchange(Command(caller.key, "poll", seen=latest)).parts
    assert "gantt" in caller.exchange(Command(caller.key, "poll", seen=seen)).parts


@pytest.mark.parametrize(
    ("action", "values"),
    [
        ("break", {"machine": "0", "duration": "1"}),
        ("due", {"job": "E", "due": "20"}),
        ("cancel", {"job": "E"}),
        ("freeze", {"length": "2"}),
        ("prefer", {"load": "1"}),
        ("pin", {"job": "E", "where": "10 1"}),
    ],
)
def test_a_change_that_is_sent_twice_is_made_once(action, values):
    caller = Caller(hubs(), Contrary())
    assert not caller.do(action, **values).problems
    assert caller.do(action, **values).problems
    assert len(caller.room.moment.sim.changes) == len(caller.room.line.before) == 1


@pytest.mark.parametrize(
    ("actions", "told"),
    [
        (["step"], "This run has not been saved"),
        (["branch", "step"], "The branch has not been saved"),
        (["step", "branch", "step"], "The original and the branch have not been saved"),
        (["step", "save", "step"], "This run has not been saved"),
    ],
)
def test_unsaved_work_goes_only_if_the_user_says_so(actions, told):
    caller = Caller(in_a_row(3), FIFO)
    for action in actions:
        caller.do(action)
    moment = caller.room.moment
    assert told in caller.upload({"a.toml": 'extends = "tiny"'}).text("question")
    assert caller.do("cancel-question").do("confirm").room.moment is moment
    assert told in caller.do("start", **START).text("question")
    assert caller.do("confirm").switches["text"]["run-name"] == "tiny, atc, seed 1"
    assert (caller.text("question"), caller.switches["unsaved"]) == ("", False)


@pytest.mark.parametrize("actions", [[], ["branch"], ["step", "back"], ["step", "save"]])
def test_nothing_is_asked_where_nothing_would_be_lost(actions):
    caller = Caller(in_a_row(3), FIFO)
    for action in actions:
        caller.do(action)
    assert caller.do("start", **START).room.moment.sim.scenario.name == "tiny"


def test_saving_one_line_offers_to_save_the_other():
    caller = Caller(in_a_row(3), FIFO).do("branch").do("cancel", job="J3")
    assert caller.do("line", value="Original").do("save").file[0] == "row-run.json"
    assert "The branch is not in it" in caller.text("question")
    assert caller.do("confirm").file[0] == "row-branch-run.json"
    assert b"J3 is cancelled" in caller.file[1]
    assert (caller.text("question"), caller.switches["unsaved"]) == ("", False)


@pytest.mark.parametrize(("terminal", "presses"), [(True, 2), (False, 1)])
def test_ctrl_c_warns_someone_at_the_terminal_of_unsaved_work(monkeypatch, terminal, presses):
    def press(_):
        pressed.append(1)
        raise KeyboardInterrupt

    pressed = []
    monkeypatch.setattr(ui.time, "sleep", press)
    monkeypatch.setattr(ui.sys.stdin, "isatty", lambda: terminal)
    ui._wait_to_close(Caller(in_a_row(2), FIFO).do("step").exchange.rooms.unsaved)
    assert len(pressed) == presses


def test_an_opened_run_lists_all_that_was_done_to_it():
    caller = Caller(hubs(), "atc").do("cancel", job="D").upload({"bookings.csv": A_IS_DONE})
    name, content = caller.do("break", machine="1", at="+2", duration="1").do("save").file
    opened = Caller("tiny", "atc").upload({name: content}).do("tab", value="what-if")
    assert opened.text("changes") == (
        "D is cancelled at Mon 2026-03-02 06:00. "
        "Bookings move the present on to Mon 2026-03-02 09:00. "
        "Drill breaks down at Mon 2026-03-02 11:00, for 1 h."
    )


def test_an_order_that_is_due_before_it_arrives_is_added_only_after_a_question():
    caller = Caller(in_a_row(1), FIFO).do("order", job="X", product="P", at="5", due="4")
    assert "X would be due at 4, before it arrives at 5." in caller.text("question")
    assert caller.room.moment.sim.changes == ()
    assert len(caller.do("confirm").do("confirm").room.moment.sim.changes) == 1


def test_a_forecast_begins_with_the_change_and_has_every_order_on_some_page():
    caller = Caller(in_a_row(40), FIFO).do("branch").do("order", job="Rush", product="P", due="99")
    told = caller.do("forecast", futures="2").text("answer")
    assert re.search(r"What was changed Order Rush, .* Rush should finish at 41,", told)
    assert "Moves by Rush" in told
    assert "41 to 41 of 41" in caller.do("page", value="forecast 9").text("answer")
    assert "1 to 2 of 2" in caller.do("search", forecast="j4").text("answer")
    assert "What was changed Order Rush" in caller.do("compare", futures="2").text("answer")


@pytest.mark.parametrize("action", ["forecast", "compare"])
def test_a_stopped_study_shows_the_futures_that_are_done(monkeypatch, action):
    def report(task, share, note=""):
        if note.startswith("4 of") and not reached.is_set():
            reached.set()
            stopped.wait(60)
        usual(task, share, note)

    usual, reached, stopped = Task.report, Event(), Event()
    monkeypatch.setattr(Task, "report", report)
    caller = Caller(in_a_row(2) | {"variability": 0.2}, FIFO).do("branch")
    caller.exchange(Command(caller.key, action, {"futures": "9"}))
    reached.wait(60)
    assert caller.exchange(Command(caller.key, "line", {"value": "Original"})).switches["busy"]
    caller.exchange(Command(caller.key, "stop"))
    stopped.set()
    assert "2 futures from 0" in caller.do("poll").text("answer")
    assert "was stopped after" in caller.text("answer")


def test_stopped_advice_shows_what_its_runs_say(monkeypatch):
    def report(task, share, note=""):
        if note.startswith("1 of") and not task.stopped:
            with room.lock:
                perform(room, Request("stop", {}))
        usual(task, share, note)

    usual, room = Task.report, (caller := Caller(GRINDING, "atc")).room
    monkeypatch.setattr(Task, "report", report)
    assert "Grinder" in caller.do("advise", futures="2").text("advice")
    assert not room.advice.advice.complete


def test_futures_can_be_run_under_a_fast_rule_which_is_then_no_difference():
    caller = Caller(hubs(), Contrary()).do("branch").do("cancel", job="E")
    assert "under atc" in caller.do("forecast", futures="2", policy="atc").text("answer")
    assert caller.room.answer.study.changes == ("E is cancelled at Mon 2026-03-02 06:00.",)
    assert caller.room.moment.sim.policy == "Contrary"


def test_messages_name_only_what_the_page_has():
    task = Task("Forecasting", print, Event(), print)
    task.see(Outlook("study", 1, 99, f"{FEWER} {_SHORTER}"))
    assert task.outlook.faster == "Fewer futures take less time."
    caller = Caller(in_a_row(1), FIFO)
    assert "twin list" not in caller.do("policy", policy="nothing").problems["policy"]
