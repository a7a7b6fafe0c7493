"""Installs shoptwin as a stranger would, and uses it from outside the checkout.

By default it builds the wheel and installs that. `--git` installs from a git+file:// URL.
`--lowest` takes the lowest version of each dependency that pyproject.toml allows, with the extras
that the product uses, and also tries the slow commands.
"""

import argparse
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[1]
EXTRAS = ("cluster", "rl")
FEW = "--policy atc --replications 2"
COMMANDS = (
    "--version",
    "list",
    "run machine-shop --policy atc --xlsx --out shop-run",
    "check shop-run",
    "init shop --xlsx",
    "check shop",
    f"compare shop gearbox {FEW} --workers 2",
    "run gearbox --policy atc --until 10 --save monday.json",
    f"forecast monday.json {FEW} --workers 1",
    "plan gearbox --policy atc --xlsx --out plan",
    "promise tiny --product Gear --policy atc",
    f"advise gearbox {FEW} --workers 1",
    "fit bookings.csv --out fitted",
    "backtest bookings.csv --at 2026-01-25 --replications 2 --workers 1",
)
SLOW_COMMANDS = (
    "solve gearbox --evaluations 2000",
    "plan machine-shop-crewed --evaluations 500",
    "reproduce --quick",
)
WITH_EXTRAS = """
import distributed, gymnasium, twin
env = gymnasium.make("twin.api.environment:shoptwin/Shop-v0", scenario="gearbox")
env.reset(seed=1)
env.step(env.unwrapped.action_masks().argmax())
local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
local["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
with distributed.LocalCluster(n_workers=1, processes=False, **local) as cluster:
    runs = twin.compare("tiny", "atc", replications=2, cluster=cluster.scheduler_address).runs
assert list(runs["status"]) == ["finished"] * 2
"""


def run(*command: object, **options: object) -> subprocess.CompletedProcess[str]:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    if done.returncode:
        sys.exit(f"{command} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done


def lowest_versions() -> str:
    """As constraints for pip, which fails if one of them cannot be had."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = (each for extra in EXTRAS for each in project["optional-dependencies"][extra])
    bounds = [*project["dependencies"], *extras]
    return "\n".join(re.sub(r"\[.*]", "", bound).replace(">=", "==") for bound in bounds)


def install(scratch: Path, from_git: bool, lowest: bool) -> Path:
    source = f"git+{ROOT.as_uri()}"
    if not from_git:
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", scratch, ROOT)
        source = str(next(scratch.glob("shoptwin-*.whl")))
    constraints = ROOT / "constraints.txt"
    if lowest:
        source, constraints = f"{source}[{','.join(EXTRAS)}]", scratch / "lowest.txt"
        constraints.write_text(lowest_versions(), encoding="utf-8")
    venv.create(scratch / "venv", with_pip=True)
    scripts = scratch / "venv" / ("Scripts" if os.name == "nt" else "bin")
    run(scripts / "python", "-m", "pip", "install", "-c", constraints, source)
    return scripts


def write_bookings(path: Path) -> None:
    """An order a day, which is sawn and on the next day milled."""
    rows = ["job,product,machine,start,end"]
    for day in range(1, 30):
        for machine, at in ("Saw", f"2026-01-{day:02}"), ("Mill", f"2026-01-{day + 1:02}"):
            rows.append(f"WO-{day},Shaft,{machine},{at} 08:00,{at} {10 + day % 3}:00")
    path.write_text("\n".join(rows), encoding="utf-8")


def try_commands(scripts: Path, lowest: bool, **there: object) -> None:
    twin = scripts / "twin"
    first = run(twin, "run", "wang2025", "--json", "--out", "first", **there)
    assert json.loads(first.stdout)["kpis"]["jobs_finished"] == 360
    assert "Compiling" in first.stderr
    assert "Compiling" not in run(twin, "run", "tiny", **there).stderr
    for command in ("check first", *COMMANDS, *(SLOW_COMMANDS if lowest else ())):
        print("twin", command, flush=True)
        noted = run(twin, *shlex.split(command), **there).stderr
        assert "Traceback" not in noted, noted
    if lowest:
        run(scripts / "python", "-c", WITH_EXTRAS, **there)
    else:
        code = "import twin\ntry: twin.DispatchEnv\nexcept ImportError as e: print(e)"
        assert "shoptwin[rl]" in run(scripts / "python", "-c", code, **there).stdout


def try_pages(twin: Path, report: Path, **there: object) -> None:
    """The control room must draw, step and finish a run, and a report must draw."""
    command = [twin, "ui", "tiny", "--policy", "atc", "--no-browser", "--port", "0"]
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=shutil.which("chromium")) as browser,
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **there) as server,
    ):
        try:
            expect.set_options(timeout=60_000)
            page, errors = browser.new_page(), []
            page.on("pageerror", lambda error: errors.append(str(error)))
            page.on("console", lambda line: line.type == "error" and errors.append(line.text))
            page.goto(re.findall(r"http://\S+", server.stdout.readline())[0])
            for button, part, text in (
                ("Step", "clock", "2"),
                ("Run to the end", "status", "Finished"),
            ):
                page.wait_for_selector("body[aria-busy=false]")
                page.get_by_role("button", name=button, exact=True).click()
                expect(page.locator(f"#{part}")).to_have_text(text)
            page.wait_for_selector("#gantt .point")
            page.goto(report.as_uri())
            page.wait_for_selector("body[data-ready] .point")
            assert errors == [], errors
        finally:
            server.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--git", action="store_true")
    kind.add_argument("--lowest", action="store_true")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        scripts, work = install(scratch, options.git, options.lowest), scratch / "work"
        (work / "scenarios").mkdir(parents=True)  # the user's own folder must not hide ours
        write_bookings(work / "bookings.csv")
        packages = next((scratch / "venv").rglob("site-packages"))
        assert all(
            (packages / name / "py.typed").exists() for name in ("twin", "solvers", "scenarios")
        )
        # A file in its place makes the cache folder unwritable, even for an administrator.
        shutil.rmtree(cache := packages / "solvers" / "__pycache__")
        cache.touch()
        usual = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "NUMBA_CACHE_DIR")}
        there = {"cwd": work, "env": usual | {"XDG_CACHE_HOME": str(scratch / "cache")}}
        try_commands(scripts, options.lowest, **there)
        try_pages(scripts / "twin", work / "shop-run" / "report.html", **there)
    print("The installed package works.")


if __name__ == "__main__":
    main()
