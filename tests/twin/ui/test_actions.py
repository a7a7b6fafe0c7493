"""What a page can ask for, good and bad."""

import pytest

import twin
from tests.twin.ui.desk import Caller
from tests.twin.ui.shops import MILL_FILES, TWO_WAYS, BothWays, Gate, InOrder, in_a_row
from twin.ui import room as rooms
from twin.ui.actions import uploads
from twin.ui.exchange import Command

FIFO = "FAR1+MAR1+FIFO"
START = {"scenario": "tiny", "policy": "atc", "seed": "1"}


@pytest.fixture
def caller():
    return Caller(in_a_row(3), FIFO)


@pytest.fixture
def code(tmp_path):
    """A policy file that leaves a trace if it is run."""
    path, trace = tmp_path / "rule.py", tmp_path / "ran"
    path.write_text(f"open({str(trace)!r}, 'w').close()\nedd = lambda op, shop: 0\n", "utf-8")
    yield f"{path.as_posix()}:edd"
    assert not trace.exists()


@pytest.mark.parametrize(
    ("action", "values", "field"),
    [
        ("break", {"machine": "7"}, "machine"),
        ("break", {"machine": "0", "duration": "0"}, "duration"),
        ("break", {"machine": "0", "duration": "-2"}, "duration"),
        ("break", {"machine": "0", "duration": "2 h"}, "duration"),
        ("break", {"machine": "0", "at": "tomorrow"}, "at"),
        ("break", {"machine": "0", "at": "1e400"}, "at"),
        ("order", {"job": " ", "product": "P"}, "job"),
        ("order", {"job": "J1", "product": "P"}, "job"),
        ("order", {"job": "X", "product": "Z"}, "product"),
        ("order", {"job": "X", "product": "P", "quantity": "0"}, "quantity"),
        ("order", {"job": "X", "product": "P", "weight": "nan"}, "weight"),
        ("due", {"job": "J1", "due": ""}, "due"),
        ("cancel", {"job": "nobody"}, "job"),
        ("prefer", {}, ""),
        ("policy", {"policy": FIFO}, "policy"),
        ("forecast", {"futures": "1000000"}, "futures"),
        ("compare", {"futures": "2"}, ""),
        ("preview", {"value": "0"}, ""),
        ("select", {"value": "J9"}, "value"),
        ("start", START | {"options": "speed=3"}, "options"),
        ("start", START | {"seed": "-1"}, "seed"),
        ("explode", {}, ""),
    ],
)
def test_a_bad_entry_is_told_at_its_field_and_changes_nothing(caller, action, values, field):
    before = caller.room.moment
    assert list(caller.do(action, **values).problems) == [field]
    assert caller.room.moment is before
    assert before.sim.result().summary["injected"] == []


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("tomorrow", 18),
        ("Tomorrow at 07:30", 25.5),
        ("today 09:00", 3),
        ("+90 min", 1.5),
        ("in 2 days", 48),
        ("Wed 2026-03-04 06:00", 48),
        ("now", 0),
        ("09:00", None),
    ],
)
def test_times_are_read_as_a_planner_writes_them(caller, text, hours):
    caller.upload(MILL_FILES).do("break", machine="0", at=text, duration="1")
    injected = caller.room.moment.sim.result().summary["injected"]
    assert [event["at"] for event in injected] == [hours] * (hours is not None)


def test_a_new_run_takes_its_scenarios_policy_unless_another_is_chosen(caller):
    caller.upload({"a.toml": 'extends = "tiny"\ncontrol.policy = "atc"'})
    caller.do("start", scenario="own:a", policy="", options="reroute=false", seed="2")
    assert caller.switches["text"]["run-name"] == "a, atc(reroute=false), seed 2"


@pytest.mark.parametrize("action", ["start", "policy"])
@pytest.mark.parametrize(
    ("policy", "typed"),
    [
        ("rule", "2*pt + winq"),
        ("rule", 'priority="2*pt + winq"'),
        ("atc", 'rule(priority="2*pt + winq")'),
    ],
)
def test_a_rule_can_be_typed_wherever_a_policy_is_chosen(caller, action, policy, typed):
    values = START | {"policy": policy, "options": typed.replace("winq", "wimq")}
    assert 'Did you mean "winq"?' in caller.do(action, **values).problems["options"]
    name, content = caller.do(action, **values | {"options": typed}).do("save").file
    assert caller.upload({name: content}).room.moment.sim.policy == 'rule(priority="2*pt + winq")'
    assert "priority=" in str(caller.do("tab", value="what-if").parts["policy-form"])


