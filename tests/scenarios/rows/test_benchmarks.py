import csv
import os
from pathlib import Path

import pytest

from scenarios.errors import InputError
from scenarios.loading import load
from tests.scenarios.shops import TICKS, world, write

CLASSIC = [("J1", 1, "M2", 5), ("J1", 2, "M1", 7), ("J2", 1, "M1", 3), ("J2", 2, "M2", 4)]
FLEXIBLE = [("J1", 1, "M1", 5), ("J1", 1, "M3", 6), ("J1", 2, "M2", 7), ("J2", 1, "M3", 4)]
TAILLARD = (
    "Nb of jobs, Nb of Machines, Time seed\n 2 2 99 98 12 12\nTimes\n5 7\n3 4\nMachines\n2 1\n1 2\n"
)


def instance(tmp_path, text):
    return load(write(tmp_path, {"instance": text}) / "instance")


@pytest.mark.parametrize(
    ("text", "routings"),
    [
        ("2 2\n1 5 0 7\n0 3 1 4\n", CLASSIC),
        ("2 2\n2 5 1 7\n1 3 2 4", CLASSIC),
        ("# note\n+++\ninstance x 2x2\n\n 2  2\r\n 1 5  0 7\r\n 0 3  1 4\r\n+++ EOF\n", CLASSIC),
        (TAILLARD, CLASSIC),
        (TAILLARD.encode("utf-16"), CLASSIC),
        ("2 2\n2 1 2 5 1 1 7\n2 1 1 3 1 2 4", CLASSIC),
        ("2 3\n2 2 0 5 2 6 1 1 7\n1 1 2 4\n", FLEXIBLE),
        ("2\t3\t1.33\n2\t2 1 5 3 6\t1 2 7\n1\t1 3 4\n\n", FLEXIBLE),
        ("2 3 1,33\n2 2 1 5 3 6\n  1 2 7\n1 1 3 4\n", FLEXIBLE),
        ("2 3 any words\n2 2 1 5 3 6 1 2 7\n1 1 3 4\n", FLEXIBLE),
    ],
)
def test_layouts(tmp_path, text, routings):
    scenario = instance(tmp_path, text)
    assert [row[:4] for row in scenario.routings] == routings
    assert [order[:2] for order in scenario.orders] == [("J1", "J1"), ("J2", "J2")]
    assert [row.machine for row in scenario.machines] == sorted({row[2] for row in routings})


def test_a_job_may_skip_or_revisit_a_machine(tmp_path):
    scenario = instance(tmp_path, "2 3\n0 9 2 8 0 7\n1 6\n")
    assert [row[2:4] for row in scenario.routings] == [("M1", 9), ("M3", 8), ("M1", 7), ("M2", 6)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3 2\n1 5 0 7\n0 3 1 4\n", "promises 3 jobs, but has 2"),
        ("2 2\n1 5 0 7\n0 3 1\n", "line 3 must give each"),
        ("2 2\n1 5 0 7\n0 3 1 4\n2 2\n1 5 0 7\n0 3 1 4\n", "several instances"),
        (TAILLARD * 2, "several instances"),
        (TAILLARD.replace("3 4", "3"), "2 rows of 2"),
        ("2 3\n2 2 1 5 3 6 1 2 7\n1 1 3", "ends within job 2"),
        ("1 2 1\n1 2 0 5 2 6", "counted from 0, but names 2"),
        ("1 2 1\n1 2 1 5 1 6", "repeats a machine"),
        ("1 2 1\n1 1 1 -5", "negative"),
        ("1 2 1\n1 1 1 five", "line 2"),
        ("1 2 1\n1 1 1 5\n\n3\n4\n", "setup matrices"),
        ("1 2 1\n1 1 1 5\n9 9 9", "numbers follow"),
        ("2 1 2\n0 1\n1 0 5\n1 1 6\n", "precedence graph"),
        ("99999999 99999999\n1 1", "numbers of jobs"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"instance: .*{cause}"):
        instance(tmp_path, text)


def test_a_scenario_adds_breakdowns_to_a_benchmark_file(tmp_path):
    toml = (
        'extends = "x.txt"\nevents = [{ at = 1, kind = "breakdown", machine = "M2", duration = 3 }]'
    )
    drawn = world(write(tmp_path, {"x.txt": TAILLARD, "a.toml": toml}) / "a.toml")
    assert (len(drawn.jobs), drawn.disruptions) == (2, ((TICKS, "breakdown", 1, 3 * TICKS),))


def published(table):
    if not (folder := os.environ.get("TWIN_BENCHMARKS")):
        pytest.skip("TWIN_BENCHMARKS does not name a folder of public benchmark files")
    path = Path(folder, table)
    rows = list(csv.DictReader(path.read_text("utf-8").splitlines()))
    assert rows
    return [(path.parent / row["file"], row) for row in rows]


def sizes(path):
    drawn = world(path)
    steps = [step.modes for job in drawn.jobs for step in job.routes[0]]
    least_work = sum(min(options.values()).duration for options in steps) // TICKS
    return {
        "jobs": len(drawn.jobs),
        "machines": len(drawn.machines),
        "operations": len(steps),
        "least_work": least_work,
    }


@pytest.mark.parametrize("table", ["best_known.csv", "forms/expected.csv"])
def test_public_files_are_read_or_refused_as_listed(table):
    for path, row in published(table):
        if row["jobs"]:
            read = {key: size for key, size in sizes(path).items() if key in row}
            assert read == {key: int(row[key]) for key in read}, path
        else:
            with pytest.raises(InputError, match=r"setup matrices|precedence graph"):
                load(path)


def test_counting_machines_from_0_or_1_gives_the_same_instance():
    paths = {
        path.name: path
        for table in ("best_known.csv", "forms/expected.csv")
        for path, _ in published(table)
    }
    assert world(paths["mk01.txt"]) == world(paths["Mk01.fjs"])
