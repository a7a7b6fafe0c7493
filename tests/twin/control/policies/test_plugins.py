"""Loading a user's policy, and what happens when it fails."""

import sys
import threading
from dataclasses import dataclass

import pytest

import twin
from tests.build import completions, order, shop, where
from twin.control.policies import catalogue

TWO_JOBS = shop({"P": [{"M": 2}]}, [order("A", "P", due=9), order("B", "P", due=3)])
RULES = """
from dataclasses import dataclass
import twin

def edd(op, shop, sign=1):
    '''The earliest due date first.'''
    return sign * op.due

@dataclass
class Pick(twin.Dispatcher):
    place: int = -1
    def next(self, machine, queue, shop):
        return queue[self.place]
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    folder = tmp_path / "my (rules)"
    folder.mkdir()
    (folder / "my_rules.py").write_text(RULES, encoding="utf-8")
    monkeypatch.chdir(folder)
    yield folder
    sys.modules.pop("my_rules", None)


def first(policy):
    return twin.run(TWO_JOBS, policy).operations.job[0]


@pytest.mark.parametrize(
    ("policy", "job"),
    [
        ("my_rules.py:edd", "B"),
        ("my_rules.py:edd(sign=-1)", "A"),
        ("my_rules.py:edd(reroute=false)", "B"),
        ("my_rules:edd", "B"),
        ("my_rules.py:Pick", "B"),
        ("my_rules:Pick(place=0, assign=reschedule)", "A"),
        ("{folder}/my_rules.py:Pick(place=0)", "A"),
        (" far1 + mar1 + edd ", "B"),
    ],
)
def test_policy_loads_from_text(folder, policy, job):
    assert first(policy.format(folder=folder)) == job


def test_edited_file_is_read_again_and_may_import_its_neighbours(folder):
    assert first("my_rules.py:edd") == "B"
    (folder / "my_sign.py").write_text("SIGN = -1", encoding="utf-8")
    (folder / "my_rules.py").write_text(
        "from my_sign import SIGN\nedd = lambda op, shop: SIGN * op.due", encoding="utf-8"
    )
    assert first("my_rules.py:edd") == "A"


def test_installed_package_adds_a_name(folder, monkeypatch):
    info = folder / "my_rules-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: my-rules\nVersion: 1\n", encoding="utf-8")
    entries = "[twin.policies]\nmine = my_rules:edd\nbroken = no_such_module:x\n"
    (info / "entry_points.txt").write_text(entries, encoding="utf-8")
    monkeypatch.syspath_prepend(folder)
    assert (first("mine"), first("mine(sign=-1)")) == ("B", "A")
    options = {"sign": 1, "reroute": True, "assign": "now"}
    assert catalogue.describe("mine") == ("mine", "The earliest due date first.", options)
    assert "cannot be loaded" in catalogue.describe("broken").summary


def test_objects_serve_as_policies_and_each_run_has_its_own_copy():
    @dataclass
    class Counting(twin.Dispatcher):
        calls: int = 0

        def next(self, machine, queue, shop):
            self.calls += 1
            return queue[-1 if self.calls == 1 else 0]

    class ByDue:
        def __call__(self, op, shop):
            return (op.due, op.job)

    counting = Counting()
    assert [first(p) for p in (counting, counting, Counting, ByDue(), ByDue)] == ["B"] * 5
    assert counting.calls == 0


def test_dispatcher_overrides_any_of_the_three_decisions():
    class Last(twin.Dispatcher):
        def factory(self, job, factories, shop):
            return factories[-1]

        def machine(self, op, machines, shop):
            return max(machines, key=op.duration_on)

    result = twin.run(shop({"P": [{"A/M": 1, "B/M": 2, "B/N": 7}]}), Last)
    assert (where(result, "P"), completions(result)) == (["B/N"], {"P": 7})


def test_solver_that_loops_on_stop_gets_its_own_number_of_evaluations():
    class Looping:
        evaluations = 7

        def solve(self, window, rng, stop):
            plans = []
            while not stop():
                plans.append(window.plan((job.name, "M") for job in window.jobs))
            return plans

    result = twin.run(TWO_JOBS, Looping())
    assert (result.timing.evaluations, list(result.reschedules.front)) == (7, [7])


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        ("digow", 'Did you mean "digwo"?'),
        ("FAR1+MAR1+STP", 'Did you mean "FAR1+MAR1+SPT"?'),
        ("digwo(evaluation=5)", 'Did you mean "evaluations"?'),
        ("atc(rerout=false)", 'Did you mean "reroute"?'),
        ("digwo(reroute=false)", 'no option "reroute"'),
        ("atc(assign=reshedule)", 'Did you mean "reschedule"?'),
        ("atc(reroute=maybe)", "must be true or false"),
        ("digwo(population=-1)", "population"),
        ("2*pt + winq", 'write rule(priority="2*pt + winq")'),
        ("slack", 'write rule(priority="slack")'),
        ("atc(2*pt)", "needs the policy rule"),
        ("digwo(5000)", "key=value"),
        ("digwo(evaluations=open('x'))", "key=value"),
        ("digwo(evaluations=5", "write a name such as"),
        ("my_rules.py", "my_rules.py:edd"),
        ("my_rule.py:edd", 'Did you mean "my_rules.py"?'),
        ("my_rules.py:eddd", 'Did you mean "edd"?'),
        ("my_rules.py:edd(sing=1)", 'Did you mean "sign"?'),
        ("my_rules.py:twin", "it is none of"),
        ("no.such.module:edd", "there is no module"),
        (type("S", (), {"solve": print, "evaluations": 0}), "It limits each call"),
        (type("D", (twin.Dispatcher,), {"assign": print}), "another name"),
        (type("D", (twin.Dispatcher,), {"nxet": print}), 'Did you mean "next"?'),
        (lambda op: 0, "it is none of"),
        (lambda op, shop, k: 0, 'option "k" has no default'),
        (type("S", (), {"solve": print, "triggers": ["arival"]}), 'Did you mean "arrival"?'),
        (type("S", (), {"solve": print, "scope": "everything"}), "available or all"),
    ],
)
def test_bad_policy_is_refused_with_the_cause(folder, policy, words):
    with pytest.raises(twin.InputError) as caught:
        twin.run(TWO_JOBS, policy)
    assert words in str(caught.value)


def test_policy_that_cannot_be_copied_is_refused():
    dispatcher = twin.Dispatcher()
    dispatcher.lock = threading.Lock()
    with pytest.raises(twin.InputError, match="cannot be copied"):
        twin.run(TWO_JOBS, dispatcher)


def test_file_that_crashes_on_import_shows_its_own_line(folder):
    (folder / "bad.py").write_text("x = 1\nimport no_such_module\n", encoding="utf-8")
    with pytest.raises(twin.PolicyError, match=r"(?s)no_such_module.*bad\.py\", line 2"):
        twin.run(TWO_JOBS, "bad.py:x")


def failure(policy, data=TWO_JOBS):
    with pytest.raises(twin.PolicyError) as caught:
        twin.run(data, policy)
    assert caught.value.result.status == "failed"
    assert caught.value.result.check() == []
    return caught.value


def test_exception_names_policy_time_and_the_user_s_frames_and_keeps_what_ran():
    def fragile(op, shop):
        return 1 / (shop.now - 2)

    error = failure(fragile)
    assert str(error).startswith('policy "fragile" failed at time 2: it raised ZeroDivisionError')
    assert str(error).count('File "') == 1
    assert "return 1 / (shop.now - 2)" in str(error)
    assert error.result.kpis.jobs_finished == 1
    assert error.result.summary["error"] == str(error)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (float("nan"), "returned NaN"),
        (None, "returned None"),
        (print, "returned <built-in"),
        ((1, float("nan")), "nan"),
    ],
)
def test_priority_with_no_order_fails(value, words):
    assert words in str(failure(lambda op, shop: value))


def test_plug_in_cannot_end_the_program():
    assert "SystemExit" in str(failure(lambda op, shop: sys.exit(0)))


@pytest.mark.parametrize("decision", ["factory", "machine", "next"])
@pytest.mark.parametrize("answer", [None, "M", 0])
def test_choice_that_was_not_offered_fails(decision, answer):
    dispatcher = type("Mine", (twin.Dispatcher,), {decision: lambda *_: answer})
    assert f"returned {answer!r}, which was not offered" in str(failure(dispatcher))


TWO_FACTORIES = shop(
    {name: [{"A/M": 1, "B/M": 1}, {"A/N": 1, "A/M": 1, "B/N": 1}] for name in "PQ"},
    events=[{"at": 0, "kind": "breakdown", "factory": "A", "machine": "N", "duration": 5}],
)


def by_hand(*steps):
    operations = tuple(twin.PlannedStep(job, step, *at.split("/"), 0, 1) for job, step, at in steps)
    return lambda window: twin.Plan(operations, twin.Objectives(1, 1, 1, 1))


def by_window(*entries):
    return lambda window: window.plan((job, tuple(at.split("/"))) for job, at in entries)


P_IN_A = (("P", 1, "A/M"), ("P", 2, "A/M"))


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda window: None, "returned None"),
        (lambda window: [], "returned no plan"),
        (lambda window: [("P", "M")], "window.plan"),
        (lambda window: twin.Plan((), twin.Objectives(*[float("nan")] * 4)), "NaN"),
        (lambda window: window.plan([("P", "M")]), "give (factory, machine)"),
        (lambda window: window.plan([("P", ("A", "M"), float("nan"))]), "not_before = nan"),
        (by_window(("P", "A/M")), 'incomplete: it lacks step 2 of job "P"'),
        (by_window(("P", "A/M"), ("P", "B/N")), 'wrong factory, "B"'),
        (by_window(("P", "A/M"), ("P", "A/N")), "did not offer"),
        (by_window(("R", "A/M")), 'job "R" is not in the window'),
        (by_window(*[("P", "A/M")] * 3), "more often"),
        (by_hand(*P_IN_A, ("Q", 2, "A/M")), 'incomplete: it lacks step 1 of job "Q"'),
        (by_hand(*P_IN_A, ("P", 2, "A/M")), "twice"),
        (by_hand(*P_IN_A, ("Q", 2, "A/M"), ("Q", 1, "A/M")), "the plan is cyclic"),
        (by_hand(*P_IN_A, ("Q", 1, "A/M"), ("Q", 2, "B/N")), "wrong factory"),
        (by_hand(*P_IN_A, ("Q", 1, "A/M"), ("Q", 2, "A/N")), "did not offer"),
    ],
)
def test_bad_plan_fails_with_the_rule_that_it_breaks(answer, words):
    solver = type("Mine", (), {"solve": lambda self, window, rng, stop: answer(window)})
    message = str(failure(solver, TWO_FACTORIES))
    assert message.startswith('policy "Mine" failed at time 0: ')
    assert words in message


def test_plan_may_list_its_steps_machine_by_machine():
    answer = by_hand(("P", 2, "B/N"), ("Q", 2, "B/N"), ("P", 1, "B/M"), ("Q", 1, "B/M"))
    solver = type("Mine", (), {"solve": lambda self, window, rng, stop: answer(window)})
    assert completions(twin.run(TWO_FACTORIES, solver)) == {"P": 2, "Q": 3}
