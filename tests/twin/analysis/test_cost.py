import json

import pytest

import twin
from tests.build import order, shop
from twin.analysis.check import check
from twin.analysis.files import read_record

PRICES = {"late": 10, "overtime": 7, "fixed": 100}


def mills(*events, costs=PRICES):
    """44 hours of work from Monday 06:00, due on Friday at 14:00, on one of two day-shift mills."""
    data = shop({"A": [{"Mill": 44}]}, [order("A", due=104, weight=2)], events, costs=costs)
    return data | {
        "unit": "hours",
        "start": "2026-03-02T06:00",
        "machines": [{"machine": "Mill", "count": 2, "calendar": "days"}],
        "calendars": [{"calendar": "days", "days": "Mon-Fri", "from": "06:00", "to": "14:00"}],
    }


def event(kind, at, duration, **whom):
    return {"kind": kind, "at": at, "duration": duration, **whom}


def test_there_is_no_cost_without_prices():
    result = twin.run(mills(costs=False), "atc")
    assert result.kpis.cost is None
    assert list(result.summary["kpis"].items())[11] == ("cost", None)


@pytest.mark.parametrize(
    ("events", "end", "hours"),
    [
        ([], 172, 0),
        # Saturday on both mills is paid in full, though the work ends after half of it.
        ([event("overtime", 120, 8)], 124, 16),
        ([event("overtime", 120, 8), event("overtime", 122, 8, machine="Mill 1")], 124, 18),
        ([event("overtime", 6, 4)], 170, 4),  # half of it lies in Monday's shift
        ([event("overtime", 120, 8), event("maintenance", 125, 9)], 124, 10),
        ([event("holiday", 0, 1), event("overtime", 0, 8)], 172, 16),
        ([event("overtime", 288, 8, machine="Mill 2")], 172, 8),  # after the run's end
    ],
)
def test_cost_is_lateness_and_the_time_that_overtime_opens(events, end, hours):
    result = twin.run(mills(*events), "atc")
    assert result.kpis.makespan == end
    assert result.kpis.cost == 10 * 2 * (end - 104) + 7 * hours + 100
    assert result.check() == []


def test_overtime_of_people_opens_no_machine():
    data = mills(event("overtime", 120, 8, resource="Ann"))
    data["resources"] = [{"resource": "Ann", "calendar": "days"}]
    result = twin.run(data, "atc")
    assert result.kpis.cost == 10 * 2 * 68 + 100
    assert [each for each in result.check() if each.rule == "kpi"] == []


def test_the_check_finds_a_wrong_or_missing_cost(tmp_path):
    file = twin.run(mills(event("overtime", 120, 8)), "atc").write(tmp_path) / "summary.json"
    assert "<span>Cost</span>" in (tmp_path / "report.html").read_text(encoding="utf-8")
    summary = json.loads(file.read_bytes())
    others = {name: value for name, value in summary["kpis"].items() if name != "cost"}
    for kpis in others | {"cost": 611}, others:
        file.write_text(json.dumps(summary | {"kpis": kpis}))
        [violation] = check(read_record(tmp_path))
        assert "the tables give 612" in str(violation)


def test_comparisons_and_forecasts_give_the_cost():
    shops = {"plain": mills(), "saturday": mills(event("overtime", 120, 8))}
    comparison = twin.compare(shops, "atc", replications=2, workers=1)
    row = comparison.summary.set_index(["variant", "kpi"]).loc["saturday", "cost"]
    assert (row["diff"], row["verdict"]) == (612 - 1460, "better")
    assert twin.forecast(mills(), "atc").cost["mean"] == 1460
    assert twin.forecast(mills(costs=False), "atc").cost is None
    with pytest.raises(twin.InputError, match=r"\[costs\]"):
        twin.compare(mills(costs=False), "atc", kpi="cost")
