"""Installs shoptwin as a stranger would, and uses it from outside the checkout.

By default it builds the wheel and installs that. `--git` installs from a git+file:// URL.
"""

import argparse
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def run(*command: object, **options: object) -> subprocess.CompletedProcess[str]:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    if done.returncode:
        sys.exit(f"{command} ended with {done.returncode}:\n{done.stdout}{done.stderr}")
    return done


def install(scratch: Path, from_git: bool) -> Path:
    source = f"git+{ROOT.as_uri()}"
    if not from_git:
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", scratch, ROOT)
        source = str(next(scratch.glob("shoptwin-*.whl")))
    venv.create(scratch / "venv", with_pip=True)
    scripts = scratch / "venv" / ("Scripts" if os.name == "nt" else "bin")
    run(
        scripts / "python",
        "-m",
        "pip",
        "install",
        "--no-compile",
        "-c",
        ROOT / "constraints.txt",
        source,
    )
    return scripts


def serves_a_page(twin: Path, **options: object) -> bool:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with subprocess.Popen([twin, "ui", "--no-browser", "--port", str(port)], **options) as server:
        try:
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            for _ in range(240):
                try:
                    return b"shoptwin" in direct.open(f"http://127.0.0.1:{port}/").read()
                except OSError:
                    time.sleep(0.5)
            return False
        finally:
            server.terminate()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--git", action="store_true")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        scripts = install(scratch, parser.parse_args().git)
        twin, work = scripts / "twin", scratch / "work"
        (work / "scenarios").mkdir(parents=True)  # the user's own folder must not hide ours
        packages = next((scratch / "venv").rglob("site-packages"))
        assert all(
            (packages / name / "py.typed").exists() for name in ("twin", "solvers", "scenarios")
        )
        # A file in its place makes the cache folder unwritable, even for an administrator.
        (packages / "solvers" / "__pycache__").touch()
        there = {"cwd": work, "env": os.environ | {"XDG_CACHE_HOME": str(scratch / "cache")}}

        first = run(twin, "run", "wang2025", "--json", "--out", "first", **there)
        assert json.loads(first.stdout)["kpis"]["jobs_finished"] == 360
        assert "Compiling" in first.stderr
        assert "Compiling" not in run(twin, "run", "tiny", **there).stderr
        run(twin, "check", "first", **there)
        run(twin, "init", "shop", "--xlsx", **there)
        run(twin, "compare", "shop", "gearbox", "--policy", "atc", "--replications", 2, **there)
        code = "import twin\ntry: twin.DispatchEnv\nexcept ImportError as e: print(e)"
        assert "shoptwin[rl]" in run(scripts / "python", "-c", code, **there).stdout
        assert serves_a_page(twin, **there)
    print("The installed package works.")


if __name__ == "__main__":
    main()
