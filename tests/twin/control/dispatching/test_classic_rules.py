"""The rules of the literature, by hand and against jasima's traces."""

import csv
import os
from pathlib import Path

import pytest

import twin
from tests.build import assert_same, breakdown, completions, order, shop, stretches


@pytest.mark.parametrize("rule", ["fifo", "spt", "winq", "pt+winq", "2pt+winq+npt"])
def test_every_job_is_complete_when_it_is_in_jasima(rule):
    if not (folder := os.environ.get("TWIN_BENCHMARKS")):
        pytest.skip("TWIN_BENCHMARKS does not name a folder of public benchmark files")
    trace = Path(folder, "classic", f"{rule}.csv").read_text("utf-8")
    rows = list(csv.DictReader(trace.splitlines()))
    steps = {row["job"]: [step.split(":") for step in row["route"].split()] for row in rows}
    routes = {job: [{machine: int(time)} for machine, time in each] for job, each in steps.items()}
    orders = [order(row["job"], arrival=float(row["arrival"])) for row in rows]
    expected = {row["job"]: float(row["completion"]) for row in rows if row["completion"]}
    assert len(expected) >= 2500
    found = completions(twin.run(shop(routes, orders), rule))
    assert {job: found[job] for job in expected} == pytest.approx(expected, abs=1e-5, rel=0)


def first_on_m(rule):
    """At time 10 machine M chooses, while N has 5 of work left and O has 1.

    Job  pt  next  winq  queued  due  slack  ratio  own due  COVERT's cost
    A     4  N 1      5       1   40     25    6.0     32.2  0
    B     2  N 20     5       2   36      4    1.2      5.1  (1 - 4 / 44) / 2 = 0.45
    C     6  O 1      1       3   19      2    1.3     16.7  (1 - 2 / 14) / 6 = 0.14
    D     3  O 9      1       4   20     -2    0.8      8.0  1 / 3
    E     9  none     0       5   60     41    5.6     60.0  0
    F   2.5  O 1      1       6   50   36.5   11.4     37.4  0
    """
    jobs = {"A": (4, {"N": 1}, 40), "B": (2, {"N": 20}, 36), "C": (6, {"O": 1}, 19)}
    jobs |= {"D": (3, {"O": 9}, 20), "E": (9, None, 60), "F": (2.5, {"O": 1}, 50)}
    routes = {job: [{"M": pt}, *filter(None, [then])] for job, (pt, then, _) in jobs.items()}
    orders = [order(job, arrival=at, due=jobs[job][2]) for at, job in enumerate(jobs, 1)]
    routes |= {"m": [{"M": 10}], "n": [{"N": 15}], "o": [{"O": 11}]}
    result = twin.run(shop(routes, [*map(order, "mno"), *orders]), rule)
    [job] = [job for job, start in stretches(result, columns=("job", "start")) if start == 10]
    return job


@pytest.mark.parametrize(
    ("rule", "job"),
    {
        "fifo": "A",
        "spt": "B",
        "edd": "C",
        "mod": "B",
        "cr": "D",
        "winq": "E",
        "covert": "B",
        "covert(k=0.25)": "D",
        "pt+winq": "F",
        "2PT + WINQ + NPT": "F",
        "atc(k=0.5)": "D",
        "atc(k=30)": "B",
    }.items(),
)
def test_choice_from_a_queue(rule, job):
    assert first_on_m(rule) == job


@pytest.mark.parametrize("rule", ["spt", "edd", "mod", "cr", "covert", "winq", "2pt+winq+npt"])
def test_tie_goes_to_the_job_that_arrived_first_though_it_queued_last(rule):
    routes = {"Young": [{"M": 1}], "Old": [{"N": 3}, {"M": 1}], "Busy": [{"M": 5}]}
    orders = [order("Young", arrival=2), order("Old", arrival=1), order("Busy")]
    assert completions(twin.run(shop(routes, orders), rule)) == {"Busy": 5, "Old": 6, "Young": 7}


def test_step_sees_its_next_and_avoids_counting_on_a_broken_machine():
    seen = {}

    def note(op, shop):
        options = [(machine.name, duration) for machine, duration in op.next_options]
        seen[op.job, op.step] = options, op.next_duration, op.work_in_next_queue, op.total_work
        return 0

    routes = {"P": [{"M": 1}, {"N": 2, "O": 4}], "Q": [{"N": 7}]}
    twin.run(shop(routes, [order("P", arrival=3), order("Q")], [breakdown("O", 1, 50)]), note)
    assert seen["P", 1] == ([("N", 2), ("O", 4)], 3, 4, 4)
    assert seen["P", 2] == ([], 0, 0, 4)


def test_atc_is_the_plain_dispatcher_unless_its_look_ahead_is_set():
    assert_same(twin.run("gearbox", "atc(k=2)"), twin.run("gearbox", twin.Dispatcher))
    for k in ("0", "-1", "inf", "far", "true"):
        with pytest.raises(twin.InputError, match="look-ahead, and must be a number above 0"):
            twin.run("tiny", f"atc(k={k})")
