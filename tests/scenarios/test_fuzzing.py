"""Damaged input ends in a scenario that can be drawn, described and saved, or in an InputError."""

import copy
import json
import os
import zipfile
from datetime import date, datetime, time
from random import Random

import pytest

from scenarios.clock import NEVER
from scenarios.errors import InputError
from scenarios.loading import Scenario, load
from scenarios.random.streams import RandomStreams
from scenarios.starter import write_starter
from scenarios.world.draw import draw_world
from scenarios.world.static import make_static
from tests.scenarios.rows.test_benchmarks import TAILLARD
from twin.analysis.overview import describe

ROUNDS = int(os.environ.get("TWIN_FUZZ_ROUNDS", "80"))
# fmt: off
SCRAPS = [
    *(bytes([byte]) for byte in b"\0\r\n\t \"',;.:-=[]{}#*/\\019eE<>\x81\xe4\xff"),
    b"sep=", b"\xef\xbb\xbf", b"\xff\xfe", b"nan", b"1e308", b"9" * 20, b" min", b"\xc2\xb2",
]
VALUES = [
    None, True, False, 0, 1, -1, 2.5, 1e-320, 1e-7, 1e9, 1e15, 1e308, 10**400, float("inf"),
    float("nan"), "", " ", "x", "*", "1,000", "1:30", "9999-12-31", "0001-01-01", "31/02/2026",
    "\0", "\ud800", "²", "F1", "Mill 1", "Bracket", "WO-102", "J1", "cancel", "due", "breakdown",
    "restart", "days", "{", [], [[]], [1, 2], [{}], [[1] * 4] * 4, {}, {"a": {"b": 1}}, {1: 2},
    {"round": "up"}, {"uniform": [0, 1e9]}, {"exponential": 1e-320}, {"integers": [0, 3]},
    {"normal": [1e-300, 1e9], "round": "down"}, {"lognormal": [1e-300, 1e9]},
    {"lognormal": [5, 1e-300], "round": "up"}, {"uniform": [0, 0.5], "round": "down"},
    date(2026, 3, 4), datetime.max, datetime.min, time(6),
]
# fmt: on
GENERATORS = {
    "shop": {"machines": 2, "factories": 1, "mtbf": 90, "mttr": {"uniform": [1, 2]}},
    "arrivals": {
        "jobs": 3,
        "initial": 1,
        "utilization": 0.5,
        "steps": 2,
        "candidates": 1,
        "duration": 1,
        "tightness": 2,
    },
    "streams": {"rush": {"from": 3, "jobs": 2, "mix": {"Bracket": 1}, "mean_gap": 1, "weights": 4}},
    "control": {
        "period": 4,
        "triggers": ["period"],
        "interrupted": "restart",
        "preferences": {"load": 1},
    },
    "decimal": ".",
    "encoding": "cp1252",
    "date_order": "dmy",
    "add": {"events": [{"at": 1, "kind": "due", "job": "J1", "due": 5}]},
}


CHECKED = set()


def accepted(source):
    try:
        scenario = load(source)
    except InputError as error:
        assert all(problem.cause for problem in error.problems)
        assert str(error).encode(errors="replace")
        return False
    text = json.dumps(scenario.to_data(), allow_nan=False)
    if (outcome := repr((text, scenario.notes, scenario.warnings, scenario.readings))) in CHECKED:
        return True  # much damage changes nothing
    CHECKED.add(outcome)
    assert Scenario.from_data(json.loads(text)) == scenario
    json.dumps(describe(scenario), allow_nan=False)
    assert all(
        0 <= job.arrival <= job.release < NEVER
        for job in draw_world(scenario, RandomStreams(1)).jobs
    )
    assert make_static(scenario, factories=2).job_count == scenario.job_count
    return True


def damaged(content, random):
    for _ in range(random.choice([1, 1, 2, 5])):
        at = random.randrange(len(content) + 1)
        scrap = random.choice([b"", random.choice(SCRAPS), content[random.randrange(at + 1) :][:9]])
        content = content[:at] + scrap + content[at + random.choice([0, 1, 1, 4, 40]) :]
    return content


def assert_both_outcomes(outcomes):
    assert set(outcomes) == {True, False}


def test_damaged_csv_files(tmp_path):
    random, outcomes = Random(1), []
    files = {path: path.read_bytes() for path in write_starter(tmp_path)}
    for _ in range(ROUNDS):
        path = random.choice(list(files))
        path.write_bytes(damaged(files[path], random))
        outcomes.append(accepted(tmp_path))
        path.write_bytes(files[path])
    assert_both_outcomes(outcomes)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (
            "a.toml",
            'extends = "tiny"\nunit = "hours"\n[control]\nperiod = 5\n'
            '[add]\norders = [{ job = "X", product = "Gear", due = 9 }]',
        ),
        (
            "a.json",
            '{"extends": "tiny", "warmup": 1, "streams": {"a": {"jobs": 2, "mix": {"Gear": 10}}}}',
        ),
        ("flexible", "2 3 1.5\n2 2 1 15 3 16 1 2 17\n1 1 3 14\n"),
        ("classic", "2 2\n1 15 0 17\n0 13 1 14\n"),
        ("taillard", TAILLARD),
    ],
    ids=["toml", "json", "flexible", "classic", "taillard"],
)
def test_damaged_text_files(tmp_path, name, text):
    random, outcomes = Random(2), []
    for _ in range(ROUNDS):
        (tmp_path / name).write_bytes(damaged(text.encode(), random))
        outcomes.append(accepted(tmp_path / name))
    assert_both_outcomes(outcomes)


def test_damaged_workbooks(tmp_path):
    random, outcomes = Random(3), []
    [path] = write_starter(tmp_path, xlsx=True)
    whole = path.read_bytes()
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    for _ in range(ROUNDS // 2):
        path.write_bytes(damaged(whole, random))
        outcomes.append(accepted(path))
        victim = random.choice(list(parts))
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, damaged(content, random) if name == victim else content)
        outcomes.append(accepted(path))
    assert_both_outcomes(outcomes)


def test_any_value_in_any_place(tmp_path):
    random, outcomes = Random(4), []
    write_starter(tmp_path)
    clean = load(tmp_path).to_data() | GENERATORS
    assert accepted(clean)
    for _ in range(3 * ROUNDS):
        data = copy.deepcopy(clean)
        for _ in range(random.choice([1, 1, 2])):
            holder, key = data, random.choice(list(data))
            while isinstance(inner := holder[key], dict | list) and inner and random.random() < 0.9:
                holder = inner
                key = random.choice(list(inner) if isinstance(inner, dict) else range(len(inner)))
            holder[key] = copy.deepcopy(random.choice(VALUES))
        outcomes.append(accepted(data))
    assert_both_outcomes(outcomes)
