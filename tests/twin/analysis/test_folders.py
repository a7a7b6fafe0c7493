"""Nothing of the user's is overwritten, and no file is left half written."""

from pathlib import Path

import pytest

from scenarios.errors import InputError
from twin.analysis.files import claim_folder, claim_run_folder, write_atomically
from twin.analysis.files.folders import write_together

FORECAST = {"forecast.csv": "job,due,", "report.html": ""}


def fill(folder, files):
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")


def held(folder):
    return {path.name: path.read_text(encoding="utf-8") for path in folder.iterdir()}


def test_a_new_folder_is_made_with_its_parents_and_left_empty(tmp_path):
    assert held(claim_folder(tmp_path / "a" / "b", FORECAST)) == {}


@pytest.mark.parametrize(
    "files",
    [
        {},
        {".DS_Store": "x", "Desktop.ini": "x"},
        {"forecast.csv": "job,due,on_time\n"},
        {"forecast.csv": "job,due,on_time\n", "report.html": "<p>", "Thumbs.db": "x"},
    ],
)
def test_an_earlier_output_of_the_same_kind_is_accepted(tmp_path, files):
    fill(tmp_path, files)
    assert held(claim_folder(tmp_path, FORECAST)) == files


@pytest.mark.parametrize(
    ("files", "named"),
    [
        ({"notes.txt": "mine"}, "notes.txt"),
        ({"report.html": "mine"}, "report.html"),
        ({"forecast.csv": "month,sales\n"}, "forecast.csv"),
        ({"forecast.csv": "job,due,on_time\n", "notes.txt": "mine"}, "notes.txt"),
    ],
)
def test_a_folder_with_anything_else_is_refused_and_untouched(tmp_path, files, named):
    fill(tmp_path, files)
    with pytest.raises(InputError, match=f"holds {named}, not just an earlier result"):
        claim_folder(tmp_path, FORECAST)
    assert held(tmp_path) == files


@pytest.mark.parametrize(
    "files",
    [
        {"routings.csv": "product,step,machine,duration\n", "machines.csv": "machine\n"},
        {"machines.csv": "factory,machine,mtbf,mttr,utilization\n"},
        {"summary.json": '{"sales": 3}'},
    ],
)
def test_files_that_are_only_named_like_a_runs_are_not_one(tmp_path, files):
    fill(tmp_path, files)
    with pytest.raises(InputError, match="Choose a new or empty folder"):
        claim_run_folder(tmp_path)


def test_a_file_is_no_folder(tmp_path):
    fill(tmp_path, {"out": "mine"})
    with pytest.raises(InputError, match="is a file, not a folder"):
        claim_run_folder(tmp_path / "out")
    with pytest.raises(InputError, match="cannot be written"):
        claim_run_folder(tmp_path / "out" / "below")


def test_text_is_written_as_utf8_with_its_own_line_ends(tmp_path):
    write_atomically(tmp_path / "a.txt", "old")
    write_atomically(tmp_path / "a.txt", "é\n")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"\xc3\xa9\n"]


def test_one_file_that_cannot_be_replaced_leaves_all_as_they_were(tmp_path):
    fill(tmp_path, {"a": "old", "stale": "old"})
    (tmp_path / "b").mkdir()
    with pytest.raises(InputError, match="b: cannot be written"):
        write_together([(tmp_path / "a", "new"), (tmp_path / "b", "new")], [tmp_path / "stale"])
    (tmp_path / "b").rmdir()
    assert held(tmp_path) == {"a": "old", "stale": "old"}


def test_a_file_that_windows_has_locked_is_named_with_the_cure(tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(13, "Permission denied")

    fill(tmp_path, {"jobs.csv": "old"})
    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match=r"jobs\.csv: cannot be written.*close it there"):
        write_atomically(tmp_path / "jobs.csv", "new")
    assert held(tmp_path) == {"jobs.csv": "old"}
