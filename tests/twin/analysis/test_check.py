"""The check accepts good runs, and catches each kind of damage to them."""

from dataclasses import replace
from datetime import datetime
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

import twin
from tests.build import QUICK
from tests.twin.analysis import damaged_crew, damaged_shop
from tests.twin.analysis.records import InOrder, claim, drop, edit, plain, repeat, restate
from twin.analysis.check import check, overruled
from twin.analysis.record import COLUMNS, OF_RESOURCES

CASES = Path(__file__).parents[2] / "cases"
FIFO = "FAR1+MAR1+FIFO"
NONE = float("nan")

# Under FIFO, and under InOrder too:
#   Saw   A 0-2, set up 2-3, B 3-4, (down 4-6), B 6-8, set up 8-9, C 9-10 and cancelled
#   Mill  A 2-3, (maintenance 3-4), A 4-6, B 8-9; then B's step 3 takes no time
#   Far   D 5-9, in the other factory
SHOP = {
    "machines": [{"machine": "Saw"}, {"machine": "Mill"}, {"machine": "Far", "factory": "F2"}],
    "routings": [
        {"product": "P", "step": 1, "machine": "Saw", "duration": 2},
        {"product": "P", "step": 2, "machine": "Mill", "duration": 3},
        {"product": "Q", "step": 1, "machine": "Saw", "duration": 3},
        {"product": "Q", "step": 2, "machine": "Mill", "duration": 1},
        {"product": "Q", "step": 3, "machine": "Mill", "duration": 0},
        {"product": "R", "step": 1, "machine": "Far", "duration": 2},
    ],
    "orders": [
        {"job": "A", "product": "P", "due": 5, "weight": 2},
        {"job": "B", "product": "Q", "due": 30},
        {"job": "C", "product": "P"},
        {"job": "D", "product": "R", "arrival": 1, "release": 5, "weight": 4, "quantity": 2},
    ],
    "setups": [{"machine": "Saw", "from": "*", "to": "*", "duration": 1}],
    "events": [
        {"at": 4, "kind": "breakdown", "machine": "Saw", "duration": 2},
        {"at": 3, "kind": "maintenance", "machine": "Mill", "duration": 1},
        {"at": 7, "kind": "due", "job": "B", "due": 8},
        {"at": 10, "kind": "cancel", "job": "C"},
    ],
}


@cache
def good(name):
    if name in ("queued", "planned"):
        return plain(twin.run(twin.load(SHOP), FIFO if name == "queued" else InOrder()))
    if name in ("shop", "planned shop"):
        return plain(twin.run(damaged_shop.SHOP, "atc" if name == "shop" else InOrder()))
    if name in ("crew", "planned crew"):
        return plain(damaged_crew.run(FIFO if name == "crew" else InOrder()))
    if name == "waiting crew":
        return plain(damaged_crew.run_with_a_wait(FIFO))
    if name == "noisy":
        return plain(twin.run(twin.load(SHOP | {"variability": 0.2}), FIFO))
    return plain(twin.run(twin.load(CASES / f"{name}.toml"), FIFO))


def rules(record):
    return {violation.rule for violation in check(record)}


def both(first, second):
    return lambda record: second(first(record))


A1, A2 = 'job == "A" and step == 1', 'job == "A" and step == 2'
B2, D1 = 'job == "B" and step == 2', 'job == "D"'
FIRST_PLAN = "reschedule == 1"

