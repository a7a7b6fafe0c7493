"""The commands on a full disk, beside a second writer, and with names that steer a terminal."""

import errno
import io
import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from tests.twin.cli.test_commands import twin
from tests.twin.experiments.fit.logs import line_shop, saved
from twin.analysis.files.locking import holding
from twin.cli.app import app

RULE, FEW = ("--policy", "atc"), ("--replications", 2, "--workers", 1)
WRITERS = {
    "run": (("tiny", *RULE), "summary.json"),
    "solve": (("tiny", *RULE), "summary.json"),
    "plan": (("tiny", *RULE), "plan.csv"),
    "promise": (("tiny", *RULE, "--product", "Gear"), None),
    "compare": (("tiny", *RULE, *FEW), "summary.csv"),
    "forecast": (("tiny", *RULE, *FEW), "forecast.csv"),
    "advise": (("tiny", *FEW), "advice.csv"),
    "fit": (("bookings.csv",), "fit.json"),
    "backtest": (("bookings.csv", "--at", "2026-01-30 09:00", *FEW), "backtest.csv"),
}
"""Each one's arguments, and its most valuable file beside a report."""
CONTROL = "\x1b[2J\x9b\x07\u202e"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fill_disk(monkeypatch, is_too_much):
    def write(path, content):
        if is_too_much(content):
            usual(path, content[:10])
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return usual(path, content)

    usual = Path.write_bytes
    monkeypatch.setattr(Path, "write_bytes", write)


def files(folder="out"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("command", WRITERS)
def test_a_disk_that_fills_at_the_last_file_costs_only_that(command, monkeypatch, tmp_path):
    arguments, valuable = WRITERS[command]
    saved(line_shop(30), tmp_path).rename("bookings.csv")
    fill_disk(monkeypatch, lambda content: len(content) > 10**6 or not valuable)
    done = twin(command, *arguments, "--out", "out", "--json", status=2)
    assert json.loads(done.stdout)
    last = "report.html" if valuable else "promise.json"
    assert f"{last}: cannot be written: {os.strerror(errno.ENOSPC)}" in done.stderr
    assert "Report:" not in done.stderr
    if valuable:
        assert valuable in files()
        assert [name for name in files() if name == last or name.startswith(".")] == []


def test_a_disk_that_fills_sooner_keeps_the_summary_or_else_the_earlier_result(monkeypatch):
    twin("run", "tiny", *RULE, "--out", "earlier")
    before = files("earlier")
    fill_disk(monkeypatch, lambda content: content.startswith(b"time,"))
    twin("run", "tiny", *RULE, "--seed", 2, "--out", "earlier", status=2)
    assert files("earlier") == before
    done = twin("run", "tiny", *RULE, "--until", 3, "--save", "s.json", "--out", "out", status=2)
    assert (list(files()), "Written so far: summary.json." in done.stderr) == (
        ["summary.json"],
        True,
    )
    twin("check", "s.json")


def test_a_study_whose_journal_cannot_grow_is_finished_and_printed(monkeypatch):
    def refusing(path, mode="r", *args, **keys):
        if mode == "ab":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return usual(path, mode, *args, **keys)

    usual = Path.open
    monkeypatch.setattr(Path, "open", refusing)
    done = twin("compare", *WRITERS["compare"][0], "--out", "out", "--json")
    assert len(json.loads(done.stdout)["runs"]) == 2
    assert done.stderr.count("The study goes on, but keeps no more runs.") == 1


@pytest.mark.parametrize("command", [*WRITERS, "reproduce"])
def test_a_second_writer_is_refused_before_it_works(command):
    arguments = WRITERS[command][0] if command in WRITERS else ()
    with holding("out"), ThreadPoolExecutor(1) as other:
        done = other.submit(twin, command, *arguments, "--out", "out", status=2).result()
    assert (done.stdout, "out: another run is writing" in done.stderr) == ("", True)
    assert not Path("out").exists()


def test_a_command_holds_its_folder_while_it_works_but_not_once_it_is_killed():
    rule = "def rule(op, shop):\n    open('began', 'w').close()\n    print(flush=True)\n    input()"
    Path("waiting.py").write_text(rule, encoding="utf-8")
    command = [sys.executable, "-m", "twin", "run", "tiny", "--policy", "waiting.py:rule"]
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*command, "--out", "out"], **pipes) as first:
        try:
            while first.stderr.readline().strip():
                pass
            assert Path("began").exists()
            assert "another run" in twin("run", "tiny", *RULE, "--out", "out", status=2).stderr
        finally:
            first.kill()
    twin("run", "tiny", *RULE, "--out", "out")


