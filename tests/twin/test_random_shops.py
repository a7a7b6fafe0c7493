"""Properties that hold for every shop, under every kind of policy."""

import os
from collections import Counter
from contextlib import suppress
from math import inf
from tempfile import TemporaryDirectory

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import twin
from scenarios.errors import InputError
from scenarios.rows.types import STORED, accepted_columns
from solvers.rules.dispatcher import Dispatcher
from tests.build import Pooling
from tests.shops import seeded, shops
from tests.twin.analysis.records import assert_same
from twin.analysis.check import check
from twin.analysis.files import read_record, write_record
from twin.floor.log import Kind

THOROUGHNESS = int(os.environ.get("TWIN_THOROUGHNESS", "1"))
"""Multiplies the number of shops, for a long search outside the suite."""


class Whimsical:
    """A planner that puts steps anywhere, in any order, and holds some of them back."""

    def __init__(self, scope):
        self.scope = scope

    def __repr__(self):
        return f"Whimsical({self.scope!r})"

    def solve(self, window, rng, stop):
        factory = {job: job.factories[rng.integers(len(job.factories))] for job in window.jobs}
        steps = {job: iter(job.steps) for job in window.jobs}
        turns = [job for job in window.jobs for _ in job.steps]
        sequence = []
        for job in (turns[index] for index in rng.permutation(len(turns))):
            options = next(steps[job]).options_in(factory[job])
            machine, duration = options[rng.integers(len(options))]
            sequence.append((job, machine, job.arrival + duration if rng.random() < 0.3 else None))
        return window.plan(sequence)


class Unaware(Dispatcher):
    """Written before there were people: it reads whole queues, and keeps tables by machine."""

    def __init__(self):
        self.turns = {}

    def __repr__(self):
        return "Unaware()"

    def next(self, machine, queue, shop):
        lengths = {op: op.duration for op in shop.machines[shop.machines.index(machine)].queue}
        self.turns[machine.name] = self.turns.get(machine.name, 0) + 1
        return max(lengths, key=lengths.get)


def small(*solvers):
    return st.sampled_from([f"{name}(population=8, evaluations=64)" for name in solvers])


RULES = st.builds(
    "{}+{}+{}(reroute={}{})".format,
    st.sampled_from(["FAR1", "FAR2"]),
    st.sampled_from(["MAR1", "MAR2", "MAR3"]),
    st.sampled_from(["SPT", "FIFO", "LIFO", "EDD", "ATC"]),
    st.sampled_from(["true", "false"]),
    st.sampled_from(["", ', assign="reschedule"']),
)
POLICIES = {
    "digwo": small("digwo"),
    "rivals": small("nsga2", "spea2", "moead", "digwo-rand"),
    "own planner": st.sampled_from(["available", "all"]).map(Whimsical),
    "adaptive": st.just("adaptive"),
    "atc": st.just("atc"),
    "rules": RULES,
    "common queues": st.builds(Pooling, st.sampled_from(["now", "reschedule"]), st.booleans()),
    "own rule": st.builds(Unaware),
}
PLANNERS = ("digwo", "rivals", "own planner", "adaptive")
SEEDS = st.integers(1, 50)


@st.composite
def pairs(draw, families=tuple(POLICIES), **kinds):
    """A shop and a policy. The rivals would each have to be compiled again for a coupled shop."""
    family = draw(st.sampled_from(families))
    shop = draw(shops(coupled=False if family == "rivals" else None, **kinds))
    return shop, draw(POLICIES[family])


PHASES = {
    kind: phase
    for phase, kinds in enumerate(
        [
            "finish set_up",
            "repair open maintained clock_in return",
            "breakdown close maintenance clock_out absence",
            "arrival due cancel",
            "reschedule clear queue",
            "setup start resume",
        ]
    )
    for kind in kinds.split()
}


def assert_feasible(record):
    assert [str(violation) for violation in check(record)] == []


def assert_phases_in_order(result):
    """Steps of no duration pass in any phase, and work under way is there before time 0 begins."""
    events = result.events.merge(result.routings, "left", ["job", "step", "factory", "machine"])
    events = events[events.kind.isin(PHASES) & (events.duration != 0)]
    events = events[events.time > 0] if result.scenario.progress else events
    order = list(zip(events.time, events.kind.map(PHASES), strict=True))
    assert order == sorted(order)


def assert_stalls_only_for_a_dead_machine(result):
    dead = result.scenario.events
    if not any(event.kind == "breakdown" and event.duration is None for event in dead):
        assert result.summary["status"] == "finished"


