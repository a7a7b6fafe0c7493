"""What the floor assumes of SimPy and of Python's memory."""

import gc
import re
import weakref
from itertools import product
from pathlib import Path

import pytest
import simpy

import twin
from scenarios.clock import NEVER
from tests.build import shop
from twin.floor.environment import Environment, Phase, Signal


class FussyError(Exception):
    """It cannot be made again from its `args`, which is how SimPy passes an error on."""

    def __init__(self, *, code):
        super().__init__(f"code {code}")


def test_events_come_by_tick_phase_and_rank_whenever_they_were_made():
    env, seen = Environment(5), []
    places = list(product((5, 6, 2**60), (Phase.COMPLETIONS, Phase.STARTS), (0, 1, 10**6)))

    def wait_for(place):
        yield env.at(*place)
        seen.append(place)

    for place in (*reversed(places), (NEVER, Phase.COMPLETIONS, 0)):
        env.start(wait_for(place))
    env.run()
    assert seen == places


def test_signal_wakes_its_process_once_for_each_wait():
    env, woken = Environment(0), []
    signal = Signal(env)

    def listen():
        while True:
            woken.append((yield signal.wait()))

    signal.send()
    env.start(listen())
    env.run()
    assert woken == []
    signal.send()
    signal.send()
    env.run()
    assert woken == [None]


def test_no_source_file_touches_a_private_part_of_simpy():
    env = simpy.Environment()
    samples = env, env.timeout(0), env.process(each for each in ())
    private = {
        name for each in samples for name in dir(each) if re.fullmatch(r"_[a-z_]*[a-z]", name)
    }
    assert {"_ok", "_value", "_queue"} <= private
    files = Path(twin.__file__).parent.glob("floor/*.py")
    used = {name for file in files for name in re.findall(r"\.(_\w+)", file.read_text("utf-8"))}
    assert used & private == set()


def test_error_of_a_process_comes_out_as_itself(monkeypatch):
    error = FussyError(code=1)

    def fail(*_):
        raise error

    monkeypatch.setattr("twin.floor.jobs.end_work", fail)
    with pytest.raises(FussyError) as raised:
        twin.run(shop({"P": [{"M": 1}]}), "atc")
    assert raised.value is error


@pytest.mark.parametrize("error", [FussyError(code=1), StopIteration(), SystemExit(4)])
def test_error_of_a_watch_comes_out_as_itself_and_the_run_can_go_on(error):
    def watch(sim):
        raise error

    sim = twin.Simulation(shop({"P": [{"M": 1}, {"M": 2}]}), "atc")
    with pytest.raises(type(error)) as raised:
        sim.run(watch=watch)
    assert raised.value is error
    assert sim.run().kpis.makespan == 3


@pytest.fixture
def collector_off():
    gc.disable()
    yield
    gc.enable()


@pytest.mark.usefixtures("collector_off")
def test_finished_run_is_freed_without_the_garbage_collector():
    class Name(str):
        """Unlike a shop, it can be referred to weakly."""

    sim = twin.Simulation("tiny", "atc")
    sim._run.shop.coming[name := Name("marker")] = []
    marker = weakref.ref(name)
    sim.run()
    del sim, name
    assert marker() is None
    assert not gc.isenabled()


def test_drawing_a_shop_leaves_the_garbage_collector_running():
    twin.Simulation("tiny", "atc").fork(seed=2)
    assert gc.isenabled()