def write_shop(name):
    data = {
        "name": name[:50],
        "machines": [{"machine": name, "factory": name}],
        "routings": [{"product": name, "step": 1, "machine": name, "duration": 2}],
        "orders": [{"job": name, "product": name, "due": 1}],
    }
    Path("shop.json").write_text(json.dumps(data), encoding="utf-8")


@pytest.mark.parametrize(
    "arguments",
    [
        ("check",),
        ("run", *RULE),
        ("plan", *RULE),
        ("plan", *RULE, "--json"),
        ("promise", *RULE, "--product", f"{CONTROL}x", "--due", 1),
        ("promise", *RULE, "--product", f"{CONTROL}x", "--json"),
        ("forecast", *RULE, *FEW),
    ],
    ids=lambda arguments: arguments[0],
)
def test_control_characters_in_names_are_shown_as_their_codes(arguments):
    write_shop(f"{CONTROL}x")
    printed = twin(arguments[0], "shop.json", *arguments[1:]).output
    assert re.findall("[\x1b\x9b\x07\u202e]", printed) == []
    assert "--json" in arguments or r"\x1b[2J\x9b\x07\u202ex" in printed


@pytest.mark.parametrize("arguments", [("--policy", "\x1b]0;x\x07"), ("\x1b]0;x\x07",)])
def test_control_characters_in_errors_are_shown_as_their_codes(arguments):
    assert r"\x1b]0;x\x07" in twin("run", "tiny", *arguments, status=2).stderr


@pytest.mark.parametrize(("code", "status"), [(errno.EPIPE, 0), (errno.ENOSPC, 2)])
def test_files_are_written_although_standard_output_takes_nothing(code, status, monkeypatch):
    class Refusing(io.StringIO):
        def write(self, text):
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(sys, "stdout", Refusing())
    with pytest.raises(SystemExit) as ended:
        app(["run", "tiny", *RULE, "--out", "out"])
    assert (ended.value.code, "report.html" in files()) == (status, True)


def test_text_that_is_too_long_for_a_cell_is_cut_with_a_note():
    write_shop(name := "\U0001f600" * 20_000)
    done = twin("run", "shop.json", *RULE, "--xlsx", "--out", "out")
    assert "sheet jobs, column job, text past a cell's 32,767 characters is cut" in done.stderr
    book = CalamineWorkbook.from_path("out/results.xlsx")
    assert book.get_sheet_by_name("jobs").to_python()[1][0] == name[:16_383] + "…"
    assert pd.read_csv("out/jobs.csv")["job"].tolist() == [name]


@pytest.mark.parametrize(
    "arguments",
    [
        ("compare", "tiny", "--replications", 10**10),
        ("forecast", "tiny", "--replications", 10**10),
        ("compare", "tiny", *(f"--vary={key}=" + "1," * 199 + "1" for key in "abcd")),
        ("run", "tiny", "--policy", "a:b(" * 30_000),
        ("check", "tiny", "--set", "a." * 30_000 + "a=1"),
    ],
    ids=lambda arguments: arguments[0],
)
def test_options_out_of_bounds_are_refused_in_a_line(arguments):
    message = twin(*arguments, status=2).stderr
    assert ("past the limit" in message, len(message) < 120) == (True, True)