def test_the_shops_use_every_column_and_their_runs_have_every_kind_of_event():
    used, logged = Counter(), Counter()

    @seeded(80)
    @given(shops())
    def note(shop):
        cells = {(table, name) for table in STORED for row in shop.get(table, ()) for name in row}
        used.update({*shop, *cells, *(event["kind"] for event in shop["events"])})
        events = twin.run(twin.load(shop), Pooling("now", reroute=True)).events
        queues = events[events.kind == "queue"]
        logged.update({*events.kind, *(["common queue"] if queues.machine.isna().any() else [])})

    note()
    columns = [(table, name) for table in STORED for name in accepted_columns(table)]
    wanted = [*columns, ("orders", "Customer"), "due_time", "overtime", "holiday", "absence"]
    assert [name for name in wanted if used[name] < 2] == []
    of_planners = {Kind.RESCHEDULE, Kind.CLEAR}
    injected = {Kind.PIN, Kind.UNPIN, Kind.DROPOUT, Kind.REJOIN}
    assert [
        kind for kind in {*Kind, "common queue"} - of_planners - injected if logged[kind] < 2
    ] == []


@pytest.mark.parametrize("family", POLICIES)
@seeded(25 * THOROUGHNESS)
@given(seed=SEEDS, data=st.data())
def test_every_run_keeps_the_floors_rules(family, seed, data):
    shop, policy = data.draw(pairs([family]))
    result = twin.run(twin.load(shop), policy, seed=seed)
    assert_feasible(result)
    assert_phases_in_order(result)
    assert_stalls_only_for_a_dead_machine(result)


@seeded(20 * THOROUGHNESS)
@given(pairs(for_good=False), SEEDS)
def test_a_run_with_no_machine_gone_finishes_and_survives_its_files(pair, seed):
    shop, policy = pair
    result = twin.run(twin.load(shop), policy, seed=seed)
    assert result.summary["status"] == "finished"
    with TemporaryDirectory() as folder:
        record = read_record(write_record(result, folder))
    assert_same(record, result)
    assert_feasible(record)


@seeded(25 * THOROUGHNESS)
@given(pairs(PLANNERS, surprises=False), SEEDS)
def test_with_nothing_unforeseen_steps_run_exactly_as_planned(pair, seed):
    shop, policy = pair
    result = twin.run(twin.load(shop), policy, seed=seed)
    step = ["job", "step", "factory", "machine"]
    stretches = result.operations.groupby(step, as_index=False, dropna=False)
    done = stretches.agg({"start": "min", "end": "max"})
    planned = result.plans.drop_duplicates(["job", "step"], keep="last")
    # A step of no duration passes as soon as it is reached, which may be before its plan is made.
    planned = planned[planned.end > planned.start]
    both = planned.merge(done, "left", step, suffixes=("", "_done"))
    assert list(both.start) == list(both.start_done)
    assert list(both.end) == list(both.end_done)


def ticks(result, times):
    return (times * result.scenario.clock.ticks_per_unit).round()


@seeded(15 * THOROUGHNESS)
@given(shops(surprises=False, coupled=False), POLICIES["own planner"], SEEDS)
def test_a_new_job_is_planned_at_the_first_trigger_and_no_sooner(shop, policy, seed):
    result = twin.run(twin.load(shop), policy, seed=seed)
    control, events = result.scenario.control, result.events
    triggers = shop["control"].get("triggers", ["period", "breakdown", "urgent", "change"])
    arrival = ticks(result, result.jobs.set_index("job").arrival)
    changes = events[events.kind == "due"]
    changes = ticks(result, changes.time)[lambda at: at >= arrival[changes.job].to_numpy()]
    moments = {
        "urgent": arrival[result.jobs.weight.to_numpy() >= control.urgent_weight],
        "arrival": arrival,
        "change": changes,
    }
    period = result.scenario.clock.ticks(control.period)
    for job, planned in ticks(result, result.plans.groupby("job").time.min()).items():
        at = arrival[job]
        latest = at + -at % period if "period" in triggers else at
        sooner = [tick for name in triggers for tick in moments.get(name, []) if tick >= at]
        assert planned == min([latest, *sooner])


def back_up(result, factory, machine, time):
    """The first moment from `time` on at which a machine is not broken."""
    for stop in result.downtime.fillna({"end": inf}).itertuples():
        own = (stop.kind, stop.factory, stop.machine) == ("breakdown", factory, machine)
        time = stop.end if own and stop.start <= time < stop.end else time
    return time


