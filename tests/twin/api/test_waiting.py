"""Notices of long work, and giving it up. Time passes only when a test's policy says so."""

import json
import logging
import pickle
import signal
from dataclasses import dataclass
from functools import partial

import pytest
from typer.testing import CliRunner

import twin
from solvers.stop import Stop
from tests.twin.ui.desk import Caller
from tests.twin.ui.shops import InOrder, in_a_row
from twin.analysis.check import check
from twin.api import waiting
from twin.api.waiting import Cancelled, Onlooker, Outlook, in_words, watched_by
from twin.cli.app import app
from twin.experiments.running.estimating import Estimate, Timed
from twin.experiments.running.workers import Workers
from twin.ui.panels.status import texts

# A plan at each hour, of 40, 39, ... 1 steps: 820 in all.
ROW = in_a_row(40) | {"control": {"period": 1}}
STEPS = 820


class Clock:
    now = 0.0
    on_tick = None


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    monkeypatch.setattr(waiting, "monotonic", lambda: Clock.now)
    monkeypatch.setattr(Clock, "now", 0.0)
    monkeypatch.setattr(Clock, "on_tick", None)


@dataclass
class Slow(InOrder):
    """A whole search takes `per_step` seconds for each step of its window."""

    per_step: float = 1.0
    evaluations: int = 50
    compiling: float = 0.0

    def prepare(self):
        Clock.now += self.compiling

    def solve(self, window, rng, stop):
        while not stop():
            Clock.now += self.per_step * window.operations / self.evaluations
            if Clock.on_tick:
                Clock.on_tick()
        return super().solve(window, rng, stop)


class Listener(Onlooker):
    def __init__(self, patience=float("inf")):
        super().__init__()
        self.seen, self.patience = [], patience

    def see(self, outlook):
        self.seen.append(outlook)

    def cancelled(self):
        return Clock.now > self.patience


def first_outlook(work):
    with watched_by(listener := Listener()):
        work()
    return listener.seen[0]


def notices(caplog):
    return [record.getMessage() for record in caplog.records if record.name == waiting.LOGGER]


def test_a_run_is_estimated_within_its_first_search_and_without_the_compiling():
    outlook = first_outlook(lambda: twin.run(ROW, Slow(compiling=500)))
    assert outlook.spent < 3
    assert outlook.total == pytest.approx(STEPS, rel=0.1)


def test_only_the_work_up_to_a_pause_counts():
    outlook = first_outlook(lambda: twin.Simulation(ROW, Slow()).run(until=9))
    assert outlook.total == pytest.approx(sum(range(31, 41)), rel=0.1)


def test_a_single_step_counts_only_the_search_in_hand():
    assert first_outlook(twin.Simulation(ROW, Slow()).step).total == pytest.approx(40)


def test_closed_hours_lengthen_a_run_that_replans_in_them():
    class Nights(Slow):
        triggers = ("period",)

    shop = in_a_row(80) | {"unit": "hours", "start": "2026-03-02 00:00", "control": {"period": 8}}
    shop["calendars"] = [{"calendar": "day", "days": "Mon-Sun", "from": "00:00", "to": "08:00"}]
    shop["machines"] = [{"machine": "Mill", "calendar": "day"}]
    outlook = first_outlook(lambda: twin.run(shop, Nights(evaluations=100)))
    assert 0.5 < outlook.total / Clock.now < 2


def test_a_solver_that_sets_its_own_effort_may_say_how_far_it_is():
    class Own(InOrder):
        def solve(self, window, rng, stop):
            stop.expected = window.operations * (1 if window.previous else 10)
            while stop.spent < stop.expected and not stop():
                Clock.now += 0.1
            return super().solve(window, rng, stop)

    outlook = first_outlook(lambda: twin.run(ROW, Own()))
    assert outlook.spent < 3
    assert outlook.total == pytest.approx(40 + (STEPS - 40) / 10, rel=0.1)


def test_a_slow_rule_is_estimated_by_its_steps():
    class Pondering(twin.Dispatcher):
        def next(self, machine, queue, shop):
            Clock.now += 1
            return queue[0]

    outlook = first_outlook(lambda: twin.run(in_a_row(100), Pondering()))
    assert outlook.total == pytest.approx(100, rel=0.05)


def test_a_long_run_says_so_once_and_keeps_it_out_of_its_result(caplog):
    result = twin.run(ROW, Slow())
    [notice] = notices(caplog)
    assert notice.startswith("This run will take about 15 minutes. A dispatching rule")
    assert "minutes" not in json.dumps(result.summary)


def test_a_run_of_under_a_minute_is_silent(caplog):
    twin.run(ROW, Slow(per_step=50 / STEPS, compiling=100))
    assert notices(caplog) == []


