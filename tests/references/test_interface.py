"""Programs and scenario files that were written for release 0.2.0 keep working."""

import os
from base64 import b64decode

import pytest

import twin
from tests.references import record_interface as today
from tests.references.record import read
from tests.test_docs import run_examples

RELEASE = read("interface")
WHOLE = bool(os.environ.get("TWIN_WHOLE_RELEASE"))
"""`make test-release` adds the slow ones."""
PAGES = RELEASE["manual"] if WHOLE else ["scenarios.md", "spreadsheets.md"]
COMMANDS = [name for name in today.COMMANDS if WHOLE or name != "reproduce"]
ONLY_RETURNED = ("twin:Comparison", "twin:Forecast", "twin:Result")
"""The manual gave no way to make these."""


def broken_calls(before, now):
    """Why a call that fitted the parameters `before` may fail or mean something else `now`."""
    kept = {name: (at, kind, default) for at, (name, kind, default) in enumerate(now)}
    for at, (name, kind, default) in enumerate(before):
        if name not in kept:
            yield f"{name} is gone"
        elif kind.startswith("POSITIONAL") and kept[name][:2] != (at, kind):
            yield f"{name} has moved"
        elif default not in ("...", kept[name][2]):
            yield f"{name} has the default {kept[name][2]}, not {default}"
    old = {name for name, _, _ in before}
    for name, kind, default in now:
        if name not in old and default == "..." and not kind.startswith("VAR"):
            yield f"{name} is now required"


@pytest.mark.parametrize("name", RELEASE["names"])
def test_name_keeps_its_members_and_their_parameters(name):
    before, now = RELEASE["names"][name], today.describe(name)
    assert sorted(before.keys() - now.keys()) == []
    if name in ONLY_RETURNED:
        before = before | {"": None}
    calls = {key: list(broken_calls(old, now[key] or [])) for key, old in before.items() if old}
    assert {key: faults for key, faults in calls.items() if faults} == {}


def test_commands_keep_their_flags_and_need_no_new_one():
    now = today.flags()
    for command, before in RELEASE["flags"].items():
        old = {f: takes for f, takes in now[command].items() if f in before or takes[1]}
        assert old == before, command


def test_commands_keep_their_keys_and_columns_and_repeat_no_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in RELEASE["studies"].items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(text.encode())
    for name, now in today.outputs(COMMANDS).items():
        assert sorted(set(RELEASE["outputs"][name]) - set(now)) == [], name
    journals = {name: text for name, text in today.studies().items() if name.endswith(".jsonl")}
    assert len(journals) == 5
    assert journals == {name: RELEASE["studies"][name] for name in journals}


def test_control_room_keeps_its_routes():
    assert today.routes() == RELEASE["routes"]


def test_scenario_files_give_the_same_data_and_no_warning(tmp_path):
    for name, content in RELEASE["files"].items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(b64decode(content))
    for name, data in RELEASE["scenarios"].items():
        scenario = twin.load(tmp_path / name)
        assert (scenario.to_data(), scenario.warnings) == (data, ()), name


@pytest.mark.parametrize("page", PAGES)
def test_examples_of_the_manual_run(page, tmp_path, monkeypatch):
    run_examples(page, RELEASE["manual"][page], tmp_path, monkeypatch)
