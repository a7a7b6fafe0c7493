"""A run knows all that was done to it."""

import json

import twin
from tests.twin.ui.shops import TWO_WAYS, BothWays, in_a_row
from twin.api.saving import _checksum


def test_a_saved_run_lists_all_that_was_done_to_it(tmp_path):
    sim = twin.Simulation(TWO_WAYS, BothWays())
    sim.run(until=0)
    sim.adopt(0)
    sim.prefer({"tardiness": 3, "load": 1})
    sim.freeze(2)
    sim.inject(twin.Breakdown("Drill", duration=1, at=3))
    sim.fork(policy="atc").save(tmp_path / "run.json")
    assert twin.Simulation.open(tmp_path / "run.json").changes == (
        "Option 1 is adopted at 0.",
        "From 0, the weights are makespan 0%, load 25%, tardiness 75%, stability 0%.",
        "From 0, a new plan keeps the next 2 of the one before.",
        "Drill breaks down at 3, for 1.",
        "From 0, the policy is atc.",
    )
    assert len(sim.changes) == 4
    assert sim.result().summary["changes"] == list(sim.changes)


def test_a_file_from_before_changes_were_kept_lists_its_injected_events(tmp_path):
    sim, path = twin.Simulation("tiny", "atc"), tmp_path / "run.json"
    sim.inject(twin.Breakdown("Mill", "South", at=3))
    sim.save(path)
    document = json.loads(path.read_bytes())
    del document["run"]["metadata"]["changes"]
    path.write_text(json.dumps(document | {"checksum": _checksum(document["run"])}))
    told = "Mill in South breaks down at 3, until it is repaired."
    assert twin.Simulation.open(path).changes == (told,)


def test_an_order_that_is_due_before_it_arrives_gets_a_warning():
    sim = twin.Simulation(in_a_row(1), "atc")
    sim.inject(twin.Order("Fine", "P", arrival=5, due=5))
    sim.inject(twin.Order("Odd", "P", arrival=5, due=4))
    assert sim.result().summary["warnings"] == ["Odd is due at 4, before it arrives at 5"]
