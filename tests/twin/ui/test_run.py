"""What the control room keeps from step to step equals what the whole log gives."""

from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

import twin
from tests.shops import seeded, shops
from tests.twin.ui.desk import Caller
from tests.twin.ui.shops import MILL_FILES, InOrder, in_a_row, write_files
from twin.analysis.explain.snapshot import Slot, rows
from twin.ui.run.ledger import Bar, Ledger
from twin.ui.run.moment import MOST_MOMENTS, Line, Moment
from twin.ui.run.plant import Plant

MILL = "F1", "Mill"


@seeded(25)
@given(shops(), st.sampled_from(["atc", InOrder()]), st.integers(1, 9))
def test_a_ledger_kept_from_steps_agrees_with_the_result(shop, policy, seed):
    sim = twin.Simulation(shop, policy, seed)
    moment = Moment.of(sim)
    while not moment.sim.done:
        sim, ledger = moment.sim.fork(), moment.ledger.copy()
        ledger.record(sim.step(), sim)
        moment = moment.then(sim, ledger)
        assert all(bar.start <= bar.end for bar in moment.ahead)
    result, ledger = twin.run(shop, policy, seed), moment.ledger

    bars = ledger.bars(0, inf, result.now)
    assert sorted(bar for bar in bars if bar.job) == sorted(rows(result.operations, *Bar._fields))
    downtime = rows(result.downtime.fillna({"end": result.now}), *Bar._fields[2:])
    assert sorted(bar[2:] for bar in bars if not bar.job) == sorted(downtime)
    assert (ledger.finished, len(ledger.plans)) == (
        result.kpis.jobs_finished,
        result.kpis.reschedules,
    )
    assert ledger.tardiness == pytest.approx(result.kpis.total_weighted_tardiness)
    assert (
        ledger.on_time / ledger.counted if ledger.counted else None
    ) == result.kpis.on_time_share
    assert Ledger.of(moment.sim).bars(0, inf, result.now) == bars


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
    plant = Plant(twin.load(tmp_path), 1)
    timetables, step = plant.timetables, Slot("J", 1, *MILL, 6, 31)

    def lay(ready, work):
        return [piece[4:] for piece in timetables.pieces(timetables.fit(step, ready, work))]

    assert lay(6, 7) == [(6, 8), (24, 26), (28, 31)]
    assert lay(103, 2) == [(103, 104), (168, 169)]  # over the weekend
    assert lay(10, 0) == [(10, 10)]
    assert lay(168, 50 * 40)[-1][1] == 50 * 168 + 104  # fifty weeks end on a Friday at 14:00
    assert timetables.open_time(step) == 7
    stops = sorted((bar.start, bar.end, bar.kind) for bar in plant.closures(10, 40))
    assert stops == [(10, 24, "closed"), (26, 28, "maintenance"), (32, 40, "closed")]


def test_the_plan_is_pushed_back_where_the_floor_has_fallen_behind():
    stoppage = {"at": 0.5, "kind": "breakdown", "machine": "Mill", "duration": 3}
    shop = in_a_row(2) | {"events": [stoppage], "control": {"triggers": ["period"]}}
    sim = twin.Simulation(shop, InOrder())
    sim.run(until=3.5)
    moment = Moment.of(sim)
    assert [bar[4:] for bar in moment.ahead] == [(3.5, 4, "running"), (4, 5, "planned")]
    assert moment.lateness("J2") == 3


def test_a_long_history_gets_coarser_but_keeps_its_beginning_and_its_end():
    line = Line(0)
    for moment in range(1, 1000):
        line.mover()(moment)
    assert len(line.before) <= MOST_MOMENTS
    assert (line.before[0], line.before[-100:]) == (0, list(range(899, 999)))