@seeded(15 * THOROUGHNESS)
@given(shops(), SEEDS)
def test_a_dispatcher_queues_a_later_step_as_soon_as_a_machine_for_it_is_up(shop, seed):
    result = twin.run(twin.load(shop), "atc", seed=seed)
    events, routings = result.events, result.routings
    queued = events[events.kind == "queue"].groupby(["job", "step"]).time.min()
    cancelled = events[events.kind == "cancel"].set_index("job").time
    factories = events[events.kind == "assign"].groupby("job").factory.last()
    ends = events[events.kind.isin(["finish", "wait", "waited"])]
    ends = ends.drop_duplicates(["job", "step"], keep="last")
    for done in ends[ends.kind != "wait"].itertuples():
        factory = factories[done.job]
        rest = routings[(routings.job == done.job) & (routings.step > done.step)]
        options = rest[(rest.step == rest.step.min()) & (rest.factory == factory)]
        if len(options) and (options.duration + options.get("setup", 0)).all():
            up = min(back_up(result, factory, name, done.time) for name in options.machine)
            expected = up if up < cancelled.get(done.job, inf) else inf
            assert queued.get((done.job, options.step.iloc[0]), inf) == expected


@seeded(25 * THOROUGHNESS)
@given(pairs(), SEEDS, st.data())
def test_moving_a_later_breakdown_changes_nothing_before_it(pair, seed, data):
    shop, policy = pair
    scenario = twin.load(shop)
    end = twin.run(scenario, policy, seed=seed).now
    machine = data.draw(st.sampled_from(scenario.all_machines))
    first, second = (round(end * data.draw(st.integers(0, 8)) / 8, 6) for _ in range(2))

    def past(at, duration):
        place = {"machine": machine.machine, "factory": machine.factory}
        events = [*shop["events"], {"at": at, "kind": "breakdown", **place, **duration}]
        result = twin.run(twin.load(shop | {"events": events}), policy, seed=seed)
        tables = (result.events, result.plans, result.fronts)
        return [table[table.time < min(first, second)] for table in tables]

    for one, other in zip(past(first, {"duration": end}), past(second, {}), strict=True):
        pd.testing.assert_frame_equal(one, other, check_exact=True)


def is_coupled(shop):
    return bool(shop.keys() & {"resources", "pins"})


def surprises(whole, now, number, coupled):
    """What a user might inject into a run that would else end as `whole`."""
    scenario, horizon = whole.scenario, whole.now
    lengths = st.sampled_from([round(horizon / part, 6) for part in (2, 5)])
    machines = st.sampled_from(
        [
            {"machine": name, "factory": row.factory}
            for row in scenario.all_machines
            for name in filter(None, (row.machine, row.group))
        ]
    )
    choices = [
        st.builds(lambda m, d: twin.Breakdown(**m, duration=d), machines, lengths | st.none()),
        machines.map(lambda machine: twin.Repair(**machine)),
    ]
    if scenario.orders:
        orders = st.sampled_from(scenario.orders)
        choices += [
            orders.map(lambda order: twin.Order(job=f"new-{number}", product=order.product)),
            orders.map(lambda order: twin.Cancel(job=order.job)),
            orders.map(lambda order: twin.DueChange(job=order.job, due=now)),
        ]
    if scenario.resources:
        names = st.sampled_from([*whole.resources.resource, "turn"])
        choices += [st.builds(twin.Absence, names, lengths | st.none())] * 2
    options = whole.routings.dropna(subset="machine")[["job", "step", "machine", "factory"]]
    if coupled and scenario.orders and len(options):
        choices += [
            st.sampled_from([twin.Pin(*row) for row in options.itertuples(index=False)]),
            orders.map(lambda order: twin.Unpin(order.job)),
            orders.map(lambda order: twin.Order(f"new-{number}", order.product, after=order.job)),
        ]
    return st.one_of(choices)


@seeded(25 * THOROUGHNESS)
@given(pairs(), SEEDS, st.data())
def test_paused_forked_and_injected_runs_keep_the_rules(pair, seed, data):
    shop, policy = pair
    scenario = twin.load(shop)
    whole = twin.run(scenario, policy, seed=seed)
    simulation = twin.Simulation(scenario, policy, seed=seed)
    instants = st.sampled_from([0, whole.now / 3, *whole.events.time.unique().tolist()])
    for number, time in enumerate(sorted(data.draw(st.lists(instants, min_size=1, max_size=4)))):
        simulation.run(until=time)
        if simulation.done:
            break
        match data.draw(st.sampled_from(["inject", "inject", "policy", "seed"])):
            case "policy":
                simulation = simulation.fork(
                    policy=data.draw(
                        st.one_of(*(POLICIES[name] for name in POLICIES if name != "rivals"))
                    )
                )
            case "seed":
                simulation = simulation.fork(seed=seed + 1)
            case "inject":
                surprise = data.draw(surprises(whole, time, number, coupled=is_coupled(shop)))
                with suppress(InputError):  # such as the repair of a machine that is up
                    simulation.inject(surprise)
    assert_feasible(simulation.result())
    assert_feasible(simulation.run())