DAMAGE = [
    ("cell", "queued", edit("operations", A1, end=NONE)),
    ("cell", "queued", edit("operations", A1, kind="rest")),
    ("cell", "queued", edit("operations", B2, end=7)),
    ("cell", "queued", edit("operations", A1, start=-1)),
    ("cell", "queued", edit("operations", A1, end=1e300)),
    ("cell", "queued", edit("events", 'kind == "due"', detail="soon")),
    ("cell", "queued", edit("events", 'kind == "start"', machine=None)),
    ("cell", "queued", edit("events", 'kind == "arrival"', machine="Saw")),
    ("cell", "queued", claim("status", "fine")),
    ("cell", "queued", claim("blocked", ["A"])),
    ("cell", "queued", claim("injected", [{"kind": "breakdown", "at": "noon"}])),
    ("name", "queued", edit("operations", A1, machine="Lathe")),
    ("name", "queued", edit("operations", A1, step=9)),
    ("name", "queued", drop("jobs", D1)),
    ("name", "queued", repeat("jobs", D1)),
    ("name", "planned", edit("plans", 0, reschedule=99)),
    ("time", "queued", edit("operations", D1, start=20, end=24)),
    ("time", "queued", edit("events", 'kind == "repair"', time=1)),
    ("machine-overlap", "queued", edit("operations", B2, start=5, end=6)),
    ("job-overlap", "queued", edit("operations", f"{A2} and start == 4", start=2.5, end=4.5)),
    ("step-order", "queued", edit("operations", B2, start=7, end=8)),
    ("step-order", "in-progress", repeat("operations", "step == 2", step=1, machine="M2")),
    ("one-factory", "queued", edit("operations", B2, factory="F2", machine="Far")),
    ("one-factory", "queued", edit("jobs", D1, factory="F1")),
    ("offered", "queued", edit("operations", A1, machine="Mill")),
    ("amount", "queued", edit("operations", D1, end=9.000001)),
    ("amount", "queued", edit("operations", D1, end=8.999999)),
    ("amount", "queued", drop("operations", A1)),
    ("amount", "queued", drop("operations", 'job == "B" and step == 3')),
    ("amount", "noisy", edit("routings", A1, actual=2)),
    ("amount", "in-progress", restate("progress.0.done", 13)),
    ("amount", "restart", edit("operations", 'kind == "lost"', kind="work")),
    ("release", "queued", edit("operations", D1, start=4, end=8)),
    ("work-in-downtime", "queued", edit("downtime", 'kind == "breakdown"', end=6.000001)),
    ("work-in-downtime", "weekend", edit("operations", "start == 6", start=5, end=13)),
    ("unbroken", "queued", edit("downtime", 'kind == "breakdown"', end=5)),
    ("unbroken", "queued", drop("downtime", 'kind == "maintenance"')),
    ("interrupted", "resume", restate("control.interrupted", "restart")),
    ("interrupted", "restart", restate("control.interrupted", "resume")),
    ("changeover", "queued", restate("setups.0.duration", 2)),
    ("changeover", "queued", restate("setups", [])),
    ("changeover", "queued", restate("setups.0.machine", "Mill")),
    ("zero-duration", "queued", edit("events", 'job == "B" and step == 3', time=9.5)),
    ("progress", "in-progress", edit("events", 'kind == "start" and step == 2', time=1)),
    ("machines", "queued", repeat("machines", 0, machine="Lathe")),
    ("machines", "queued", edit("machines", 0, mtbf=100)),
    ("machines", "queued", restate("machines", [*SHOP["machines"], {"machine": "Lathe"}])),
    ("breakdowns", "queued", restate("events.0.duration", 3)),
    ("breakdowns", "queued", restate("events.0.duration", 1)),
    ("breakdowns", "queued", repeat("downtime", 'kind == "breakdown"')),
    ("maintenance", "queued", restate("events.1.at", 6)),
    ("shifts", "weekend", restate("calendars.0.days", "Mon-Sat")),
    ("shifts", "weekend", drop("downtime", "start == 0")),
    ("orders", "queued", edit("jobs", D1, weight=1)),
    ("orders", "queued", restate("orders.3.release", 4)),
    ("orders", "queued", restate("orders", SHOP["orders"][:3])),
    ("orders", "queued", restate("orders", [*SHOP["orders"], {"job": "E", "product": "P"}])),
    ("routings", "queued", restate("routings.0.duration", 1)),
    ("routings", "queued", repeat("routings", A1, machine="Mill")),
    ("routings", "all-down", drop("routings", 'machine == "M2"')),
    ("routings", "queued", restate("variability", 0.2)),
    ("due", "queued", edit("jobs", 'job == "B"', due=30)),
    ("due", "queued", restate("orders.0.due", 6)),
    ("due", "queued", both(drop("events", 'kind == "due"'), edit("jobs", 'job == "B"', due=30))),
    ("cancel", "queued", restate("events.3.job", "B")),
    ("cancel", "queued", edit("operations", 'kind == "lost"', end=10.5)),
    ("events", "queued", drop("events", 'kind == "arrival" and job == "D"')),
    ("events", "queued", drop("events", 'kind == "complete"')),
    ("events", "queued", drop("events", 'kind == "repair"')),
    ("events", "queued", repeat("events", 'kind == "resume"')),
    ("events", "queued", repeat("downtime", 'kind == "maintenance"')),
    ("events", "weekend", drop("events", 'kind == "open"')),
    ("operations", "queued", drop("operations", 'kind == "setup"')),
    ("operations", "queued", drop("operations", 'kind == "lost"')),
    ("operations", "queued", repeat("operations", 'job == "B" and step == 3')),
    ("idle", "queued", edit("events", f'{D1} and kind == "start"', time=5.5)),
    ("idle", "planned", edit("events", f'{D1} and kind == "start"', time=5.5)),
    ("job-status", "queued", edit("jobs", 'job == "C"', status="unfinished")),
    ("job-status", "gone-for-good", edit("jobs", 'job == "J1"', status="finished")),
    ("completion", "queued", edit("jobs", D1, completion=8)),
    ("tardiness", "queued", edit("jobs", 'job == "A"', tardiness=0)),
    ("status", "gone-for-good", claim("status", "finished")),
    ("status", "queued", claim("time", 11)),
    ("blocked", "gone-for-good", claim("blocked", [])),
    ("blocked", "gone-for-good", drop("events", 'kind == "breakdown"')),
    ("utilization", "queued", edit("machines", 'machine == "Far"', utilization=0.41)),
    ("kpi", "queued", restate("warmup", 1)),
    ("kpi", "queued", claim("kpis.instability", 1)),
    ("kpi", "queued", claim("kpis", {})),
    ("date", "weekend", edit("jobs", 0, completion_date=datetime(2026, 3, 9, 11))),
    ("date", "weekend", edit("jobs", 0, completion_date=pd.NaT)),
    ("reschedules", "planned", edit("reschedules", 0, operations=1)),
    ("reschedules", "planned", edit("reschedules", 0, trigger="whim")),
    ("reschedules", "planned", drop("events", 'kind == "reschedule" and time == 0')),
    ("front", "planned", edit("fronts", FIRST_PLAN, chosen=False)),
    ("front", "planned", repeat("fronts", FIRST_PLAN)),
    ("objectives", "planned", edit("fronts", FIRST_PLAN, load=1)),
    ("objectives", "planned", edit("reschedules", "time == 4", instability=77)),
    # Of the first plan's jobs, P takes 2 + 3 and Q takes 3 + 1, and A is due at 5.
    ("objectives", "planned", repeat("fronts", FIRST_PLAN, chosen=False, makespan=4.999)),
    ("objectives", "planned", repeat("fronts", FIRST_PLAN, chosen=False, load=6.999)),
    ("objectives", "planned", repeat("fronts", FIRST_PLAN, chosen=False, load=14.001)),
    ("objectives", "planned", repeat("fronts", FIRST_PLAN, chosen=False, tardiness=-0.001)),
    ("objectives", "planned", repeat("fronts", FIRST_PLAN, chosen=False, stability=0.001)),
    ("plan", "planned", edit("plans", f"{FIRST_PLAN} and {A2}", start=0, end=3)),
    ("plan", "planned", edit("plans", f"{FIRST_PLAN} and {A1}", end=1)),
    ("plan", "planned", drop("plans", f"{FIRST_PLAN} and {A1}")),
    ("plan", "planned", edit("plans", f"{FIRST_PLAN} and {B2}", factory="F2", machine="Far")),
    ("plan-followed", "planned", edit("plans", f"{FIRST_PLAN} and {A1}", start=50, end=52)),
    ("plan-followed", "planned", drop("plans", D1)),
    ("plan-followed", "queued", drop("events", 'kind == "queue"')),
    *((rule, "shop", damage) for rule, damage in damaged_shop.UNDER_A_RULE),
    *((rule, "planned shop", damage) for rule, damage in damaged_shop.UNDER_A_PLAN),
    *((rule, "crew", damage) for rule, damage in damaged_crew.UNDER_A_RULE),
    *((rule, "planned crew", damage) for rule, damage in damaged_crew.UNDER_A_PLAN),
    *((rule, "waiting crew", damage) for rule, damage in damaged_crew.WITH_A_WAIT),
]


