import json
import shutil

import pandas as pd
import pytest
from typer.testing import CliRunner

import twin
from tests.build import breakdown, order, shop
from twin.cli.app import app

DAYS = {"calendar": "days", "days": "Mon-Fri", "from": "06:00", "to": "14:00"}


def grinding(grinder=(), **keys):
    """From Monday 06:00, two orders each need 24 hours on the grinder by Friday 14:00.

    The second ends on the next Monday at 14:00, 72 hours late. The saw's order is on time.
    """
    orders = [order("A", "P", due=104), order("B", "P", due=104), order("S", due=104)]
    return shop({"P": [{"Grinder": 24}], "S": [{"Saw": 1}]}, orders) | {
        "unit": "hours",
        "start": "2026-03-02T06:00",
        "machines": [
            {"machine": "Grinder", "calendar": "days", **dict(grinder)},
            {"machine": "Saw", "calendar": "days"},
        ],
        "calendars": [DAYS],
        **keys,
    }


def advise(data, **options):
    advice = twin.advise(data, workers=1, **options)
    assert [note for note in advice.notes if "could not" in note] == advice.errors == []
    assert {w for each in advice.remedies for w in each.scenario.warnings} == set()
    return advice


def column(advice, name="diff"):
    return advice.table.set_index(["action", "target"])[name].to_dict()


def remedy(advice, action, target):
    return next(each for each in advice.remedies if (each.action, each.target) == (action, target))


def test_each_remedy_gains_what_arithmetic_says():
    advice = advise(grinding())
    assert column(advice) == {
        ("shift", "Grinder"): -24,
        ("machine", "Grinder"): -24,
        ("overtime", "Grinder"): -16,  # it ends on Saturday at 14:00
        ("shift", "Saw"): 0,
        ("machine", "Saw"): 0,
    }
    assert list(advice.table["verdict"]) == ["better"] * 3 + ["same"] * 2
    assert list(advice.table["saved"]) == [["B"], ["B"], [], [], []]
    assert list(advice.table["orders_saved"]) == [1, 1, 0, 0, 0]
    assert advice.table["diff_low"].equals(advice.table["diff"])
    assert advice.bottlenecks.loc[0, ["name", "delay_share"]].tolist() == ["Grinder", 1]
    assert "(Mon-Fri 14:00-22:00)" in remedy(advice, "shift", "Grinder").description
    assert (advice.policy, advice.baseline) == ("atc", 24)
    assert advice.answer[1] == "Late orders go from 1 to 0. It saves B."
    assert advice.answer[2].startswith("About as good: ")


def test_a_clear_gain_may_be_a_small_one():
    advice = advise(grinding(costs={"late": 1, "fixed": 1000}))  # 5% of the cost is 53.6
    assert advice.findings == ["helps"] * 2 + ["helps a little"] + ["no effect"] * 2


@pytest.mark.parametrize(("price", "diff", "verdict"), [(1, -40, "better"), (10, 32, "worse")])
def test_overtime_must_be_worth_its_price(price, diff, verdict):
    advice = advise(grinding(costs={"late": 1, "overtime": price}))
    assert column(advice)["overtime", "Grinder"] == diff
    assert column(advice, "verdict")["overtime", "Grinder"] == verdict


@pytest.mark.parametrize(
    ("rows", "hours"),
    [
        ([{"to": "10:00"}, {"from": "10:30", "to": "14:30"}], "Mon-Fri 14:30-22:30"),
        ([{"to": "22:00"}], "Mon-Fri 22:00-06:00"),
        ([{"from": "22:00", "to": "06:00"}], "Tue-Sat 06:00-14:00"),
        ([{"to": "02:00"}], "Tue-Fri 02:00-06:00; Sat 02:00-10:00"),
    ],
)
def test_a_further_shift_follows_the_working_day(rows, hours):
    advice = advise(grinding(calendars=[DAYS | row for row in rows]))
    assert f"({hours})" in remedy(advice, "shift", "Grinder").description


@pytest.mark.parametrize("calendar", ["days", None])
def test_a_shift_and_a_saturday_bring_their_people(calendar):
    people = [{"resource": "Ann", "skills": ["Hand"], "calendar": "days"}]
    advice = advise(grinding({"needs": "Hand", "calendar": calendar}, resources=people))
    diffs = column(advice)
    assert [diffs[action, "Grinder"] for action in ("shift", "overtime")] == [-24, -16]
    assert diffs["machine", "Grinder"] == diffs["person", "Hand"] == 0  # each lacks the other


def test_a_second_person_runs_the_second_machine():
    people = [{"resource": "Hand", "count": 1, "calendar": "days"}]
    advice = advise(grinding({"needs": "Hand", "count": 2}, resources=people))
    assert (column(advice)["person", "Hand"], column(advice)["machine", "Grinder"]) == (-24, 0)
    assert advice.answer[-1].endswith("highest for Hand (120%).")  # 48 hours of work in 40
    machines = remedy(advice, "machine", "Grinder").scenario.all_machines
    assert [each.machine for each in machines] == ["Grinder 1", "Grinder 2", "Grinder 3", "Saw"]


