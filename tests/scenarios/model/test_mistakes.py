"""Each mistake gets one message, which names the place and the cause."""

import pytest

from scenarios.loading import load
from tests.scenarios.shops import DATED, csv_shop, problems, shop, step, two_factories

ORDER = {"job": "A", "product": "P"}
SETUP = {"machine": "M1", "from": "P", "to": "*", "duration": 1}
SHIFT = {"calendar": "c", "days": "Mon", "from": "06:00", "to": "14:00"}


def event(kind, **cells):
    return {"events": [{"at": 1, "kind": kind, **cells}]}


def progress(step=1, **cells):
    return {"progress": [{"job": "A", "step": step, **cells}]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"machnes": []}, 'machnes: no key "machnes". Did you mean "machines"?'),
        ({"period": 6}, 'period: no key "period". Did you mean "control.period"?'),
        ({"control": {"peroid": 6}}, 'control.peroid: no key "peroid". Did you mean "period"?'),
        ({"control": {"events": []}}, "It belongs at the top of the file"),
        ({"control": 3}, "control: this is a section"),
        ({"control": {"period": 0}}, "control.period: it must be more than 0"),
        ({"control": {"period": True}}, "control.period: true is not a number"),
        ({"control": {"period": "8 h"}}, "must set unit"),
        ({"control": {"interrupted": "restrt"}}, 'Did you mean "restart"?'),
        ({"control": {"triggers": ["period", "brakedown"]}}, 'Did you mean "breakdown"?'),
        ({"control": {"policy": "rules.py:edd"}}, "not code"),
        ({"control": {"policy": "os:system"}}, "not code"),
        ({"control": {"preferences": {"tardines": 1}}}, 'Did you mean "tardiness"?'),
        ({"control": {"preferences": {"load": 0}}}, "more than 0"),
        ({"control": {"preferences": [[1, 2], [0.5, 1]]}}, "4 × 4"),
        ({"control": {"preferences": [[1, 2, 2, 2]] * 4}}, "must multiply to 1"),
        ({"unit": "fortnights"}, "seconds, minutes, hours, days"),
        ({"start": "2026-03-02"}, "start: it needs a unit"),
        ({"unit": "hours", "start": "soon"}, 'start: "soon" is not a date'),
        ({"variability": -1}, "variability: -1 is negative"),
        ({"variability": 20}, "20 % is 0.2"),
        ({"warmup": 1.5}, "not a whole number"),
        ({"decimal": ";"}, "neither"),
        ({"encoding": "klingon"}, "no such encoding"),
        ({"shop": {"factories": 2}}, "shop: it needs the key machines"),
        ({"shop": {"machines": 1}}, "machines, row 1: [shop] already generates M1 in F1"),
        ({"machines": [], "shop": {"machines": 1, "mtbf": 9}}, "need an mttr"),
        ({"machines": [], "shop": {"machines": 1, "mtbf": 0, "mttr": 1}}, "more than 0"),
        ({"arrivals": {"jobs": 5}}, "arrivals: give steps, candidates and a duration"),
        ({"arrivals": {"utilization": 1, "mean_gap": 1}}, "give mean_gap or utilization, not both"),
        (
            {"arrivals": {"jobs": 1, "mix": {"p": 1}}},
            'arrivals.mix: no routing for the product "p"',
        ),
        ({"arrivals": {"steps": {"integers": [0, 3]}}}, "at least 1"),
        ({"arrivals": {"steps": 2.5}}, "whole number"),
        ({"streams": {"rush": {"from": -1}}}, "streams.rush.from: -1 is before time 0"),
        ({"streams": {"arrivals": {}}}, "taken"),
        ({"add": {"event": []}}, 'Did you mean "events"?'),
        ({"orders": 5}, "orders: give an array of rows"),
        ({"orders": ["A"]}, "orders, row 1: write a row as"),
        ({"orders": [ORDER | {"qty": 1}]}, 'row 1: no column "qty". Did you mean "quantity"?'),
        ({"orders": [{"job": "A"}]}, "row 1, column product: it is empty"),
        ({"orders": [ORDER | {"due": -1}] * 2}, 'row 2: job "A" is already given at orders, row 1'),
        ({"orders": [ORDER | {"product": "Z"}]}, 'column product: no routing for the product "Z"'),
        ({"orders": [ORDER | {"arrival": -1}]}, "column arrival: -1 is before time 0"),
        ({"orders": [ORDER | {"due": float("nan")}]}, "column due: nan is not a finite number"),
        ({"orders": [ORDER | {"due": "2026-03-02"}]}, "must set unit and start"),
        ({"orders": [ORDER | {"quantity": 0}]}, "column quantity: it must be more than 0"),
        ({"orders": [ORDER | {"weight": -1}]}, "column weight: -1 is negative"),
        (
            {"orders": [ORDER | {"job": "J2"}], "arrivals": {"jobs": 2, "mix": {"P": 1}}},
            "generates",
        ),
        ({"machines": [{"machine": "M1"}] * 2}, "already given"),
        ({"machines": [{"machine": True}]}, "true is not a name"),
        ({"machines": [{"machine": "M1", "mtbf": 9}]}, "column mttr: a machine with an mtbf needs"),
        ({"machines": [{"machine": "M1", "mtbf": 0, "mttr": 1}]}, "column mtbf: it must be more"),
        ({"machines": [{"machine": "M1", "calendar": "x"}]}, 'no calendar "x"'),
        ({"routings": [step("P", 1, "m1", 1)]}, 'no machine "m1". Did you mean "M1"?'),
        ({"routings": [step("P", 1, "M1", 1, "F9")]}, 'column factory: no factory "F9"'),
        ({"routings": [step("P", 1, "M1", -1)]}, "row 1, column duration: -1 is negative"),
        ({"routings": [step("P", 1, "M1", float("inf"))]}, "not a finite number"),
        ({"routings": [step("P", 1.5, "M1", 1)]}, "column step: 1.5 is not a whole number"),
        ({"routings": [step("P", 1, "M1", 1), step("P", 1, "M1", 2)]}, "already given"),
        (event("explosion"), "not one of breakdown, maintenance, overtime, holiday, due, cancel"),
        (event("breakdown"), "column machine: a breakdown event needs a machine"),
        (event("breakdown", machine="M9"), 'no machine "M9"'),
        (event("breakdown", machine="M1", job="A"), "a breakdown event takes no job"),
        (event("maintenance"), "a maintenance event needs a duration"),
        (event("due", job="A"), "a due event needs a due"),
        (event("cancel", job="J1"), 'no job "J1"'),
        ({"progress": [{"job": "Z", "step": 1}]}, 'no listed order "Z"'),
        (progress(step=2), '"P" has no step 2, only 1'),
        (progress(done=1), "needs the machine"),
        (progress(machine="M1") | {"orders": [ORDER | {"release": 2}]}, "under way"),
        ({"setups": [SETUP | {"to": "Z"}]}, 'column to: no routing for the product "Z"'),
        ({"setups": [SETUP, SETUP]}, "already given"),
        ({"calendars": [SHIFT], "unit": "hours"}, "shifts need the keys unit and start"),
        (
            {"calendars": [SHIFT | {"to": "25:00"}], **DATED},
            'column to: "25:00" is not a time of day',
        ),
    ],
)
def test_a_mistake_in_a_small_shop(changes, message):
    [problem] = problems(shop(**changes))
    assert message in problem


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"routings": [step("P", 1, "M1", 1, "North"), step("P", 2, "M1", 1, "South")]},
            'no single factory can finish "P": North has no machine for step 2; South has no',
        ),
        (event("breakdown", machine="M1"), "Name the factory"),
        (progress(step=20), "Name the factory"),
        (
            progress(20, factory="South")
            | {"routings": [step("P", n, "M1", 1, "North") for n in (10, 20)]},
            "no whole route with step 20 at South",
        ),
        (
            {
                "orders": [ORDER, ORDER | {"job": "B"}],
                "progress": [
                    {"job": j, "step": 10, "machine": "M1", "factory": "North"} for j in "AB"
                ],
            },
            'row 2: "M1" is already running A',
        ),
    ],
)
def test_a_mistake_between_factories(changes, message):
    [problem] = problems(two_factories(**changes))
    assert message in problem


