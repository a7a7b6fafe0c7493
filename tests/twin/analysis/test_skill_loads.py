import pytest

from scenarios.loading import load
from tests.scenarios.shops import shop, step
from twin.analysis.overview import describe


def loads(data):
    return {each["skill"]: (each["work"], each["open"]) for each in describe(load(data))["skills"]}


def test_a_run_takes_its_attention_and_a_setup_or_a_tool_the_whole():
    data = shop(
        machines=[{"machine": "M1", "needs": "Op, Jig", "setup_needs": "Setter", "attention": 0.5}],
        resources=[
            {"resource": "Op", "count": 2},
            {"resource": "Setter"},
            {"resource": "Jig", "kind": "tool"},
        ],
        routings=[step("P", 1, "M1", 8) | {"setup": 1}],
        orders=[{"job": job, "product": "P", "due": 100} for job in "ABC"],
        progress=[{"job": "A", "step": 1, "machine": "M1", "done": 4}],
        setups=[{"from": "P", "to": "P", "duration": 3}],
        events=[{"at": 10, "kind": "absence", "resource": "Op 1", "duration": 30}],
    )
    runs, setups = 4 + 8 + 8, 2 * (1 + 3)
    assert loads(data) == {
        "Jig": pytest.approx((runs + setups, 100)),
        "Op": pytest.approx((runs / 2 + setups, 170)),
        "Setter": pytest.approx((setups, 100)),
    }


@pytest.mark.parametrize(
    ("turning", "milling", "times", "overloaded"),
    [
        (30, 10, (150, 50), 0),
        (10, 30, (100, 100), 0),
        (90, 110, (100, 100), 1),
        (150, 50, (150, 50), 0),
    ],
)
def test_someone_with_two_skills_is_counted_once(turning, milling, times, overloaded):
    data = shop(
        machines=[
            {"machine": "L", "count": 2, "needs": "Turner"},
            {"machine": "M", "count": 2, "needs": "Miller"},
        ],
        resources=[{"resource": "Turner"}, {"resource": "Both", "skills": "Turner, Miller"}],
        routings=[step("P", 1, "L", turning), step("P", 2, "M", milling)],
        orders=[{"job": "A", "product": "P", "due": 100}],
    )
    assert loads(data) == {
        "Turner": pytest.approx((turning, times[0])),
        "Miller": pytest.approx((milling, times[1])),
    }
    told = "Overloaded: Miller in F1 is needed for about 110% of the time"
    assert [each[: len(told)] for each in describe(load(data))["warnings"]] == [told] * overloaded