@pytest.mark.parametrize("name", sorted({name for _, name, _ in DAMAGE}))
def test_the_undamaged_runs_pass(name):
    assert check(good(name)) == []


@pytest.mark.parametrize(("rule", "name", "damage"), DAMAGE, ids=[rule for rule, *_ in DAMAGE])
def test_damage_breaks_its_rule(rule, name, damage):
    assert rule in rules(damage(good(name)))


def test_the_manual_lists_exactly_the_rules_that_are_tested():
    manual = (CASES.parents[1] / "docs/reference/results.md").read_text(encoding="utf-8")
    lines = manual.split("| Rule |")[1].split("\n\n")[0].splitlines()[2:]
    listed = {rule for line in lines for rule in line.split("|")[1].split("`")[1::2]}
    assert listed == {rule for rule, *_ in DAMAGE}


def test_a_message_names_the_file_the_row_the_machine_and_both_jobs():
    record = good("queued")
    [moved], [held] = (record.operations.query(q).index + 2 for q in (B2, f"{A2} and start == 4"))
    assert (
        f'operations.csv, row {moved}: machine "Mill" in "F1" takes step 2 of job "B" at 5, but '
        f'has step 2 of job "A" until 6 (row {held}) [machine-overlap]'
    ) in map(str, check(edit("operations", B2, start=5, end=6)(record)))


