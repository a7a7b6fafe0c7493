"""What the floor assumes of SimPy and of Python's memory."""

import gc
import weakref

import pytest
import simpy

import twin
from tests.build import shop
from twin.floor.conductor import Cue


class FussyError(Exception):
    """It cannot be made again from its `args`, which is how SimPy passes an error on."""

    def __init__(self, *, code):
        super().__init__(f"code {code}")


def test_cue_gives_a_turn_at_once_and_leaves_nothing_in_simpy_s_queue():
    env, phases = simpy.Environment(), []

    def story():
        while True:
            phases.append((yield cue))

    cue = Cue(env, story())
    env.run()
    cue.give(3)
    assert phases == [3]
    cue.give(0)
    assert (phases, env.peek(), cue.process.is_alive) == ([3, 0], float("inf"), True)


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
