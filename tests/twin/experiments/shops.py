"""Shops whose results can be worked out, and a user's policy files."""

import shutil
import sys
import time
from pathlib import Path

SMALL = {"extends": "wang2025", "name": "small", "arrivals": {"jobs": 5}, "shop": {"machines": 2}}
TWIN = shutil.which("twin", path=str(Path(sys.executable).parent))


def one_job(duration=10, *, due=None, machine=None, **keys):
    order = {"job": "J1", "product": "P"} | ({} if due is None else {"due": due})
    return {
        "name": "one",
        "machines": [{"machine": "M", **(machine or {})}],
        "routings": [{"product": "P", "step": 1, "machine": "M", "duration": duration}],
        "orders": [order],
        "control": {"policy": "atc"},
        **keys,
    }


def write_shop(folder):
    """Two jobs of random length on one machine, with a table in a file of its own."""
    (folder / "orders.csv").write_text("job,product,due\nJ1,P,5\nJ2,P,20\n", encoding="utf-8")
    (folder / "shop.toml").write_text(
        'machines = [{ machine = "M" }]\norders = "orders.csv"\ncontrol.policy = "atc"\n'
        'routings = [{ product = "P", step = 1, machine = "M", duration = {uniform = [5, 9]} }]\n',
        encoding="utf-8",
    )
    return folder / "shop.toml"


def write_gated_rule(folder, free):
    """A rule that logs each run in `calls`, and after `free` of them waits for the file `gate`."""
    (folder / "gated.py").write_text(
        f"""
import os, pathlib, time
HERE = pathlib.Path({str(folder)!r})

def rule(op, shop):
    if shop.now == 0 and op.job == "J1":
        with (HERE / "calls").open("a") as log:
            log.write(f"{{os.getpid()}}\\n")
        if len((HERE / "calls").read_text().split()) > {free}:
            while not (HERE / "gate").exists():
                time.sleep(0.01)
    return op.due
""",
        encoding="utf-8",
    )
    return f"{folder / 'gated.py'}:rule"


def lines(path):
    return path.read_text(encoding="utf-8").splitlines() if path.exists() else []


def wait_for(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