def test_an_estimate_that_was_far_too_short_is_corrected(caplog):
    onlooker = Onlooker()
    for spent, left in (2, 100), (10, 250), (20, 600), (30, 900):
        onlooker.see(Outlook("run", spent, left, "Hurry."))
    assert notices(caplog) == [
        "This run will take about 2 minutes. Hurry.",
        "This run will take about 10 minutes more. Hurry.",
    ]


def test_the_command_tells_it_as_a_note_even_if_strict(tmp_path):
    (path := tmp_path / "row.json").write_text(json.dumps(ROW))
    words = ["run", str(path), "--policy", f"{__name__}:Slow", "--strict", "--json"]
    done = CliRunner().invoke(app, words)
    assert done.exit_code == 0, done.stderr
    assert "Note: This run will take about 15 minutes." in done.stderr
    assert "will take" not in done.stdout


def test_a_study_speaks_for_its_runs_during_the_first(caplog):
    def stop_after_one(done, total):
        return done == 1

    twin.compare(ROW, Slow(), replications=1000, workers=1, watch=stop_after_one)
    [notice] = notices(caplog)  # 820,000 s are 9.5 days
    assert notice.startswith("This study will take about 10 days. Fewer replications")


def test_a_study_of_many_quick_runs_is_estimated_by_those_that_are_done():
    def work():
        twin.compare(ROW, Slow(1 / STEPS, 1), replications=1000, workers=1, watch=enough)

    def enough(done, total):
        return done == 4

    assert first_outlook(work).total == pytest.approx(1000)


def test_workers_tell_of_their_runs_through_files_and_share_the_work(tmp_path):
    workers, listener = Workers(2), Listener()
    workers.at_once = 2
    estimate = Estimate([("a", seed) for seed in range(10)], workers, listener, tmp_path)
    task = pickle.loads(pickle.dumps(estimate.timed(("a", 0), partial(twin.run, ROW, Slow()))))
    timed = task()
    estimate.look()  # the last outlook of that run, and nine more runs
    assert listener.seen[-1].left == pytest.approx(9 * STEPS / 2, rel=0.05)
    assert estimate.answer(("a", 0), timed) is timed.answer
    estimate.answer(("a", 1), Timed(None, STEPS / 2))
    Clock.now += 1
    estimate.look()
    assert listener.seen[-1].left == pytest.approx(8 * 0.75 * STEPS / 2)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("work", [twin.run, partial(twin.compare, workers=1)])
def test_giving_up_ends_the_search_in_hand(work):
    with watched_by(Listener(patience=5)), pytest.raises(Cancelled):
        work(ROW, Slow())
    assert Clock.now < 6


@pytest.mark.parametrize(("per_step", "repeatable"), [(1, False), (0.01, True)])
def test_ctrl_c_cuts_only_a_long_search_short_and_the_run_then_says_so(per_step, repeatable):
    def press():
        Clock.on_tick = None
        signal.raise_signal(signal.SIGINT)

    sim, Clock.on_tick = twin.Simulation(ROW, Slow(per_step)), press
    with pytest.raises(KeyboardInterrupt):
        sim.run()
    assert (sim.now, Clock.now < 2) == (0, True)
    result = sim.run()
    assert (result.kpis.makespan, check(result)) == (40, [])
    assert result.summary["repeatable"] is repeatable
    assert (
        any("at time 0 was interrupted" in note for note in result.summary["notes"]) != repeatable
    )


def test_the_room_shows_the_wait_and_stop_ends_the_search_and_drops_its_instant(caplog):
    caller = Caller(ROW, Slow()).do("step")
    room, began, shown = caller.room, Clock.now, []
    before = room.moment

    def look_and_stop():
        if Clock.now > began + 5 and not shown:
            with room.lock:
                shown.extend((room.task, texts(room)["working"]))
                room.stop()

    Clock.on_tick = look_and_stop
    caller.do("end")
    task, text = shown
    task.join()
    assert task.outlook.total == pytest.approx(sum(range(39)), rel=0.1)
    assert f"about {in_words(task.outlook.left)} left). A dispatching rule" in text
    assert Clock.now < began + 6
    assert room.moment.sim.now == before.sim.now
    assert room.moment.sim.result().summary["repeatable"]
    assert not [each for each in caplog.records if each.levelno >= logging.ERROR]


def test_a_stop_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(Stop(5, cancelled=lambda: False))).evaluations_left == 5


@pytest.mark.parametrize(
    ("seconds", "words"),
    [(0.2, "1 second"), (72, "70 seconds"), (200, "3 minutes"), (7300, "2 hours")],
)
def test_times_are_rounded(seconds, words):
    assert in_words(seconds) == words
