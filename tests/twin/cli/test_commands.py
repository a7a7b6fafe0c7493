"""`twin run`, `solve`, `check`, `init` and `list`, as a user types them."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pandas as pd
import pytest
from typer.testing import CliRunner

from tests.build import CASES, QUICK, shop
from twin import Simulation, _shadows
from twin.cli.app import COMMANDS, app

FILES = {
    *("summary.json", "scenario.json", "events.csv", "jobs.csv", "routings.csv", "report.html"),
    *(
        "operations.csv",
        "machines.csv",
        "downtime.csv",
        "reschedules.csv",
        "fronts.csv",
        "plans.csv",
        "assignments.csv",
        "resources.csv",
    ),
}
# Two jobs on two machines. M2 has 2 + 4 to do, and can do it from 0 to 6 without a gap.
JOB_SHOP = "2 2\n0 3 1 2\n1 4 0 1\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def twin(*arguments, status=0):
    done = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done


def summary(*arguments, status=0):
    return json.loads(twin(*arguments, "--json", status=status).stdout)


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")


def python(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def test_run_prints_kpis_and_writes_a_new_folder_each_time(folder):
    for _ in range(2):
        assert "Makespan" in twin("run", "tiny", "--policy", "atc").stdout
    runs = sorted((folder / "runs").iterdir())
    assert [run.name for run in runs] == ["tiny-atc-seed1", "tiny-atc-seed1-2"]
    assert {file.name for file in runs[0].iterdir()} == FILES
    assert twin("check", runs[0]).stdout.startswith("OK")


def test_json_is_all_that_is_printed_and_writes_files_only_with_out(folder):
    write(
        "noisy.py", "print('loading')\ndef rule(op, shop):\n    print('deciding')\n    return 0\n"
    )
    for command in ("run", "solve"):
        assert summary(command, "tiny", "--policy", "noisy.py:rule")["status"] == "finished"
    assert [file.name for file in folder.iterdir()] == ["noisy.py"]
    printed = summary("run", "tiny", "--policy", "atc", "--out", "out", "--xlsx")
    assert printed == json.loads(Path("out/summary.json").read_bytes())
    assert Path("out/results.xlsx").exists()


def test_set_changes_the_scenario_and_scenario_json_runs_again():
    arguments = ["--set", "control.period=5", "--set", "control.policy=digwo(evaluations=100)"]
    first = summary("run", CASES / "ordinary-arrival.toml", *arguments, "--out", "out")
    assert first["kpis"]["makespan"] == 5 + 2
    assert summary("run", "out/scenario.json")["kpis"] == first["kpis"]


def test_one_seed_gives_the_same_files_in_two_processes():
    arguments = ["run", "wang2025", "--set", "arrivals.jobs=30", "--policy", QUICK, "--out"]
    twin(*arguments, "a")
    assert python("-m", "twin", *arguments, "b", PYTHONHASHSEED="7").returncode == 0
    for name in FILES - {"summary.json", "reschedules.csv", "report.html"}:
        assert Path("a", name).read_bytes() == Path("b", name).read_bytes(), name
    one, other = (pd.read_csv(f"{run}/reschedules.csv").drop(columns="seconds") for run in "ab")
    assert one.equals(other)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "wang2052"], 'Did you mean "wang2025"?'),
        (["run", "tiny", "--set", "control.perod=3"], "period"),
        (["run", "tiny", "--set", "control.period=-3"], "negative"),
        (["run", "tiny", "--policy", "nothing.py:rule"], "cannot read"),
        (["run", "tiny", "--until", "soon"], "until"),
        (["run", "tiny", "--new-future"], "needs a saved run"),
        (["run", "tiny", "--save", "x" * 300, "--out", "out"], "cannot be written"),
        (["compare", "wang2052"], 'Did you mean "wang2025"?'),
        (["solve", "tiny", "--time-limit", "-1"], "time_limit"),
        (["check", "tiny", "--set", "control.policy=digow"], 'Did you mean "digwo"?'),
    ],
)
def test_bad_input_ends_with_2_and_leaves_nothing_behind(folder, arguments, words):
    done = twin(*arguments, status=2)
    assert (words in done.stderr, done.stdout, list(folder.iterdir())) == (True, "", [])


def test_folder_that_holds_something_else_is_refused():
    write("jobs.csv", "mine")
    assert "jobs.csv" in twin("run", "tiny", "--out", ".", status=2).stderr
    assert Path("jobs.csv").read_text(encoding="utf-8") == "mine"


def test_stalled_run_ends_with_3_and_names_the_blocked_job():
    done = twin("run", CASES / "gone-for-good.toml", "--policy", "atc", status=3)
    assert "step 1 of J1 waits for M1 in F1, down for good" in done.stderr


def test_failing_plug_in_ends_with_1_and_what_ran_is_written():
    write("bad.py", "def rule(op, shop):\n    return 1 / (shop.now < 4)\n")
    done = twin("run", "tiny", "--policy", "bad.py:rule", "--out", "out", status=1)
    assert 'policy "bad.py:rule" failed at time' in done.stderr
    assert 'bad.py", line 2, in rule' in done.stderr
    assert json.loads(Path("out/summary.json").read_bytes())["status"] == "failed"
    assert len(pd.read_csv("out/operations.csv")) > 0
    twin("check", "out")


def test_ctrl_c_ends_with_130_and_what_ran_is_written_and_saved():
    rule = """import signal
