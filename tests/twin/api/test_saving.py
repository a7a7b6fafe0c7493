"""Saved runs."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import twin
from scenarios.world import types as world
from tests.build import QUICK, assert_same, completions, order, shop, stretches
from twin.api.metadata import RunMetadata
from twin.api.saved import schema
from twin.api.saved.schema import FORMAT
from twin.control import memory
from twin.floor import state

SAVED = Path(__file__).parent / "saved"
QUEUE = shop({"P": [{"M": 1}]}, [order(job, "P") for job in "ABCDE"])


class Alternating(twin.Dispatcher):
    """Takes from the two ends of the queue in turn."""

    place = 0

    def next(self, machine, queue, shop):
        self.place = -1 - self.place
        return queue[self.place]

    def get_state(self):
        return {"place": self.place}

    def set_state(self, state):
        self.place = state["place"]


@pytest.fixture
def file(tmp_path):
    sim = twin.Simulation("tiny", "atc")
    sim.run(until=4)
    sim.save(tmp_path / "run.json")
    return tmp_path / "run.json"


def test_run_saved_in_mid_breakdown_ends_the_same_in_another_process(tmp_path):
    scenario = twin.load("wang2025", {"arrivals.jobs": 40, "variability": 0.2})
    files = {QUICK: tmp_path / "planner.json", "FAR2+MAR3+SPT": tmp_path / "rule.json"}
    for policy, file in files.items():
        sim = twin.Simulation(scenario, policy)
        sim.run(watch=lambda sim: any(job.status == "interrupted" for job in sim.state.jobs))
        assert not sim.done
        sim.save(file)
    code = "import sys, twin\nfor file in sys.argv[1:]:\n"
    code += "    print(twin.run(file).events.to_json(double_precision=15))"
    printed = subprocess.check_output([sys.executable, "-c", code, *files.values()], text=True)
    straight = [twin.run(scenario, policy).events.to_json(double_precision=15) for policy in files]
    assert printed.splitlines() == straight


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_file_of_each_format_opens_and_goes_on(version):
    # Saved at 4 under a planner. P has run 0 to 3 of its 5 hours, and M is down until 13. Q is
    # planned on N behind a changeover from R, which ends at 6. An injected order S comes at 16.
    sim = twin.Simulation.open(SAVED / f"format-{version}.json")
    assert (sim.now, sim.state.machines[0].state, len(sim.state.plan)) == (4, "down", 1)
    result = sim.run()
    assert stretches(result, "P") == [(0, 3), (13, 15)]
    assert completions(result) == {"P": 15, "Q": 6 + 2 + 1, "R": 6, "S": 16 + 5}
    assert result.check() == []


@pytest.mark.parametrize(
    ("saved", "live"),
    [
        (schema.Metadata, RunMetadata),
        (schema.World, world.World),
        (schema.Machine, world.MachineSpec),
        (schema.Job, world.Job),
        (schema.Operation, world.Operation),
        (schema.Progress, world.Progress),
        (schema.State, state.ShopState),
        (schema.MachineState, state.MachineState),
        (schema.JobState, state.JobState),
        (schema.Memory, memory.Memory),
        (schema.Reschedule, memory.Reschedule),
    ],
)
def test_format_holds_every_field_of_a_run(saved, live):
    assert set(saved.model_fields) == set(live.__annotations__)


def test_user_s_policy_must_be_passed_again_and_gets_its_state_back(tmp_path):
    sim = twin.Simulation(QUEUE, Alternating())
    sim.run(until=0)
    sim.save(tmp_path / "run.json")
    with pytest.raises(twin.InputError, match=r'"Alternating".*Pass it again'):
        twin.Simulation.open(tmp_path / "run.json")
    for policy in (Alternating(), Alternating, f"{__file__}:Alternating"):
        result = twin.Simulation.open(tmp_path / "run.json", policy).run()
        assert "".join(result.operations.job) == "EADBC"
    assert "".join(twin.run(tmp_path / "run.json", "FAR1+MAR1+FIFO").operations.job) == "EABCD"


def test_state_that_is_not_json_leaves_the_earlier_file_whole(file):
    class Unsavable(Alternating):
        def get_state(self):
            return {1, 2}

    before = file.read_bytes()
    with pytest.raises(twin.PolicyError, match="JSON data"):
        twin.Simulation(QUEUE, Unsavable).save(file)
    assert (file.read_bytes(), list(file.parent.iterdir())) == (before, [file])


def test_saving_replaces_no_other_kind_of_file(tmp_path):
    (tmp_path / "shop.toml").write_text("mine", encoding="utf-8")
    with pytest.raises(twin.InputError, match="not a saved run"):
        twin.Simulation(QUEUE, "atc").save(tmp_path / "shop.toml")
    assert (tmp_path / "shop.toml").read_text(encoding="utf-8") == "mine"


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="it needs a named pipe")
def test_saving_does_not_take_a_pipe_for_an_empty_file(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(twin.InputError, match="not a saved run"):
        twin.Simulation(QUEUE, "atc").save(tmp_path / "pipe")


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: "[1, 2]", "not a saved run"),
        (lambda text: text.replace('"now":4000000', '"now":5000000'), "damaged"),
        (lambda text: text.replace('"run":', '"ruin":'), "damaged"),
        (lambda text: text.replace(f'"format":{FORMAT}', '"format":99', 1), "newer shoptwin"),
    ],
)
def test_damaged_or_newer_file_gets_a_clear_message(file, damage, words):
    file.write_text(damage(file.read_text(encoding="utf-8")), encoding="utf-8")
    with pytest.raises(twin.InputError, match=rf"run\.json: .*{words}"):
        twin.Simulation.open(file)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_file_that_an_editor_has_reformatted_still_opens(file, encoding):
    file.write_text(json.dumps(json.loads(file.read_bytes()), indent=2), encoding=encoding)
    assert_same(twin.run(file), twin.run("tiny", "atc"))


def test_saved_run_names_no_code(file, monkeypatch):
    monkeypatch.setattr("twin.api.saving._checksum", lambda data: "")
    document = json.loads(file.read_bytes()) | {"checksum": ""}
    document["run"]["policy"]["label"] = f"{__file__}:Alternating"
    file.write_text(json.dumps(document), encoding="utf-8")
    with pytest.raises(twin.InputError, match="not a path to code"):
        twin.Simulation.open(file)


def test_priority_rule_that_is_an_object_gets_its_state_back_too(tmp_path):
    class Turning:
        sign = 1

        def __call__(self, op, shop):
            self.sign = -1 if op.job == "A" else self.sign
            return self.sign * ord(op.job)

        def get_state(self):
            return self.sign

        def set_state(self, sign):
            self.sign = sign

    sim = twin.Simulation(
        shop(
            {"P": [{"M": 1}]},
            [order("A", "P"), order("B", "P", arrival=1), order("C", "P", arrival=1)],
        ),
        Turning(),
    )
    sim.run(until=0)
    sim.save(tmp_path / "run.json")
    assert "".join(twin.run(tmp_path / "run.json", Turning()).operations.job) == "ACB"


def turned(op, shop, sign=1):
    return sign * ord(op.job)


def test_other_options_of_the_same_policy_are_noted(tmp_path):
    sim = twin.Simulation(QUEUE, f"{__file__}:turned(sign=-1)")
    sim.run(until=1)
    sim.save(tmp_path / "run.json")
    [note] = twin.run(tmp_path / "run.json", turned).summary["notes"]
    assert note.startswith("Until time 1, the policy was")


def test_state_that_could_not_be_put_back_is_not_saved(tmp_path):
    forgetful = type("Forgetful", (twin.Dispatcher,), {"get_state": lambda self: 1})
    with pytest.raises(twin.InputError, match="no set_state"):
        twin.Simulation(QUEUE, forgetful).save(tmp_path / "run.json")