def test_work_under_way_stays_on_its_machine_when_its_group_grows():
    data = grinding({"machine": "G1", "group": "Grinder"})
    data["progress"] = [{"job": "A", "step": 1, "machine": "Grinder", "done": 1}]
    data["pins"] = [{"job": "S", "step": 1, "machine": "Saw"}]
    grown = remedy(advise(data), "machine", "Grinder").scenario
    assert (grown.progress[0].machine, grown.machines[-1].machine) == ("G1", "G2")


def test_without_due_dates_or_calendars_a_machine_is_judged_by_flow_time():
    data = shop(
        {"P": [{"N/M": 4}], "Q": [{"S/M": 1}]}, [order("A", "P"), order("B", "P"), order("Q")]
    )
    advice = advise(data)
    assert column(advice, "flow_time_diff") == pytest.approx(
        {("machine", "M in N"): -4 / 3, ("machine", "M in S"): 0}
    )
    assert (list(advice.table["verdict"]), set(advice.table["diff"])) == (["better", "same"], {0})


def test_a_stall_is_not_mistaken_for_punctuality():
    advice = advise(shop({"P": [{"M": 4}, {"N": 1}]}, [order("P", due=1)], [breakdown("N", 0)]))
    assert column(advice, "unfinished_share") == {("machine", "N"): 0, ("machine", "M"): 1}
    assert advice.table["diff"].isna().all()
    assert advice.answer[0].endswith("All orders finish with: One more machine at N.")


def test_a_shop_with_no_orders_gets_no_remedy(tmp_path):
    advice = advise(grinding(orders=[]), out=tmp_path)
    assert (advice.remedies, advice.answer) == ([], ["No remedy was tried."])


def test_a_new_machine_leaves_the_drawn_orders_and_the_failures_alone():
    keys = {"arrivals.jobs": 15, "streams.rush": {"jobs": 3, "utilization": 0.1}}
    advice = advise("wang2025", overrides=keys, replications=1)
    assert set(advice.table["target"]) <= {"F1", "F2"}
    before, after = (twin.run(s, "atc", 5) for s in (advice.scenario, advice.remedies[0].scenario))
    drawn = ["job", "arrival", "due", "weight"]
    assert after.jobs[drawn].equals(before.jobs[drawn])
    assert len(after.machines) == 17
    assert after.machines["mtbf"].head(16).equals(before.machines["mtbf"])


def test_the_best_are_measured_on_fresh_futures_as_compare_would():
    advice = advise(grinding(variability=0.1), replications=6)
    best, last = advice.table.iloc[0], advice.table.iloc[-1]
    assert (best["confirmed"], best["futures"], best["verdict"]) == (True, 6, "better")
    assert (last["confirmed"], last["futures"]) == (False, 4)
    pair = [advice.scenario, advice.remedies[0].scenario]
    summary = twin.compare(pair, "atc", replications=6, seed=5, workers=1).summary
    row = summary[summary["kpi"] == "mean_weighted_tardiness"].iloc[1]
    names = ["diff", "diff_low", "diff_high"]
    assert list(best[names]) == list(row[names])


def test_a_stopped_study_goes_on_where_it_was(tmp_path):
    data, told = grinding(variability=0.1), []
    options = {"replications": 2, "out": tmp_path}
    assert not advise(data, **options, watch=lambda done, total: done == 5).complete
    journal = tmp_path / "journal.jsonl"
    assert len(journal.read_bytes().splitlines()) == 5
    resumed = advise(data, **options, watch=lambda *counts: told.append(counts))
    assert resumed.table.equals(advise(data, replications=2).table)
    assert told[-1] == (len(journal.read_bytes().splitlines()),) * 2
    assert [done for done, _ in told] == sorted(done for done, _ in told)
    with pytest.raises(twin.InputError, match="has changed"):
        twin.advise(grinding(variability=0.2), **options)


def test_the_command_writes_remedies_that_run_from_anywhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = json.dumps('=<b>Schleifer "ä"/1')
    (tmp_path / "my.json").write_text(json.dumps(grinding()).replace('"Grinder"', name))
    words = ["advise", "my.json", "--set", "costs.late=2", "--out", "out"]
    done = CliRunner().invoke(app, words, catch_exceptions=False)
    assert (done.exit_code, done.stdout[:5]) == (0, "Best:")
    (tmp_path / "my.json").unlink()
    folder = shutil.move(tmp_path / "out", tmp_path / "moved")
    table = pd.read_csv(folder / "advice.csv")
    assert len(table) == 5
    assert not table["target"].str.startswith("=").any()
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "<b>Schleifer" not in page
    chart = json.loads(page.split('<script type="application/json">')[1].split("</script>")[0])
    assert sorted(x for trace in chart["data"] for x in trace["x"]) == list(table["diff"])
    for file, diff in zip(table["scenario"], table["diff"], strict=True):
        result = twin.run(folder / file, "atc")
        assert (result.kpis.cost, result.check()) == (2 * 72 + diff, [])