def rule(op, shop):
    if op.job == "Rush":
        signal.raise_signal(signal.SIGINT)
    return 0
"""
    write("c.py", rule)
    arguments = ["--policy", "c.py:rule", "--save", "run.json", "--out", "out"]
    assert summary("run", "tiny", *arguments, status=130)["status"] == "paused"
    assert summary("run", "run.json", "--policy", "atc")["kpis"]["jobs_finished"] == 6


def test_saved_run_goes_on_as_it_was_or_into_a_new_future():
    words = ["wang2025", "--set", "arrivals.jobs=40", "--policy", "atc", "--seed", 4]
    paused = summary("run", *words, "--until", 10, "--save", "run.json")
    assert (paused["status"], paused["time"]) == ("paused", 10)
    assert "paused run" in twin("check", "run.json").stdout
    straight = summary("run", *words)["kpis"]
    assert summary("run", "run.json")["kpis"] == straight
    assert summary("run", "run.json", "--seed", 5)["kpis"] != straight
    assert "saved run" in twin("run", "run.json", "--set", "warmup=1", status=2).stderr


def test_new_future_replays_a_comparison_s_row_for_the_saved_run_s_own_seed():
    words = ["wang2025", "--set", "arrivals.jobs=20", "--policy", "atc"]
    done = twin("run", *words, "--until", 5, "--save", "my run.json", "--json")
    assert 'To go on: twin run "my run.json"' in done.stderr
    rows = summary("compare", "my run.json", "--replications", 2, "--workers", 1)["runs"]
    for row in rows:
        kpis = summary("run", "my run.json", "--seed", row["seed"], "--new-future")["kpis"]
        assert kpis == {name: row[name] for name in kpis}
    kept = summary("run", "my run.json", "--seed", 1)["kpis"]
    assert kept == summary("run", *words)["kpis"]
    assert (rows[0]["seed"], kept["makespan"] == rows[0]["makespan"]) == (1, False)


def test_run_can_be_saved_among_its_results():
    twin("run", "tiny", "--policy", "atc", "--until", 5, "--save", "out/run.json", "--out", "out")
    assert {file.name for file in Path("out").iterdir()} == FILES | {
        "run.json",
        "projection.csv",
        "projected_jobs.csv",
        "projected_events.csv",
    }


def test_check_finds_a_changed_file():
    twin("run", CASES / "resume.toml", "--policy", "atc", "--out", "out")
    file = Path("out/operations.csv")
    write(file, file.read_text(encoding="utf-8").replace("13,15", "12,14"))
    told = twin("check", "out", status=1).stdout
    assert re.search(r"^operations\.csv, row 3: .* \[work-in-downtime\]$", told, re.MULTILINE)
    assert not summary("check", "out", status=1)["feasible"]


def test_check_notes_a_plan_that_the_preferences_would_not_pick():
    class EitherMachine:
        def solve(self, window, rng, stop):
            return [window.plan([("P", machine)]) for machine in ("Fast", "Slow")]

    simulation = Simulation(shop({"P": [{"Fast": 1, "Slow": 2}]}), EitherMachine())
    simulation.run_to_reschedule()
    simulation.adopt(1)
    simulation.save("run.json")
    assert "Note: at 1 reschedule, first at number 1" in twin("check", "run.json").stdout
    assert summary("check", "run.json") == {"feasible": True, "violations": [], "overruled": [1]}


def test_init_tells_what_it_wrote_and_how_to_name_it(folder):
    (folder / "tiny" / ".git").mkdir(parents=True)
    told = twin("init", "tiny", "--xlsx").stdout
    assert ("Wrote shop.xlsx in" in told, "twin plan ./tiny" in told) == (True, True)


@pytest.mark.parametrize("flags", [[], ["--xlsx"]])
def test_init_writes_a_shop_that_checks_and_runs(flags):
    twin("init", "my shop", *flags)
    assert "no errors" in twin("check", "my shop").stdout
    assert summary("run", "my shop")["status"] == "finished"
    twin("init", "my shop", *flags, status=2)


def test_run_warns_of_an_overloaded_shop():
    for name, warned in (("overloaded", True), ("wang2025", False)):
        assert ("Overloaded" in twin("run", name, "--policy", "atc", "--json").stderr) == warned


def test_check_tells_of_a_scenario():
    text = twin("check", "overloaded").stdout
    assert all(words in text for words in ("Machines", "Time span", "Reschedules", "Overloaded"))
    assert summary("check", "wang2025")["counts"]["orders"] == 360


@pytest.mark.parametrize("policy", [[], ["--policy", "digwo"]])
def test_solve_makes_one_plan_for_the_least_makespan(policy):
    write("shop.txt", JOB_SHOP)
    solved = summary("solve", "shop.txt", *policy, "--evaluations", 500, "--out", "out")
    assert (solved["kpis"]["makespan"], solved["kpis"]["reschedules"]) == (6, 1)
    assert solved["repeatable"]
    twin("check", "out")
    apart = summary("solve", "shop.txt", *policy, "--evaluations", 500, "--factories", 2)
    assert apart["kpis"]["makespan"] == 5


def test_solve_takes_arrivals_as_releases_and_drops_breakdowns():
    for case, makespan in (("ordinary-arrival", 5), ("resume", 5), ("weekend", 82)):
        solved = summary("solve", CASES / f"{case}.toml", "--evaluations", 200)
        assert solved["kpis"]["makespan"] == makespan


def test_solve_gives_the_best_plan_so_far_on_ctrl_c():
    solver = """import signal
