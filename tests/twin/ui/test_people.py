"""People, tools and parts in the control room."""

import pytest

from tests.twin.analysis.crews import assembly, one_operator
from tests.twin.analysis.records import InOrder
from tests.twin.ui.desk import Caller


@pytest.mark.parametrize(
    ("action", "values", "field"),
    [
        ("absence", {"resource": "1"}, "resource"),
        ("absence", {"resource": "0", "duration": "0"}, "duration"),
        ("order", {"job": "X", "product": "A", "after": "A, Z"}, "after"),
    ],
)
def test_a_bad_entry_is_told_at_its_field(action, values, field):
    assert list(Caller(one_operator(), "atc").do(action, **values).problems) == [field]


def test_an_absence_for_good_is_drawn_and_named_as_the_reason_for_the_plan():
    caller = Caller(one_operator(), InOrder()).do("absence", resource="0", at="1", duration="2")
    assert "set off by an absence" in caller.do("step").text("feed")
    caller.do("absence", resource="0").do("report")
    [away] = [trace for trace in caller.parts["gantt"]["data"] if trace.get("uid") == "dropout"]
    assert away["base"][0] == 1
    assert all(0 <= length < 1e6 for length in away["x"])


def test_a_new_order_waits_for_the_orders_that_it_comes_after():
    caller = Caller(assembly(), "atc").do("order", job="Crate", product="Lid", after="Lid, Box")
    assert caller.room.moment.sim.changes[0].endswith("It comes after Lid and Box.")
    assert caller.do("end").room.moment.scene.order("Crate").end == 9
