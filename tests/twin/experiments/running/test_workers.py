"""With real processes, and a real Dask cluster on loopback."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import import_module
from importlib.util import find_spec

import pytest
from pandas.testing import assert_frame_equal

import twin
from tests.twin.experiments.shops import lines, wait_for, write_gated_rule, write_shop
from twin.experiments.running.shipping import Payload
from twin.experiments.running.sources import SourceFile
from twin.experiments.running.workers import Lost, Workers
from twin.version import VERSION


@pytest.fixture
def policies(tmp_path):
    """Each takes the latest due date first, in its own awkward way."""
    files = {
        "turning.py": "def turned(value):\n    return -value\n",
        "plain.py": "import turning\nf = lambda op, shop: turning.turned(op.due)\n",
        "cached.py": "import functools, turning\n@functools.cache\ndef g(due):\n"
        "    return turning.turned(due)\ndef f(op, shop):\n    return g(op.due)\n",
        "locked.py": "import threading\nfrom turning import turned\nLOCK = threading.Lock()\n"
        "def f(op, shop):\n    with LOCK:\n        return turned(op.due)\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    notebook = {"__name__": "__main__", "twin": twin}
    exec("class Mine(twin.Dispatcher):\n  def next(self, m, queue, s): return queue[-1]", notebook)
    yield [*(f"{tmp_path / name}:f" for name in list(files)[1:]), notebook["Mine"]()]
    del sys.modules["turning"]


def test_results_do_not_depend_on_the_workers(policies, tmp_path):
    keys = {"replications": 2, "precision": "10%", "kpi": "makespan"}
    here, there = (
        twin.compare(write_shop(tmp_path), policies, workers=n, **keys).runs for n in (1, 2)
    )
    assert_frame_equal(here, there)
    assert set(there["on_time_share"]) == {0.5}
    assert (there["total_weighted_tardiness"] - there["makespan"]).round(6).eq(-5).all()


def test_no_run_sees_what_another_left_in_the_files_globals(tmp_path):
    code = (
        "RUNS = []\ndef f(op, shop):\n    RUNS.append(1)\n    assert len(RUNS) < 4\n    return 0\n"
    )
    (tmp_path / "mine.py").write_text(code, encoding="utf-8")
    found = twin.compare(write_shop(tmp_path), f"{tmp_path / 'mine.py'}:f", workers=1)
    assert set(found.runs["status"]) == {"finished"}


def test_a_failure_names_the_users_file_and_line(tmp_path):
    (tmp_path / "mine.py").write_text("def f(op, shop):\n    return 1 / 0\n", encoding="utf-8")
    found = twin.compare(write_shop(tmp_path), f"{tmp_path / 'mine.py'}:f", None, 1, workers=1)
    assert 'mine.py", line 2, in f\n    return 1 / 0' in found.runs["error"][0]


def test_a_payload_can_be_opened_on_another_kind_of_system(tmp_path, monkeypatch):
    payload = Payload.of(tmp_path, {"own_pack": SourceFile(r"C:\own_pack\__init__.py", b"")})
    assert type(tmp_path).__name__.encode() not in payload.pickled
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))
    assert payload.open() == tmp_path
    assert find_spec("own_pack").submodule_search_locations == []


def test_a_task_that_kills_its_worker_is_the_only_one_lost():
    tasks = {number: partial(abs, -number) for number in range(8)}
    tasks[2] = partial(os._exit, 1)
    tasks[7] = partial(os.getenv, "OPENBLAS_NUM_THREADS")
    with Workers(2) as workers:
        answers = dict(workers.map(tasks.items(), len(tasks)))
    assert isinstance(answers.pop(2), Lost)
    assert answers == {0: 0, 1: 1, 3: 3, 4: 4, 5: 5, 6: 6, 7: "1"}


def threaded_cluster(workers, folder, **scheduler):
    """The scheduler, and so many workers, in this process."""
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address=None,
        local_directory=folder,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", **scheduler},
    )


@pytest.fixture
def cluster(tmp_path_factory):
    """Its two workers are processes, which share nothing with the test."""
    home = tmp_path_factory.mktemp("cluster")
    with threaded_cluster(0, home) as scheduler:
        command = [sys.executable, "-m", "dask", "worker", scheduler.scheduler_address]
        command += ["--no-nanny", "--nthreads", "1", "--local-directory", "."]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        processes = [subprocess.Popen(command, cwd=home) for _ in range(2)]
        try:
            yield scheduler.scheduler_address
        finally:
            for process in processes:
                process.kill()
                process.wait()


@pytest.mark.filterwarnings("ignore:.*has no workers")
def test_a_cluster_needs_no_files_and_outlives_a_killed_worker(cluster, policies, tmp_path):
    shop, policies = write_shop(tmp_path), [write_gated_rule(tmp_path, free=2), *policies]

    def remove_files(done, total):
        if done == 1:
            for path in [*tmp_path.glob("*.py"), tmp_path / "orders.csv"]:
                path.unlink()

    (tmp_path / "gate").touch()
    here = twin.compare(shop, policies, replications=4, workers=1)
    for name in ("gate", "calls"):
        (tmp_path / name).unlink()
    with ThreadPoolExecutor(1) as thread:
        keys = {"replications": 4, "cluster": cluster, "watch": remove_files}
        study = thread.submit(twin.compare, shop, policies, **keys)
        try:
            wait_for(lambda: len(lines(tmp_path / "calls")) > 2 or study.done())
            assert not study.done(), study.result()
            # By its own number: on Windows, what we started is only a launcher.
            busy = int(lines(tmp_path / "calls")[-1])
            os.kill(busy, getattr(signal, "SIGKILL", signal.SIGTERM))
        finally:
            (tmp_path / "gate").touch()
        assert_frame_equal(study.result().runs, here.runs)
    assert len(lines(tmp_path / "calls")) > 4


def abandon_once_a_neighbour_waits(deaths):
    """To the scheduler, a worker that cuts its line has died."""
    from distributed import get_worker

    worker = get_worker()
    wait_for(lambda: len(worker.state.tasks) > 1 or deaths.exists())
    deaths.touch()
    worker.loop.add_callback(worker.batched_stream.comm.abort)
    wait_for(lambda: worker.status.name != "running")


def test_a_cluster_loses_only_the_task_that_kills_and_not_the_one_queued_behind(tmp_path):
    tasks = {0: partial(abandon_once_a_neighbour_waits, tmp_path / "died")}
    tasks |= {n: partial(wait_for, (tmp_path / "died").exists) for n in range(1, 6)}
    with (
        threaded_cluster(3, tmp_path, allowed_failures=0) as cluster,
        Workers(cluster=cluster.scheduler_address) as workers,
    ):
        answers = dict(workers.map(tasks.items(), len(tasks)))
    assert isinstance(answers.pop(0), Lost)
    assert answers == dict.fromkeys(range(1, 6))


class NotInstalled:
    def __call__(self):
        """It cannot even be unpickled."""

    def __reduce__(self):
        return import_module, ("twin.absent",)


@pytest.mark.parametrize(
    ("name", "stand_in", "theirs"),
    [
        ("versions", partial(next, iter(["ours"]), "shoptwin 9"), "shoptwin 9"),
        ("call_under", NotInstalled(), "an older shoptwin or none"),
    ],
    ids=["another", "none"],
)
def test_a_worker_of_another_version_runs_nothing(name, stand_in, theirs, tmp_path, monkeypatch):
    monkeypatch.setattr(f"twin.experiments.same_version.{name}", stand_in)
    with (
        threaded_cluster(1, tmp_path) as cluster,
        Workers(cluster=cluster.scheduler_address) as workers,
        pytest.raises(twin.InputError, match=f"worker has {theirs}.*this is shoptwin {VERSION} on"),
    ):
        dict(workers.map([(0, (tmp_path / "ran").touch)], 1))
    assert not (tmp_path / "ran").exists()


def test_an_address_that_is_no_scheduler_is_bad_input(tmp_path):
    pytest.importorskip("distributed")
    with pytest.raises(twin.InputError, match="no Dask scheduler"):
        twin.compare(write_shop(tmp_path), cluster="nonsense://127.0.0.1")
