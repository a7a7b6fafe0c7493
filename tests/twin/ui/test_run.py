"""What the control room keeps from step to step equals what the whole log gives."""

from dataclasses import replace
from math import inf

from hypothesis import given
from hypothesis import strategies as st

import twin
from tests.shops import seeded, shops
from tests.twin.plots.runs import turning
from tests.twin.ui.desk import Caller
from tests.twin.ui.shops import MILL_FILES, TWO_WAYS, BothWays, InOrder, in_a_row, write_files
from twin.analysis.timeline import Timeline
from twin.api.simulation import run_of
from twin.plots.rows import Rows
from twin.plots.scene import Scene
from twin.plots.segments import segments
from twin.ui.moment import MOST_MOMENTS, READY_MOMENTS, Line, Moment
from twin.ui.panels import floor


def drawn(scene, since=0, until=inf):
    return segments(scene, Rows(scene.plant), since, until)


@seeded(25)
@given(shops(), st.sampled_from(["atc", InOrder()]), st.integers(1, 9))
def test_the_room_draws_what_the_report_does(shop, policy, seed):
    moment, steps = Moment.of(twin.Simulation(shop, policy, seed)), 0
    while not moment.sim.done:
        sim = moment.sim.fork()
        sim.step()
        moment, steps = moment.then(sim), steps + 1
        if sim.done or steps in (1, 5, 25):
            result = sim.result()
            assert drawn(moment.scene) == drawn(Scene.of(result))
            assert replace(moment.kpis, instability=0) == replace(result.kpis, instability=0)
            for job in moment.jobs:
                assert moment.scene.due_status(job) == Scene.of(result).due_status(job)


def test_a_timeline_follows_a_log_that_was_rewound():
    sim = twin.Simulation(TWO_WAYS, BothWays())
    sim.step()
    timeline = Timeline().follow(run_of(sim).shop.log)
    for plan, machines in (0, [0]), (1, [0, 1]), (0, [0]):
        sim.adopt(plan)
        held = timeline.follow(run_of(sim).shop.log).on_machines()
        assert [machine for _, machine in held.values()] == machines


def test_a_common_queue_is_told_once_and_outside_work_has_a_row():
    def table(now):
        sim.run(until=now)
        return [[cell.children for cell in row.children] for row in floor.machines(Moment.of(sim))]

    sim = twin.Simulation(turning(), "atc")
    assert table(0)[:3] == [
        ["Lathe", "2 of 2 busy", "1: C"],
        ["L1", "Setup A", "–"],
        ["L2", "Setup B", "–"],
    ]
    assert table(4)[4] == ["Harden", "Outside", "2: A and B"]


def test_a_whole_work_centre_can_be_broken():
    caller = Caller(turning(), "atc").do("break", machine="3", duration="2")
    assert caller.room.moment.down == [("F1", "L1"), ("F1", "L2")]


def test_the_live_figures_leave_out_the_warm_up():
    figures = Caller(in_a_row(4) | {"warmup": 2}, "FAR1+MAR1+FIFO").do("end").switches["text"]
    assert (figures["figure-on-time"], figures["figure-tardiness"]) == ("0%", "1.5")


def test_a_step_replays_no_log_and_draws_no_more_late_than_early(monkeypatch):
    def bars(caller):
        return sum(len(trace["x"]) for trace in caller.parts["gantt"]["data"])

    caller = Caller(in_a_row(400), "FAR1+MAR1+FIFO")
    monkeypatch.setattr(twin.Simulation, "result", None)
    early = bars(caller.do("play", steps="50"))
    for _ in range(3):
        caller.do("play", steps="100")
    assert caller.room.moment.sim.now == 350
    assert bars(caller) == early < 30
    assert caller.do("step").drawn == {"gantt", "machines", "feed"}


def test_work_ahead_is_laid_around_closed_hours_and_maintenance(tmp_path):
    events = "at,kind,machine,duration\n2026-03-03 08:00,maintenance,Mill,2\n"
    write_files(tmp_path, MILL_FILES | {"events.csv": events})
    sim = twin.Simulation(tmp_path)
    sim.run(until=10)
    bars, closures, *_ = drawn(Moment.of(sim).scene, 10, 60)
    assert [bar[4:6] for bar in bars] == [(24, 26), (28, 32), (48, 50)]
    stops = sorted(closure[1:] for closure in closures)
    assert stops[:3] == [(10, 24, "closed"), (26, 28, "maintenance"), (32, 48, "closed")]


def test_the_plan_is_pushed_back_where_the_floor_has_fallen_behind():
    stoppage = {"at": 0.5, "kind": "breakdown", "machine": "Mill", "duration": 3}
    shop = in_a_row(2) | {"events": [stoppage], "control": {"triggers": ["period"]}}
    sim = twin.Simulation(shop, InOrder())
    sim.run(until=3.5)
    moment = Moment.of(sim)
    assert [bar[4:] for bar in drawn(moment.scene).bars[2:]] == [
        (3.5, 4, "running"),
        (4, 5, "planned"),
    ]
    assert moment.scene.order("J2").late_by == 3


def test_a_long_history_gets_coarser_but_keeps_its_beginning_and_its_end():
    class Light(int):
        def lighten(self):
            lightened.append(self)

    line, lightened = Line(Light(0)), []
    for moment in range(1, 1000):
        line.mover()(Light(moment))
    assert lightened == list(range(999 - READY_MOMENTS))
    assert len(line.before) <= MOST_MOMENTS
    assert (line.before[0], line.before[-100:]) == (0, list(range(899, 999)))
