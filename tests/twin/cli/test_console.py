"""What the commands share: their folders, and printing."""

import io
import sys

import pytest

from scenarios.errors import InputError
from twin.cli import console
from twin.cli.folders import folder_for


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_commands_side_by_side_get_a_folder_each_and_leave_no_empty_one(tmp_path):
    with folder_for(None, False, "a") as first, folder_for(None, False, "a") as second:
        assert (first.name, second.name) == ("a", "a-2")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("words", "name"),
    [
        (("a: b?", "C:\\my.py:rule(k=1.5)"), "a-b-C-my-py-rule-k-1-5"),
        (("\U00020000" * 80,), "\U00020000" * 20),
    ],
    ids=["signs", "long"],
)
def test_a_folder_s_name_suits_every_file_system(words, name):
    with folder_for(None, False, *words) as folder:
        assert (folder.name, folder.is_dir()) == (name, True)


def test_a_file_named_runs_is_bad_input(tmp_path):
    (tmp_path / "runs").touch()
    with pytest.raises(InputError, match="Name one with --out"), folder_for(None, False, "a"):
        pass


def test_what_a_plug_in_prints_under_a_bar_is_no_markup(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with console.progress_bar("Simulating"):
        print("[/Mill] :gear:", end="", flush=True)
    assert "[/Mill] :gear:" in terminal.getvalue()


def test_a_name_in_a_table_is_no_markup(capsys):
    console.print_table([["[/Mill] :gear:"]], ["[bold]"])
    assert capsys.readouterr().out.split() == ["[bold]", "[/Mill]", ":gear:"]
