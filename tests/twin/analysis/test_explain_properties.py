"""What holds for the explanations of any run, finished, stalled or paused."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

import twin
from scenarios.loading import Scenario
from tests.shops import seeded, shops
from tests.twin.plots.runs import PLANNER, pause
from twin.analysis.explain.breakdown import explain_breakdowns, outages_of
from twin.analysis.explain.job import explain_jobs
from twin.analysis.explain.reschedule import explain_reschedules


@st.composite
def runs(draw, policies):
    scenario, policy = Scenario.from_data(draw(shops())), draw(st.sampled_from(policies))
    result = twin.run(scenario, policy)
    share = draw(st.sampled_from([None, 0.25, 0.5]))
    return result if share is None else pause(scenario, policy, share * result.now)


@seeded(30)
@given(runs(["atc", "FAR1+MAR1+SPT(reroute=false)", PLANNER]))
def test_parts_add_up_to_the_flow_time(run):
    jobs = run.jobs.set_index("job")
    for why in explain_jobs(run, jobs.index.tolist()):
        job = jobs.loc[why.job]
        cancels = run.events.query("kind == 'cancel' and job == @why.job")["time"]
        end = {"finished": job.completion, "unfinished": run.now, "cancelled": cancels.min()}
        flow_time = max(0, end[job.status] - job.arrival)
        assert sum(why.parts.values()) == pytest.approx(flow_time, abs=1e-7)
        assert all(a.end == b.start for a, b in pairwise(why.spells))
        assert all(a.end <= b.start for a, b in pairwise(why.chain))
        for kind in ("work", "setup", "lost"):
            own = run.operations[(run.operations.job == why.job) & (run.operations.kind == kind)]
            assert why.parts[kind] == pytest.approx((own.end - own.start).sum(), abs=1e-7)
        assert str(why).startswith(why.job)


@seeded(20)
@given(runs(["FAR1+MAR1+SPT(reroute=false)"]))
def test_under_a_rule_nothing_waits_for_a_plan_and_a_queue_means_a_busy_machine(run):
    for why in explain_jobs(run, run.jobs["job"].tolist()):
        assert why.parts["plan"] == 0
        for spell in (spell for spell in why.spells if spell.cause == "queue"):
            factory, machine = spell.places[0]
            busy = run.operations[
                (run.operations.factory == factory) & (run.operations.machine == machine)
            ]
            overlap = busy.end.clip(upper=spell.end) - busy.start.clip(lower=spell.start)
            assert overlap.clip(lower=0).sum() == pytest.approx(spell.end - spell.start, abs=1e-7)


@seeded(20)
@given(runs([PLANNER]))
def test_plans_are_accounted_for_and_breakdowns_touch_only_open_work(run):
    plans = explain_reschedules(run, range(1, len(run.reschedules) + 1))
    sizes = [len(plan.added) + len(plan.moved) + plan.kept for plan in plans]
    assert sizes == run.reschedules["operations"].tolist()
    assert all(str(plan) for plan in plans)
    finishes = run.events[run.events.kind == "finish"]
    for why in explain_breakdowns(run, outages_of(run)):
        done = finishes[finishes.time < why.start]
        touched = {operation[:2] for operation in (*why.direct, *why.downstream)}
        assert not touched & set(zip(done.job, done.step, strict=True))
        assert all(operation[2:4] == (why.factory, why.machine) for operation in why.direct)
        assert "broke down" in str(why)
