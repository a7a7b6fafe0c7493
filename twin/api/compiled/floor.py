"""One future of a shop, drawn once, on which any number of rules can be run."""

from functools import cache
from itertools import islice
from typing import Final, Self

import numpy as np

from scenarios.clock import NEVER
from scenarios.loading import Scenario, load
from scenarios.random.keyed import offsets
from solvers.choice import weights_of
from solvers.compiling import announcing
from solvers.rules.classic import Atc
from solvers.rules.combinations import EXPRESSIONS, Combination
from solvers.rules.compiled import data
from solvers.rules.compiled.instants import advance
from solvers.rules.compiled.interpreter import assemble
from solvers.rules.dispatcher import LOOK_AHEAD, Dispatcher
from solvers.rules.expressions import parse
from solvers.rules.rule import ROUNDING, Rule
from twin.analysis.kpis import kpis_of
from twin.analysis.tally import tally_of
from twin.analysis.timeline import Timeline
from twin.api.compiled.figures import Figures
from twin.api.compiled.limits import NotCompiledError
from twin.api.compiled.packing import pack
from twin.api.waiting import Cancelled, onlooker
from twin.control.controller import Run
from twin.control.dispatching.shortlist import LONG_QUEUE
from twin.control.memory import Memory
from twin.floor.failures import coming_failures
from twin.floor.futures import draw_new_future
from twin.floor.initial import new_shop
from twin.floor.orders import add_extra_jobs
from twin.floor.state import Shop

_EFFORT: Final = 20_000_000
"""Some tenths of a second, after which the kernel returns so that Ctrl-C is noticed."""
_FIRST_FAILURES: Final = 4


class CompiledFloor:
    """It takes over the `shop`, for which `lack_of` must be None. Raises `NotCompiledError`."""

    def __init__(self, scenario: Scenario, shop: Shop, memory: Memory) -> None:
        self.shop, self._scenario, self._memory = shop, scenario, memory
        self._past = Timeline().follow(shop.log)
        self._cooling = [name for name in shop.coming if name in shop.scenario.cooling_streams]
        self._failures = [list[tuple[int, int]]() for _ in shop.machines]
        self._draws = [coming_failures(shop, machine) for machine in range(len(shop.machines))]
        self._pack()

    @classmethod
    def at_start(cls, scenario: Scenario, seed: int) -> Self:
        memory = Memory(weights_of(scenario.control.preferences))
        return cls(scenario, new_shop(scenario, seed, lazy=True), memory)

    @classmethod
    def in_new_future(cls, run: Run, seed: int) -> Self:
        """As `Simulation.fork` with a seed."""
        shop = run.shop.copy()
        draw_new_future(shop, run.scenario, seed, lazy=True)
        return cls(run.scenario, shop, run.memory)

    def run(self, dispatcher: Dispatcher, most_jobs: int = NEVER) -> Figures | None:
        """None if it is cut off, since more than `most_jobs` are in the shop."""
        rule, state = _compiled(dispatcher), self._fresh_state()
        while not onlooker().cancelled():
            with announcing("the floor for rules"):
                why = advance(self._model, state, rule, most_jobs, _EFFORT)
            if why == data.FINISHED:
                return self._figures(state)
            if why == data.CUT_OFF:
                return None
            if why == data.GIVEN_UP:
                raise NotCompiledError("runs that may stall")
            if why == data.SHORT_OF_FAILURES:
                self._draw_failures(state)
            elif why == data.SHORT_OF_JOBS:
                self._pack()
                state = self._fresh_state()
        raise Cancelled

    def _pack(self) -> None:
        """With more jobs of the cool-down than before, drawn in the order of the floor."""
        for _ in range(2 * len(self._cooling)):
            stream = min(self._cooling, key=self._runs_out, default=None)
            if stream is not None and not add_extra_jobs(self.shop, stream, lazy=True):
                self._cooling.remove(stream)
        self._tally = tally_of(self.shop, self._past)
        model, self._state = pack(self.shop, self._memory, self._tally)
        self._model = model._replace(horizon=min(map(self._runs_out, self._cooling), default=NEVER))
        self._draw_failures(self._state)

    def _runs_out(self, stream: str) -> int:
        coming = self.shop.coming[stream]
        return self.shop.world.jobs[coming[0]].arrival if coming else self.shop.now

    def _draw_failures(self, state: data.State) -> None:
        """Half as many again as each machine has had in this run, for it and for later ones."""
        had = state.machines["failure"] - self._state.machines["failure"]
        for machine, spec in enumerate(self.shop.world.machines):
            if spec.mtbf is not None:
                more = _FIRST_FAILURES + 3 * int(had[machine]) // 2 - len(self._failures[machine])
                self._failures[machine] += islice(self._draws[machine], max(0, more))
        counts = np.array(list(map(len, self._failures)), np.int64)
        self._state.machines["failure"] = offsets(counts)
        state.machines["failure"] = offsets(counts) + had
        state.machines["failure_end"] = self._state.machines["failure_end"] = np.cumsum(counts)
        failures = np.array([each for own in self._failures for each in own], data.FAILURE)
        self._model = self._model._replace(failures=failures)

    def _fresh_state(self) -> data.State:
        # As bytes, since NumPy copies records field by field.
        return data.State(*(each.view(np.uint8).copy().view(each.dtype) for each in self._state))

    def _figures(self, state: data.State) -> Figures:
        machines, jobs, past = state.machines, state.jobs, self._tally
        now, idle = int(state.totals["now"][0]), None
        if past.idle is not None:  # only extra jobs can still be at work
            busy = machines["busy"] + (machines["since"] != data.NONE) * (now - machines["since"])
            stopped = machines["stopped"] + ~machines["usable"] * (now - machines["stopped_since"])
            idle = (past.idle + (now - past.now - busy - stopped)).tolist()
        tally = past._replace(
            now=now,
            due=jobs["due"],
            completion=jobs["completion"].copy(),
            cancellation=jobs["cancelled"],
            unfinished=0,
            busy=(past.busy + machines["counted"]).tolist(),
            idle=idle,
        )
        kpis = kpis_of(self._scenario, self.shop.world, self._memory, tally, planner=False)
        return Figures(kpis, self.shop, tally)


@cache
def prepare() -> None:
    """Compile the kernel, or load it, so that workers find the cache filled."""
    CompiledFloor.at_start(load("tiny"), 1).run(Dispatcher())


def _compiled(dispatcher: Dispatcher) -> data.Rule:
    for_steps = for_machines = None
    step_rounding = machine_rounding = 0.0
    if isinstance(dispatcher, Rule):
        for_steps, for_machines = dispatcher.for_steps, dispatcher.for_machines
        step_rounding, machine_rounding = 0.0 if dispatcher.exact_key else ROUNDING, ROUNDING
    elif isinstance(dispatcher, Combination):
        for_machines = parse(EXPRESSIONS[dispatcher.machine_rule])
        if dispatcher.queue_rule in EXPRESSIONS:
            for_steps = parse(EXPRESSIONS[dispatcher.queue_rule])
    (steps, machines), registers = assemble(for_steps, for_machines)
    return data.Rule(
        steps,
        machines,
        registers,
        step_rounding,
        machine_rounding,
        oldest_first=isinstance(dispatcher, Rule),
        fewest_steps=isinstance(dispatcher, Combination),
        look_ahead=float(dispatcher.k if isinstance(dispatcher, Atc) else LOOK_AHEAD),
        long_queue=LONG_QUEUE,
        reroute=bool(dispatcher.reroute),
    )
