"""Records what release 0.2.0 did and stored, for `test_references.py`.

These values come from our own earlier code. They guard a reshaping, and prove nothing else.
To record them again, run this file from the root of a checkout of that release:

    PYTHONPATH=. python path/to/record.py
"""

import gzip
import json
import shutil
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

import twin

HERE = Path(__file__).parent
RULES = (
    "atc",
    "FAR1+MAR1+SPT",
    "FAR2+MAR3+LIFO",
    "FAR1+MAR2+EDD(reroute=false)",
    'FAR1+MAR2+ATC(assign="reschedule")',
)
PLANNERS = ("digwo(population=12, evaluations=240)", "adaptive(evaluations=400)")
BUILT_IN = {"tiny": {}, "gearbox": {}, "wang2025": {"arrivals.jobs": 30}}
EVENT_COLUMNS = ["time", "kind", "job", "step", "factory", "machine", "detail"]
PLAN_COLUMNS = ["reschedule", "job", "step", "factory", "machine", "start", "end"]


def digest(result):
    """Of the event log and of every plan."""
    text = result.events[EVENT_COLUMNS].to_csv(lineterminator="\n")
    text += result.plans[PLAN_COLUMNS].to_csv(lineterminator="\n")
    return sha256(text.encode()).hexdigest()[:12]


def digests(scenario, policies):
    return [digest(twin.run(scenario, policy, 1)) for policy in policies]


def read(name):
    return json.loads(gzip.decompress((HERE / f"{name}.json.gz").read_bytes()))


def write(name, data):
    (HERE / f"{name}.json.gz").write_bytes(gzip.compress(json.dumps(data).encode(), mtime=0))


def random_shops(count):
    from hypothesis import given

    from tests.shops import seeded, shops

    found = []
    seeded(5 * count)(given(shops())(lambda data: found.append(twin.load(data).to_data())))()
    return sorted(found, key=lambda data: sha256(json.dumps(data).encode()).digest())[:count]


def paused_runs():
    """One of each kind that can be saved."""

    def paused(source, policy, until, *injected, **overrides):
        simulation = twin.Simulation(twin.load(source, overrides), policy, 1)
        simulation.run(until)
        for event in injected:
            simulation.inject(event)
        return simulation

    small = {"arrivals.jobs": 6, "arrivals.initial": 4}
    lathe = twin.Breakdown("Lathe", "South", duration=3, at=6)
    gone = [twin.Breakdown(name, at) for name in ("Lathe", "Mill") for at in ("North", "South")]
    stalled = paused("tiny", "atc", 1, *gone)
    stalled.run()
    return {
        "unstarted": twin.Simulation("tiny", "atc", 1),
        "rule": paused("gearbox", "atc", 30, variability=0.2),
        "batch rule": paused("wang2025", RULES[-1], 9, **small),
        "planner": paused("gearbox", PLANNERS[1], 11),
        "drawn routes": paused("wang2025", PLANNERS[0], 14, **small),
        "new future": paused("wang2025", "FAR2+MAR3+FIFO", 9, **small).fork(seed=5),
        "injected": paused("tiny", PLANNERS[0], 3, lathe, twin.Order("New", "Gear", at=8)),
        "stalled": stalled,
        "finished": paused("tiny", "atc", 100),
    }


def files_in(folder):
    return {file.name: file.read_text() for file in folder.iterdir() if file.suffix != ".html"}


def record(scratch):
    cases = [{"scenario": data} for data in random_shops(80)]
    cases += [{"scenario": twin.load(name, keys).to_data()} for name, keys in BUILT_IN.items()]
    for case in cases:
        case["digests"] = digests(twin.load(case["scenario"]), RULES + PLANNERS)
    write("runs", cases)

    saved = {}
    for kind, simulation in paused_runs().items():
        simulation.save(file := scratch / f"{kind}.json")
        ending, future = (each.run() for each in (simulation.fork(), simulation.fork(seed=7)))
        saved[kind] = {"file": file.read_text(), "ending": digest(ending), "future": digest(future)}
    write("saved-runs", saved)

    folders = {}
    for kind in ("planner", "rule", "finished"):
        result = twin.Simulation.open(scratch / f"{kind}.json").result()
        folders[kind] = files_in(result.write(scratch / kind))
    write("result-folders", folders)

    studies = {}
    twin.compare("gearbox", ["atc", RULES[1]], replications=2, workers=1, out=scratch / "study")
    studies["comparison"] = files_in(scratch / "study")
    for kind in saved:
        shutil.rmtree(scratch / "study")
        twin.forecast(scratch / f"{kind}.json", "atc", 2, workers=1, out=scratch / "study")
        studies[kind] = files_in(scratch / "study")
    write("studies", studies)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        record(Path(folder))
