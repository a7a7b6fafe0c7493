"""Under a flexible plan, no machine waits for a step that has fallen behind."""

import pytest

import twin
from tests.build import breakdown, completions, order, shop


class Fixed:
    """One plan, made at the start."""

    triggers = ()

    def __init__(self, flexible, *sequence):
        self.flexible, self.sequence = flexible, sequence

    def solve(self, window, rng, stop):
        return window.plan(self.sequence, flexible=self.flexible)


class InOrder:
    scope = "all"
    triggers = ("period", "breakdown", "repair")

    def solve(self, window, rng, stop):
        steps = ((job, step) for job in window.jobs for step in job.steps)
        return window.plan(((job, step.options[0].machine) for job, step in steps), flexible=True)


def lathes(count, jobs, events, period=100):
    return {
        "machines": [{"machine": "Lathe", "count": count}],
        "routings": [{"product": "P", "step": 1, "machine": "Lathe", "duration": 4}],
        "orders": [order(job, "P") for job in jobs],
        "events": events,
        "control": {"period": period},
    }


@pytest.mark.parametrize(("flexible", "end"), [(False, 15), (True, 3)])
def test_machine_takes_a_later_step_while_the_next_one_is_not_ready(flexible, end):
    # A reaches N at 11 instead of 1. B is planned behind it there, and takes 3.
    scenario = shop({"A": [{"M": 1}, {"N": 1}], "B": [{"N": 3}]}, events=[breakdown("M", 0.5, 10)])
    result = twin.run(scenario, Fixed(flexible, ("A", "M"), ("A", "N"), ("B", "N")))
    assert (completions(result), result.check()) == ({"A": 12, "B": end}, [])


def test_group_shares_the_work_in_the_order_of_the_plan():
    plan = Fixed(True, *((job, "Lathe 1") for job in "CBA"))
    assert completions(twin.run(lathes(2, "ABC", []), plan)) == {"A": 8, "B": 4, "C": 4}


@pytest.mark.parametrize(("count", "triggers"), [(1, ["start", "breakdown"]), (2, ["start"])])
def test_breakdown_needs_a_new_plan_only_if_its_group_has_no_other_machine(count, triggers):
    result = twin.Simulation(lathes(count, "ABCD", [breakdown("Lathe 1", 1, 9)]), InOrder).run(5)
    assert result.reschedules.trigger.tolist() == triggers


def test_period_needs_a_new_plan_only_if_work_has_moved_on():
    # A start at 0 follows the first plan, and ends come at 4 and 8.
    result = twin.run(lathes(1, "ABC", [], period=1), InOrder)
    assert result.reschedules.time.tolist() == [0, 1, 4, 5, 8]