def test_a_page_can_name_neither_code_nor_a_file(caller, code, tmp_path):
    (tmp_path / "shop.toml").write_text('extends = "tiny"', "utf-8")
    assert list(caller.do("start", **START | {"policy": code}).problems) == ["policy"]
    assert list(caller.do("policy", policy=code).problems) == ["policy"]
    path = str(tmp_path / "shop.toml")
    assert list(caller.do("start", **START | {"scenario": path}).problems) == ["scenario"]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.toml", 'extends = "{folder}/shop.toml"', "outside the scenario's folder"),
        ("a.toml", 'extends = "tiny"\norders = "{folder}/orders.csv"', "outside the scenario's"),
        ("a.toml", 'extends = "../shop.toml"', "outside the scenario's folder"),
        ("a.toml", 'extends = "tiny"\ncontrol.policy = "{code}"', "code"),
        ("../a.toml", 'extends = "tiny"', "cannot be the name of a file"),
        ("run.json", '{{"kind": "shoptwin saved run"', "run.json: it is damaged"),
    ],
)
def test_an_upload_cannot_reach_the_servers_files(caller, code, tmp_path, name, text, cause):
    (tmp_path / "shop.toml").write_text('extends = "tiny"', "utf-8")
    (tmp_path / "orders.csv").write_text("job,product\nsecret,Gear\n", "utf-8")
    caller.upload({name: text.format(folder=tmp_path.as_posix(), code=code)})
    assert cause in caller.text("notice")
    assert "shoptwin-" not in caller.text("notice")
    assert caller.room.moment.sim.scenario.name == "row"


@pytest.mark.parametrize(
    ("names", "told"),
    [
        ("a.xlsx b.xlsx", "Several scenarios were chosen: a.xlsx, b.xlsx. Open one at a time."),
        ("a.toml b.toml", "Several scenarios were chosen: a.toml, b.toml. Open one at a time."),
        ("a.fjs b.fjs", "To open a whole scenario, choose its file alone."),
        ("stock.csv", "No file is named as a table: settings, machines"),
        ("calendars.csv", "There are no machines."),
    ],
)
def test_files_that_make_no_one_scenario_are_not_spoken_of_as_a_folder(caller, names, told):
    notice = caller.upload(dict.fromkeys(names.split(), MILL_FILES["calendars.csv"])).text("notice")
    assert told in notice
    assert "my-shop" not in notice


