"""What release 0.2.0 did is done the same way, and what it stored still opens."""

import json

import pytest

import twin
from solvers.adaptive.search import search
from tests.references.record import PLANNERS, RULES, digest, digests, read
from twin.analysis.check import check
from twin.analysis.files import read_record

RUNS, SAVED, FOLDERS, STUDIES = map(read, ("runs", "saved-runs", "result-folders", "studies"))


@pytest.fixture(autouse=True)
def search_of_the_release(monkeypatch):
    """It could not yet fall back on atc's schedule, which is better in a few of these windows."""
    monkeypatch.setattr("solvers.adaptive.search.search", lambda *args, **_: search(*args, False))


def unpack(files, folder):
    folder.mkdir()
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder


def saved_file(kind, folder):
    (file := folder / "saved.json").write_text(SAVED[kind]["file"], encoding="utf-8")
    return file


@pytest.mark.parametrize("number", range(len(RUNS)))
def test_logs_and_plans_are_those_of_the_release(number):
    case = RUNS[number]
    scenario = twin.Scenario.from_data(case["scenario"])
    assert scenario.to_data() == case["scenario"]
    assert digests(scenario, RULES + PLANNERS) == case["digests"]


@pytest.mark.parametrize("kind", SAVED)
def test_saved_run_goes_on_as_it_would_have(kind, tmp_path):
    file = saved_file(kind, tmp_path)
    twin.Simulation.open(file).save(tmp_path / "again.json")
    for simulation in map(twin.Simulation.open, (file, tmp_path / "again.json")):
        assert digest(simulation.fork(seed=7).run()) == SAVED[kind]["future"]
        assert digest(simulation.run()) == SAVED[kind]["ending"]


@pytest.mark.parametrize("kind", FOLDERS)
def test_result_folder_opens_and_passes_the_check(kind, tmp_path):
    record = read_record(unpack(FOLDERS[kind], tmp_path / "run"))
    assert record.summary == json.loads(FOLDERS[kind]["summary.json"])
    assert check(record) == []


def test_comparison_is_resumed(tmp_path):
    folder = unpack(STUDIES["comparison"], tmp_path / "study")
    twin.compare("gearbox", ["atc", RULES[1]], replications=3, workers=1, out=folder)
    journal = (folder / "journal.jsonl").read_text("utf-8")
    assert journal.startswith(STUDIES["comparison"]["journal.jsonl"])
    assert journal.count("\n") == 6


@pytest.mark.parametrize("kind", [kind for kind in SAVED if "journal.jsonl" in STUDIES[kind]])
def test_forecast_from_a_saved_run_is_resumed(kind, tmp_path):
    folder = unpack(STUDIES[kind], tmp_path / "study")
    twin.forecast(saved_file(kind, tmp_path), "atc", 3, workers=1, out=folder)
    journal = (folder / "journal.jsonl").read_text("utf-8")
    before = STUDIES[kind]["journal.jsonl"]
    assert journal.startswith(before)
    is_random = before.count("\n") == 2
    assert journal.count("\n") == before.count("\n") + is_random


def test_forecast_is_not_resumed_from_another_state(tmp_path):
    folder = unpack(STUDIES["unstarted"], tmp_path / "study")
    with pytest.raises(twin.InputError, match="the state of the run has changed"):
        twin.forecast(saved_file("injected", tmp_path), "atc", 3, workers=1, out=folder)
