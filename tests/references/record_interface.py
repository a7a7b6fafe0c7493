"""Records what release 0.2.0 offered to programs, for `test_interface.py`.

It was run from the root of a checkout of that release, with `PYTHONPATH=.`.
"""

import dataclasses
import gzip
import inspect
import json
import pkgutil
import re
from base64 import b64encode
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.request import ProxyHandler, build_opener

import pytest
import typer
from typer.testing import CliRunner

import twin
from scenarios.starter import write_starter
from twin.cli.app import app
from twin.experiments.study import policies, reproducing
from twin.ui.menu import Menu
from twin.ui.server import serving

FILE = Path(__file__).with_name("interface.json.gz")
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.MULTILINE | re.DOTALL)
IN_THE_MANUAL = {
    "solvers.compiling": "kernel helper inline",
    "solvers.evolution.solvers": "Digwo DigwoRand Nsga2 Spea2 Moead",
    "solvers.indicators": "best_known c_metric hypervolume igd normalise",
    "solvers.stop": "Stop",
    "solvers.window": "Job Machine Option Step Window",
    "solvers.worktime": "span",
    "twin.analysis.check": "check",
    "twin.analysis.files": "read_record write_workbook",
    "twin.views.gantt": "gantt",
}
FEW = "--replications 2 --workers 1"
COMMANDS = {
    "list": "list",
    "check scenario": "check gearbox",
    "run": "run gearbox --policy atc --out run",
    "check run": "check run",
    "solve": "solve tiny --policy atc --out solve",
    "compare": f"compare tiny --policy atc --policy own.py:edd --vary variability=0,0.2 {FEW}"
    " --out compare",
    "forecast": f"forecast gearbox --policy own.py:edd --set variability=0.2 {FEW} --out forecast",
    "reproduce": "reproduce --quick --workers 1 --out reproduce",
}


def keys(data, path=""):
    """The dotted keys of JSON data. The items of a list count as one."""
    if isinstance(data, list):
        return {key for item in data for key in keys(item, f"{path}[]")}
    items = data.items() if isinstance(data, dict) else ()
    return {path, *(key for name, item in items for key in keys(item, f"{path}.{name}"))}


def outputs(names):
    """Runs these `COMMANDS` here. Gives the keys that they print and the columns of their files."""
    Path("own.py").write_text("def edd(op, shop):\n    return op.due or 0\n", encoding="utf-8")
    small = twin.load("wang2025", {"arrivals.initial": 3, "arrivals.jobs": 2})
    found = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reproducing, "load", lambda name: small)
        patch.setattr(reproducing, "QUICK", reproducing.Size(2, 2, 2))
        for table in ("TABLE_8", "ENTRIES"):
            kept = [e for e in getattr(policies, table) if e.policy in ("digwo", "FAR1+MAR1+SPT")]
            patch.setattr(policies, table, tuple(kept))
        for name in names:
            done = CliRunner().invoke(app, [*COMMANDS[name].split(), "--json"])
            assert done.exit_code == 0, done.output
            found[name] = sorted(keys(json.loads(done.stdout)))
            for file in sorted(Path(name).rglob("*.csv")):
                header = file.read_text("utf-8").partition("\n")[0]
                found[name] += [f"{file.name}:{column}" for column in header.split(",")]
    return found


def studies():
    """What `outputs` has left of the studies, without their reports."""
    files = (
        file for name in ("compare", "forecast", "reproduce") for file in Path(name).rglob("*")
    )
    return {f.as_posix(): f.read_text("utf-8") for f in files if f.suffix not in ("", ".html")}


def parameters(target):
    """Each one's name, kind and default: `...` for none, and `?` for one that is not plain data."""

    def default(value):
        if value is inspect.Parameter.empty:
            return "..."
        return repr(value) if isinstance(value, str | int | float | None) else "?"

    try:
        found = inspect.signature(target).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, default(p.default)] for p in found]


def members(kind):
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    ours = [base for base in kind.__mro__ if base.__module__.startswith(("twin", "s"))]
    names = {*fields, *(n for b in ours for n in (*vars(b), *inspect.get_annotations(b)))}
    return sorted(name for name in names if not name.startswith("_"))


def describe(name):
    """The parameters of a function or a class, and of each of the class's members."""
    target = pkgutil.resolve_name(name)
    inner = members(target) if isinstance(target, type) else []
    return {"": parameters(target)} | {m: parameters(getattr(target, m, None)) for m in inner}


def flags():
    """For each command, its flags and its arguments by position, with what they take."""
    group = typer.main.get_command(app)
    return {
        name: {
            flag if flag.startswith("-") else str(at): [repr(p.default), p.required, p.multiple]
            for at, p in enumerate(command.params)
            for flag in p.opts
        }
        for name, command in {"": group, **group.commands}.items()
    }


def routes():
    """The status of each of the control room's routes."""
    paths = ("", "_dash-layout", "_dash-dependencies", "assets/room.css", "assets/room.js")
    direct = build_opener(ProxyHandler({}))
    with serving(Menu(twin.Simulation("tiny", "atc")), 0) as address:
        return {path: direct.open(f"{address.rstrip('/')}/{path}").status for path in paths}


def examples(page):
    if page.suffix == ".ipynb":
        cells = json.loads(page.read_bytes())["cells"]
        return [["python", "", "".join(c["source"])] for c in cells if c["cell_type"] == "code"]
    blocks = BLOCK.findall(page.read_text("utf-8"))
    return [block for block in blocks if block[1] or block[0] in ("python", "console")]


def scenario_files(scratch):
    """The release's own files, and the data that it read from each scenario among them."""
    write_starter(scratch / "starter", False)
    write_starter(scratch / "workbook", True)
    roots = {"library": Path("scenarios/library"), "cases": Path("tests/cases")}
    roots |= {name: scratch / name for name in ("starter", "workbook")}
    files, data = {}, {}
    for name, root in roots.items():
        for path in sorted(filter(Path.is_file, root.rglob("*"))):
            files[key := f"{name}/{path.relative_to(root)}"] = b64encode(path.read_bytes()).decode()
            if path.suffix in (".toml", ".xlsx"):
                data[key] = twin.load(path).to_data()
    data["starter"] = twin.load(roots["starter"]).to_data()
    return {"files": files, "scenarios": data}


if __name__ == "__main__":
    names = [f"twin:{name}" for name in dir(twin)]
    names += [f"{module}:{n}" for module, listed in IN_THE_MANUAL.items() for n in listed.split()]
    pages = [Path("README.md"), *Path("docs").glob("*.md"), *Path("notebooks").glob("*.ipynb")]
    with TemporaryDirectory() as folder:
        content = scenario_files(Path(folder))
        with chdir(folder):
            content |= {"outputs": outputs(COMMANDS), "studies": studies()}
    content |= {"names": {name: describe(name) for name in names}, "flags": flags()}
    content["routes"] = routes()
    content["manual"] = {page.name: found for page in sorted(pages) if (found := examples(page))}
    FILE.write_bytes(gzip.compress(json.dumps(content).encode(), mtime=0))