def test_the_server_too_limits_an_upload(caller, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_BYTES", 16)
    assert "At most" in caller.upload({"a.toml": 'extends = "tiny" '}).text("notice")
    assert caller.upload({"a.toml": 'extends = "tiny"'}).room.moment.sim.scenario.name == "a"


def test_a_run_saved_under_ones_own_policy_opens_only_where_that_is_given(caller):
    owner = Caller(TWO_WAYS, BothWays())
    name, content = owner.do("step").do("save").file
    assert owner.do("end").upload({name: content}).do("confirm").room.moment.sim.now == 2
    assert "--policy" in caller.upload({name: content}).text("notice")
    assert owner.do("start", scenario="own:two-ways", policy="BothWays", seed="5").problems == {}
    assert owner.switches["text"]["run-name"] == "two-ways, BothWays, seed 5"


def test_a_failing_policy_is_told_and_the_run_goes_on_under_another():
    def fragile(op, shop):
        return 1 / (1 - shop.now)

    caller = Caller(in_a_row(4), fragile).do("end")
    assert "ZeroDivisionError" in caller.text("notice")
    assert "switch policy" in caller.text("notice")
    assert caller.parts["notice"][0]["props"]["children"][1]["type"] == "Pre"
    assert caller.switches["text"]["status"] == "Failed"
    assert "switch policy" in caller.do("break", machine="0").problems[""]
    assert "switch policy" in caller.do("forecast", futures="2").problems[""]
    assert caller.do("policy", policy="atc").do("end").switches["text"]["clock"] == "4"


def test_stop_keeps_each_instant_that_was_complete_and_nothing_comes_after():
    gate = Gate()
    caller = Caller(in_a_row(6), gate)
    caller.exchange(Command(caller.key, "end"))
    gate.reached.wait()
    task = caller.room.task
    assert caller.exchange(Command(caller.key, "step", form="f")).switches["form"]["problems"]
    stopped_at = caller.do("stop").room.moment
    gate.opened.set()
    task.join()
    assert caller.room.moment is stopped_at
    assert stopped_at.sim.now == 2


def test_lines_that_stand_at_different_times_are_compared_from_the_later():
    caller = Caller(twin.load("wang2025", {"arrivals.jobs": 10}), "atc")
    caller.do("branch").do("play", steps="5").do("compare", futures="3")
    answer = caller.room.answer
    assert answer.since == caller.room.moment.sim.now > 0
    assert set(answer.study.summary["diff"].dropna()) == {0}
    assert caller.room.lines["Original"].now.sim.now == 0


def test_a_kept_branch_becomes_the_run_and_back_undoes_that(caller):
    caller.do("branch").do("cancel", job="J3").do("keep-branch")
    assert (list(caller.room.lines), caller.switches["text"]["figure-open"]) == (["Original"], "2")
    assert caller.do("back").switches["text"]["figure-open"] == "3"


@pytest.mark.parametrize("edges", [("5", "1"), ("nan", "1"), ("0", "1e300"), ("x", "")])
def test_a_senseless_zoom_is_ignored(caller, edges):
    assert caller.do("look", left=edges[0], right=edges[1]).drawn == set()


def test_an_idle_run_is_let_go_and_its_tab_is_told(caller):
    room = caller.do("step").room
    room.used -= rooms.IDLE_SECONDS + 1
    caller.exchange(Command("1" * 32, "hello"))
    assert caller.room is room  # it is not saved
    caller.do("save").room.used -= rooms.IDLE_SECONDS + 1
    caller.exchange(Command("1" * 32, "hello"))
    assert "no longer there" in caller.do("step").text("notice")
    assert caller.switches["text"]["clock"] == "0"


def test_only_so_many_runs_are_kept(caller, monkeypatch):
    monkeypatch.setattr(rooms, "MOST_ROOMS", 2)
    for key in "12":
        caller.exchange(Command(key * 32, "hello"))
    assert [bool(caller.exchange.rooms.find(key * 32)) for key in "012"] == [False, True, True]


def test_a_shop_with_no_orders_opens_and_takes_one():
    caller = Caller(in_a_row(0), "atc").do("tab", value="disturb").do("tab", value="orders")
    caller.do("order", job="First", product="P").do("end")
    assert caller.switches["text"]["figure-finished"] == "1"


def test_the_next_choice_passes_over_reschedules_with_one_plan():
    class Later(BothWays):
        def solve(self, window, rng, stop):
            return (super() if window.now == 6 else InOrder()).solve(window, rng, stop)

    early = [{"job": f"E{at}", "product": "P", "arrival": at} for at in (0, 3)]
    orders = early + [
        order | {"arrival": 6, "due": order["due"] + 6} for order in TWO_WAYS["orders"]
    ]
    caller = Caller(TWO_WAYS | {"orders": orders, "control": {"period": 3}}, Later())
    assert "only one plan" in caller.text("choice")
    assert caller.do("next-choice").room.moment.sim.now == 6
    assert "2 options" in caller.text("choice")
    assert caller.do("next-choice").room.moment.sim.done
    assert "next choice" not in caller.text("choice")


def test_the_feed_names_a_factory_only_where_that_is_news(caller):
    assert "J1 starts step 1 on Mill" in caller.text("feed")
    assert "F1" not in caller.text("feed")
    moved = Caller("tiny", "atc").do("step").text("feed")
    assert "are sent to South" in moved
    assert "waits for a factory" not in moved


def test_a_comparison_gives_shares_in_points_and_leaves_out_what_neither_has(caller):
    caller.do("branch").do("break", machine="0", duration="1").do("compare", futures="2")
    assert "On time 66.7% 33.3% -33.33 points" in caller.text("answer")
    assert "Instability" not in caller.text("answer")