class Patient:
    def solve(self, window, rng, stop):
        while not stop():
            if stop.spent == 3:
                signal.raise_signal(signal.SIGINT)
        return window.plan([("J1", "M1")])
"""
    write("patient.py", solver)
    solved = summary("solve", CASES / "resume.toml", "--policy", "patient.py:Patient")
    assert (solved["status"], solved["timing"]["evaluations"]) == ("finished", 3)
    assert not solved["repeatable"]


def test_list_shows_scenarios_and_policies_with_their_options():
    text = twin("list").stdout
    assert all(word in text for word in ("wang2025", "FAR2+MAR3+LIFO", "evaluations=20000"))
    assert summary("list")["policies"]["atc"]["options"] == {
        "k": "2",
        "reroute": "true",
        "assign": "now",
    }


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(command):
    assert f"  twin {command}" in twin(command, "--help").stdout


def test_help_groups_the_commands_by_purpose():
    what_if = twin("--help").stdout.partition("Ask what if:\n")[2].partition("\n\n")[0]
    assert re.findall(r"^  (\w+)", what_if, re.MULTILINE) == ["compare", "forecast", "advise"]


def test_many_variants_print_one_table():
    sweep = "--vary", "control.period=1,2,3,4,5,6,7", "--replications", "2", "--workers", "1"
    shown = twin("compare", "tiny", "--policy", "atc", *sweep).stdout
    assert (shown.count("Variant"), shown.count("control.period=")) == (1, 7)


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "pandas", "numba", "plotly"}),
        (["run", "tiny", "--policy", "atc"], {"numba"}),
    ],
)
def test_heavy_libraries_are_imported_only_when_needed(arguments, unwanted):
    done = python("-X", "importtime", "-m", "twin", *arguments)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert (done.returncode, "typer" in imported, imported & unwanted) == (0, True, set())


def test_user_s_own_solvers_py_is_told_in_one_line():
    write("solvers.py", "")
    done = python("-m", "twin", "list")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "solvers.py hides" in done.stderr


def test_our_own_package_under_another_spelling_hides_nothing(monkeypatch):
    def find_spec(package):
        return SimpleNamespace(
            origin=Path(_shadows.__file__).parent / ".." / package / "__init__.py"
        )

    monkeypatch.setattr(_shadows, "find_spec", find_spec)
    assert _shadows.shadowed() is None