def with_rival(record, **objectives):
    rival = repeat("fronts", FIRST_PLAN, chosen=False, **objectives)
    return edit("reschedules", 0, front=2)(rival(record))


def test_a_plan_that_was_passed_over_may_reach_each_bound():
    assert check(with_rival(good("planned"), makespan=5, load=7, tardiness=0)) == []
    assert check(with_rival(good("planned"), makespan=99, load=14)) == []
    # Due at 3, A is at least 2 late, and has the weight 2.
    late = SHOP | {"orders": [{"job": "A", "product": "P", "due": 3, "weight": 2}], "events": []}
    record = plain(twin.run(late, InOrder()))
    assert rules(with_rival(record, tardiness=4)) == set()
    assert rules(with_rival(record, tardiness=3.999)) == {"objectives"}


def test_a_plan_that_was_passed_over_may_have_its_figures_rounded():
    # Twenty minutes are 0.3333... hours, and `adaptive` gives its front to nine decimals.
    shop = {
        "unit": "hours",
        "machines": [{"machine": "Saw"}],
        "routings": [{"product": "P", "step": 1, "machine": "Saw", "duration": "20 min"}],
        "orders": [{"job": "A", "product": "P"}],
    }
    record = plain(twin.run(shop, InOrder()))
    assert check(with_rival(record, makespan=0.333333333, load=0.333333333)) == []
    assert rules(with_rival(record, load=0.33333333)) == {"objectives"}


