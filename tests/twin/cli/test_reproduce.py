# ruff: noqa: F811 (fixtures)
import json

import pandas as pd
from typer.testing import CliRunner

import twin
from tests.browser import chromium, tab  # noqa: F401
from twin.cli.app import app
from twin.experiments.study import policies, reproducing


def test_a_small_study_gives_every_table_and_resumes(tmp_path, monkeypatch, tab):
    small = twin.load("wang2025", {"arrivals.initial": 3, "arrivals.jobs": 2})
    monkeypatch.setattr(reproducing, "load", lambda name: small)
    monkeypatch.setattr(reproducing, "QUICK", reproducing.Size(2, 2, 2))
    for name in ("TABLE_8", "ENTRIES"):
        kept = [e for e in getattr(policies, name) if e.policy in ("digwo", "atc", "FAR1+MAR1+SPT")]
        monkeypatch.setattr(policies, name, tuple(kept))
    words = ["reproduce", "--workers", "1", "--out", str(tmp_path / "out")]

    result = CliRunner().invoke(app, [*words, "--quick"])
    assert result.exit_code == 0, result.output
    assert "Table 8 on 2 instances" in result.stdout
    windows = twin.run(small, "digwo").reschedules[::2]
    solved = pd.read_csv(tmp_path / "out" / "windows.csv").query("solver == 'SPEA2'")
    assert solved["operations"].tolist() == windows["operations"].tolist()

    # The reports of the two comparisons would come out as they have just done, and are slow.
    monkeypatch.setattr("twin.experiments.reports.comparison.render_comparison", lambda _: "")
    again = CliRunner().invoke(app, [*words, "--quick", "--json"])
    assert again.stderr.count("resuming") == 3
    study = json.loads(again.stdout)
    assert {row["equal"] for row in study["table5"]} == {len(windows)}  # two runs prove nothing
    assert len(study["table8"]) == 2 * 3 * (2 + 4)
    assert "--quick has changed" in CliRunner().invoke(app, words).stderr

    page = tab.show((tmp_path / "out" / "report.html").read_text("utf-8"), tmp_path)
    assert page.locator(".js-plotly-plot").count() == 4 + 1 + 6 + 3
    assert page.locator("#claims tbody tr").count() == len(study["claims"])
