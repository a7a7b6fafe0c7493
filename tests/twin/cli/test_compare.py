import json
import os
import signal
import subprocess

import pandas as pd
import psutil
import pytest
from typer.testing import CliRunner

from tests.twin.experiments.shops import TWIN, lines, wait_for, write_gated_rule, write_shop
from twin.cli.app import app


@pytest.fixture
def compare(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_shop(tmp_path)
    common = ["compare", "shop.toml", "--workers", "1", "--replications", "2"]
    return lambda *words: CliRunner().invoke(app, [*common, *words])


def test_it_prints_verdicts_and_writes_a_new_folder(compare, tmp_path):
    result = compare("--policy", "atc", "--policy", "FAR1+MAR1+EDD")
    assert result.exit_code == 0
    assert '"FAR1+MAR1+EDD" equals "atc" in every run' in result.stdout
    [folder] = (tmp_path / "runs").iterdir()
    assert lines(folder / "summary.csv")[0].startswith("variant,kpi,n,mean,low,high,diff,diff_low,")


def test_json_is_one_document_and_values_may_hold_commas(compare, tmp_path):
    (tmp_path / "loud.py").write_text("def f(op, shop):\n    print('hello')\n    return 0\n")
    vary = 'control.triggers=["period", "urgent"],["arrival"]'
    result = compare("--json", "--vary", vary, "--policy", "loud.py:f")
    triggers = [run["control.triggers"] for run in json.loads(result.stdout)["runs"]]
    assert triggers == ['["period", "urgent"]'] * 2 + ['["arrival"]'] * 2
    assert not (tmp_path / "runs").exists()


@pytest.mark.parametrize(
    ("words", "status", "told"),
    [
        (["--policy", "atc", "--policy", "bad.py:f"], 1, "ZeroDivisionError"),
        (["--policy", "missing.py:f"], 2, "cannot read"),
        (["--vary", "warmup"], 2, "KEY=A,B"),
        (["--vary", "warmup=1", "--vary", "warmup=2"], 2, "twice"),
        (["--out", "."], 2, "holds"),
        (["--set", 'events=[{at=1, kind="breakdown", machine="M"}]'], 0, "2 stalled (100%)"),
    ],
)
def test_exit_status(compare, tmp_path, words, status, told):
    (tmp_path / "bad.py").write_text("f = lambda op, shop: 1 / 0\n")
    result = compare(*words)
    assert (result.exit_code, told in result.output) == (status, True)


@pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_killed_study_leaves_no_worker_and_goes_on(compare, tmp_path, name, status):
    words = ["--policy", write_gated_rule(tmp_path, free=4), "--replications", "9", "--out", "out"]
    process = subprocess.Popen(
        [TWIN, "compare", "shop.toml", "--workers", "2", *words],
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_for(lambda: len(lines(tmp_path / "out" / "runs.csv")) > 3)
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(getattr(signal, name))
        assert process.wait() == status
        wait_for(lambda: not any(map(alive, children)))
    finally:
        process.kill()
        (tmp_path / "gate").touch()
    kept, calls = len(lines(tmp_path / "out" / "journal.jsonl")), len(lines(tmp_path / "calls"))
    assert f"with {kept} of 9 done" in compare(*words).stderr
    assert len(lines(tmp_path / "calls")) - calls == 9 - kept <= 6
    assert list(pd.read_csv(tmp_path / "out" / "runs.csv")["seed"]) == list(range(1, 10))


def alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
