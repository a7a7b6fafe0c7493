"""The cache, tried in other processes on a copy of the package that has one tiny kernel."""

import errno
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import numba
import numpy as np
import pytest
from numba.core import event

import solvers
from solvers import compiling, kernel_cache

CALLEE = """
from solvers.compiling import helper

@helper
def answer():
    return {}
"""
CALLER = """
from solvers.callee import answer
from solvers.compiling import kernel

@kernel
def ask():
    return answer()
"""
PROGRAM = """
import pathlib, platformdirs
platformdirs.user_cache_path = lambda *_, **__: pathlib.Path("user").resolve()
from solvers.caller import ask
from solvers.compiling import announcing
with announcing("the answer"):
    print(ask())
"""


def store(out):
    out[0] = 7


def call(function, out):
    function(out)


@pytest.fixture
def folder(tmp_path):
    package = tmp_path / "solvers"
    shutil.copytree(Path(solvers.__file__).parent, package, ignore=lambda *_: ["__pycache__"])
    (package / "callee.py").write_text(CALLEE.format(1), encoding="utf-8")
    (package / "caller.py").write_text(CALLER, encoding="utf-8")
    return tmp_path


def launch(folder, **variables):
    usual = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    return subprocess.Popen(
        [sys.executable, "-B", "-c", PROGRAM],
        cwd=folder,
        env=usual | variables,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )


def outcome(process):
    """The answer, and how often it said that it was compiling."""
    printed, logged = process.communicate()
    assert process.returncode == 0, logged
    return int(printed), logged.count("Compiling the answer")


def test_the_cache_is_used_until_a_callee_in_another_file_changes(folder):
    assert [outcome(launch(folder)) for _ in range(2)] == [(1, 1), (1, 0)]
    (folder / "solvers/callee.py").write_text(CALLEE.format(2), encoding="utf-8")
    assert outcome(launch(folder)) == (2, 1)
    assert len(list(folder.rglob("*.nbc"))) == 1


@pytest.mark.parametrize(
    "module",
    ["evolution.digwo", "adaptive.annealing", "tabu.walk", "adaptive.priorities.annealing"],
)
def test_the_cache_key_covers_all_of_the_core_that_a_kernel_uses(module):
    core = set((Path(solvers.__file__).parent / "core").glob("*.py"))
    unused = {"passes"} if "evolution" not in module else set()
    if module in ("adaptive.annealing", "tabu.walk"):
        unused |= {"dispatching", "heap", "pools", "queues", "staffing", "crews"}
    core = {file for file in core if file.stem not in unused}
    assert core <= kernel_cache._sources(f"solvers.{module}")


def test_workers_that_start_cold_together_leave_a_sound_cache(folder):
    workers = [launch(folder, NUMBA_CACHE_DIR=str(folder / "chosen")) for _ in range(3)]
    assert [outcome(worker)[0] for worker in workers] == [1, 1, 1]
    assert outcome(launch(folder, NUMBA_CACHE_DIR=str(folder / "chosen"))) == (1, 0)
    assert [path.relative_to(folder).parts[0] for path in folder.rglob("*.nbc")] == ["chosen"]


def test_the_users_cache_folder_stands_in_and_then_none(folder):
    (folder / "solvers/__pycache__").touch()  # A file in a folder's place stops even root.
    assert outcome(launch(folder)) == (1, 1)
    assert len(list(folder.glob("user/**/*.nbc"))) == 1
    shutil.rmtree(folder / "user")
    (folder / "user").touch()
    printed, logged = launch(folder).communicate()
    assert printed.strip() == "1"
    assert "No cache folder is writable" in logged


def zeroed(content):
    """The middle holds machine code, which still unpickles."""
    third = len(content) // 3
    return content[:third] + bytes(third) + content[2 * third :]


def test_any_damage_to_the_cache_is_mended_by_compiling_again(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_cache_folder", lambda module: tmp_path)

    def compilations():
        out = np.zeros(1)
        with event.install_recorder("numba:compile") as recorder:
            apart = compiling._compiled_apart.__wrapped__(store, (numba.typeof(out),))
            compiling.kernel(call)(apart, out)
        assert out[0] == 7
        started = (e.data["dispatcher"].py_func for _, e in recorder.buffer if e.is_start)
        return (call in started) + (not apart.cache_hits)

    assert [compilations(), compilations()] == [2, 0]
    files = sorted(tmp_path.iterdir())
    sound = [file.read_bytes() for file in files]
    for damaged in map(zeroed, sound), (sound[0][:100], b""), reversed(sound):
        for file, content in zip(files, damaged, strict=True):
            file.write_bytes(content)
        assert [compilations(), compilations()] == [2, 0]


def test_a_full_disk_leaves_the_kernel_working_and_no_file_behind(tmp_path, monkeypatch):
    def fill(path, content):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(kernel_cache, "_cache_folder", lambda module: tmp_path)
    monkeypatch.setattr(Path, "write_bytes", fill)
    compiling.kernel(store)(out := np.zeros(1))
    assert (out[0], list(tmp_path.iterdir())) == (7, [])


def test_cached_files_fit_the_path_limit_of_windows():
    packages = r"C:\Users\first.last\AppData\Local\Programs\Python\Python311\Lib\site-packages"
    cache = kernel_cache._cache_folder("solvers.evolution.initialisation")
    ours = cache.relative_to(kernel_cache.writable_root().parent)
    assert len(f"{packages}/solvers/__pycache__/{ours}/{'0' * 60}.nbc") < 260


def test_folder_that_refuses_files_is_given_up_at_once_on_windows(monkeypatch):
    """There `os.access` ignores permissions, and `tempfile` takes a refusal for a name in use."""
    attempts = []

    def refuse(path, *_):
        attempts.append(path)
        assert len(attempts) < 10
        raise PermissionError

    monkeypatch.setattr(os, "open", refuse)
    monkeypatch.setattr(tempfile, "_os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(Path, "mkdir", lambda *_, **__: None)
    monkeypatch.setattr(os.path, "isdir", lambda path: True)
    monkeypatch.setattr(tempfile._os, "access", lambda *_: True)
    assert kernel_cache.writable_root.__wrapped__() is None


def test_remembered_types_tell_apart_all_that_numba_does():
    frozen = np.zeros(2)
    frozen.flags.writeable = False
    arrays = np.zeros(2), np.zeros(2, np.int64), np.zeros((2, 2)), np.zeros(4)[::2], frozen
    for value in (*arrays, 1, 1.0, True, np.uint32(1), None, (1, 2), (1, 2.0)):
        assert compiling._type_of((value, None)) == numba.typeof((value, None))