@pytest.mark.parametrize(
    ("preferences", "expected"),
    [
        (None, [1]),  # makespan weighs twice as much as load
        ({"makespan": 1, "load": 1}, []),  # a tie
        ({"makespan": 1, "load": 2}, []),
        ([[1, 1, 0.5, 1], [1, 1, 0.5, 1], [2, 2, 1, 2], [1, 1, 0.5, 1]], []),
        ([[1, 1, 2, 1], [1, 1, 2, 1], [0.5, 0.5, 1, 0.5], [1, 1, 2, 1]], [1]),
    ],
)
def test_the_preferences_pick_between_a_shorter_plan_and_a_lighter_one(preferences, expected):
    record = restate("control.preferences", preferences)(good("planned"))
    makespan, load = record.fronts.loc[0, ["makespan", "load"]]
    assert overruled(with_rival(record, makespan=makespan - 1, load=load + 1)) == expected


def test_a_solver_s_fronts_are_within_bounds_and_the_preferences_pick_from_them():
    result = twin.run(twin.load("wang2025", {"arrivals.jobs": 30}), QUICK)
    assert len(result.fronts) > len(result.reschedules)
    assert (check(result), overruled(result)) == ([], [])


def test_each_kpi_is_worked_out_again():
    record = good("planned")
    assert len(record.summary["kpis"]) >= 11
    for name, value in record.summary["kpis"].items():
        [violation] = check(claim(f"kpis.{name}", (value or 0) + 0.000001)(record))
        assert violation.rule == "kpi"
        assert name in violation.message


@pytest.mark.parametrize("table", [table for table in COLUMNS if table not in OF_RESOURCES])
def test_a_changed_number_or_a_lost_row_is_noticed_in_every_table(table):
    record = good("planned")
    frame = getattr(record, table)
    for column in frame.select_dtypes("number").columns.drop("seconds", errors="ignore"):
        for index in frame[column].dropna().index[:1]:
            assert check(edit(table, index, **{column: frame[column][index] + 1})(record)), column
    assert check(drop(table, 0)(record))
    assert check(replace(record, **{table: frame[:0]}))


@pytest.mark.parametrize("policy", [FIFO, InOrder()], ids=["dispatcher", "planner"])
@pytest.mark.parametrize(
    ("unit", "arrival", "duration", "error"),
    [
        (None, 0, 0.000001, 0.000001),
        (None, 1e9, 0.000003, 0.000001),
        (None, 1e12, 0.3, 0.01),
        ("days", 10_000, 1 / 7, 1e-10),
        ("minutes", 1e9, 1 / 3, 0.0001),
    ],
)
def test_tolerance_fits_small_and_large_times(policy, unit, arrival, duration, error):
    shop = {
        "machines": [{"machine": "M"}],
        "routings": [
            {"product": "P", "step": step, "machine": "M", "duration": duration} for step in (1, 2)
        ],
        "orders": [{"job": j, "product": "P", "arrival": arrival, "due": arrival} for j in "AB"],
        "events": [{"at": arrival, "kind": "breakdown", "machine": "M", "duration": duration}],
    }
    record = plain(twin.run(twin.load(shop | ({"unit": unit} if unit else {})), policy))
    assert check(record) == []
    longer = edit("operations", 0, end=record.operations.end[0] + error)
    assert "amount" in rules(longer(record))


def test_a_run_whose_policy_failed_passes():
    def breaks_at_eight(op, shop):
        return 1 / (shop.now < 8)

    simulation = twin.Simulation(twin.load(SHOP), breaks_at_eight)
    with pytest.raises(twin.PolicyError) as failure:
        simulation.run()
    assert failure.value.result.summary["status"] == "failed"
    assert check(failure.value.result) == []


def test_a_step_takes_longer_in_every_future_than_the_work_that_it_has_lost():
    simulation = twin.Simulation(twin.load(CASES / "restart.toml", {"variability": 0.5}), FIFO)
    [lost] = simulation.run(until=4).operations.query('kind == "lost"').end
    futures = [simulation.fork(seed=seed).run() for seed in range(2, 30)]
    assert min(future.routings.actual[0] for future in futures) > lost == 3
    assert check(futures[0]) == []