def test_a_mistake_in_an_override_says_so():
    assert problems("tiny", {"control.periodd": 1, "control.period": -1}) == [
        'override, control.periodd: no key "periodd". Did you mean "period"?',
        "override, control.period: -1 is negative, which a length of time cannot be",
    ]


def test_all_mistakes_come_at_once_by_file_row_and_column(tmp_path):
    csv_shop(
        tmp_path,
        settings="key,value\nunit,hours\n\ncontrol.period,often\n",
        routings="Routings\n\nproduct,step,Work center,duration\nP,10,Saw,-1\n\nP,20,Mil,x\n",
        orders='job,product\n"A\nfirst",P\nB,Q\n',
    )
    assert sorted(problems(tmp_path)) == [
        'orders.csv, row 3, column product: no routing for the product "Q".',
        'routings.csv, row 4, column duration: "-1" is negative, which a length of time cannot be',
        'routings.csv, row 6, column Work center: no machine "Mil". Did you mean "Mill"?',
        'routings.csv, row 6, column duration: "x" is not a number',
        'settings.csv, row 4, control.period: "often" is not a number',
    ]


def test_a_table_that_cannot_be_read_sets_off_no_false_alarms(tmp_path):
    assert problems(csv_shop(tmp_path, machines="mashine\nSaw\nMill\n")) == [
        'machines.csv, row 1: there is no column "machine". Is it "mashine"?'
    ]


def test_thousands_of_mistakes_are_counted():
    found = problems(shop(orders=[{"job": f"A{n}", "product": "Z"} for n in range(1500)]))
    assert (len(found), found[-1]) == (1001, "... and 500 more")


def test_events_may_name_generated_jobs_up_to_the_last():
    assert load("rush-orders", event("cancel", job="rush-30")).events[0].job == "rush-30"
    assert 'no job "rush-31"' in problems("rush-orders", event("cancel", job="rush-31"))[0]
