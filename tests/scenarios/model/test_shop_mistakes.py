"""Mistakes in groups, routings and progress, and the hints that come with them."""

import pytest

from scenarios.loading import load
from scenarios.values.hints import suggest
from tests.scenarios.shops import DATED, csv_shop, problems, shop, step, two_factories

STEP = step("P", 1, "M1", 2)
OUTSIDE = {"product": "P", "step": 1, "wait": 3}
LATHES = [{"machine": "L", "count": 2}]


def machines(*rows):
    return {"machines": [*rows, {"machine": "M1"}]}


def routing(*rows, **changes):
    return {"routings": [STEP | changes, *rows]}


def progress(**row):
    return {"progress": [{"job": "A", "step": 1} | row]}


def on_two(first, second):
    return machines(*LATHES) | routing(step("P", 1, "L", 2) | second, **first)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (machines(*LATHES) | routing(machine="Heat"), 'no machine "Heat". No machine is in such'),
        (machines(*LATHES, {"machine": "X", "group": "M1"}), 'row 2, column group: the group "M1"'),
        (machines(*LATHES, {"machine": "X", "group": "L 2"}), "the machine at machines, row 1"),
        (machines({"machine": "A", "group": "A"}, {"machine": "B", "group": "A"}), "row 2, col"),
        (machines(*LATHES, {"machine": "L 2"}), 'row 2: machine "L 2" of F1 is already given'),
        (machines({"machine": "L 2"}, *LATHES), 'row 2, column count: machine "L 2"'),
        (machines(*LATHES, {"machine": "L"}), 'machine "L" of F1 is already given'),
        (machines({"machine": "L", "count": 0}), "column count: it must be more than 0"),
        (machines({"machine": "L", "count": 1e14}), "column count: 100,000,000,000,001 machines"),
        (machines({"machine": "L", "efficiency": 0}), "column efficiency: it must be more than 0"),
        (machines(*LATHES, {"machine": "X", "product": "Z"}), "row 2, column product: no routing"),
        (
            machines(*LATHES, {"machine": "X", "mtbf": 1e-8, "mttr": 1e-8}) | routing(duration=900),
            "row 2, column mtbf",
        ),
        (routing(**{"yield": 0}), "column yield: it must be more than 0"),
        (routing(**{"yield": 95}), "column yield: 95 is more than all the pieces"),
        (routing(per=10, batch=10), "column batch: give per or batch, not both"),
        (routing(duration=None), "column duration: it is empty"),
        (routing(machine=None), "column machine: it is empty"),
        (routing(machine=None, wait=1), "column machine: it is empty"),
        (routing(product=None), "column product: it is empty"),
        (routing(wait=1, wait_calendar="c"), 'column wait_calendar: no calendar "c"'),
        (
            routing(wait=1e12, step=2)
            | {"orders": [{"job": "A", "product": "P", "arrival": 1e12}]},
            "the run could last",
        ),
        (routing(OUTSIDE), 'row 2, column machine: step 1 of "P" has no machine here'),
        (routing(STEP | {"job": "Z"}), 'row 2, column job: no listed order "Z"'),
        (on_two({"wait": 1}, {"wait": 2}), 'row 2, column wait: step 1 of "P" has another wait'),
        (on_two({"yield": 1}, {"yield": 0.5}), "row 2, column yield"),
        (on_two({"family": "X"}, {"family": "Y"}), "row 2, column family"),
        (
            routing(step("Q", 1, "M1", 1) | {"family": "P"})
            | {"setups": [{"from": "P", "to": "*", "duration": 1}]},
            'column from: "P" is a product, and also the family of "Q"',
        ),
        (progress(pieces=2), 'column pieces: 2 are more than the 1 that "A" has'),
        (progress(until=2), 'step 1 of "P" has none'),
        (routing(wait=1) | progress(until=2, machine="M1"), "Give until or machine, not both"),
        (on_two({}, {}) | progress(machine="L"), '"L" is a group. Name the one'),
        ({"routings": [OUTSIDE]} | progress(machine="M1"), 'step 1 of "P" is done outside'),
        ({"events": [{"at": 1, "kind": "holiday"}]}, "a holiday needs the keys unit and start"),
        (DATED | {"events": [{"at": 30, "kind": "holiday", "end": 1}]}, "ends before it begins"),
        ({"events": [{"at": 1, "kind": "overtime"}]}, "an overtime event needs a duration or an"),
        ({"due_time": "late"}, 'due_time: "late" is not a time of day'),
    ],
)
def test_one_mistake_gives_one_message(changes, message):
    [problem] = problems(shop(**changes))
    assert message in problem


def test_own_rows_give_no_routing_to_other_orders():
    orders = [{"job": job, "product": "P"} for job in "AB"]
    assert problems(shop(orders=orders, **routing(job="A"))) == [
        'orders, row 2, column product: no routing for the product "P".'
    ]


@pytest.mark.parametrize(
    "data",
    [
        shop(machines=[{"machine": "M1", "group": "M1"}]),
        shop(**machines(*LATHES, {"machine": "Old", "group": "L"})),
        shop(**on_two({"wait": 1, "description": "a"}, {"description": "b"})),
        shop(**progress(machine="M1", done=3)),
        shop(**routing(family="P"), setups=[{"from": "P", "to": "P", "duration": 1}]),
        two_factories(**routing(OUTSIDE | {"factory": "South"}, wait=1)),
        two_factories(**routing(STEP | {"factory": "South", "wait": 2}, wait=1)),
    ],
)
def test_what_only_looks_like_a_mistake(data):
    assert load(data).warnings == ()


def test_two_spellings_of_a_group_are_warned_of():
    rows = [{"machine": "A", "group": "Mill"}, {"machine": "B", "group": "mill"}]
    assert load(shop(**machines(*rows))).warnings == (
        'machines, row 2, column group: "mill" and "Mill" count as two groups',
    )


@pytest.mark.parametrize(
    ("name", "known", "fits"),
    [
        ("Mil 2", "Mill 2", True),
        ("mill2", "Mill 02", True),
        ("Paintbooth", "Paint booth", True),
        ("Swa", "Saw", True),
        ("Lathe", "Lathe 5", False),
        ("Lathe 6", "Lathe 5", False),
        ("WO-1 2", "WO-12", False),
        ("Mill", "Drill", False),
        ("Press A", "Press B", False),
        ("Old mill", "New mill", False),
        ("Qty done", "done", False),
    ],
)
def test_a_hint_is_only_another_spelling(name, known, fits):
    assert suggest(name, [known]) == f' Did you mean "{known}"?' * fits


def test_numbered_machines_point_to_a_group():
    lathes = machines(*({"machine": f"Lathe {n}"} for n in range(1, 6)))
    [problem] = problems(shop(**lathes, **routing(machine="Lathe")))
    assert 'give them "Lathe" in the column group' in problem
    assert "Did you mean" not in problem


@pytest.mark.parametrize("heading", ["Scrap done", "% done", "Done by", "Factor", "Pieces left"])
def test_a_heading_with_another_meaning_gets_no_hint(tmp_path, heading):
    [warning] = load(csv_shop(tmp_path, progress=f"job,step,{heading}\nA,20,1")).warnings
    assert warning.startswith(f'progress.csv: ignored the column "{heading}", though it holds')
    assert "Did you mean" not in warning
