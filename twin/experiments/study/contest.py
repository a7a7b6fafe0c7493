"""Five solvers on the same frozen windows (section 6.4.1)."""

from dataclasses import dataclass, field
from itertools import combinations
from time import thread_time
from typing import Any, Self

import numpy as np

from scenarios.loading import Scenario
from scenarios.random.streams import RandomStreams
from solvers import indicators
from solvers.evolution.solvers import Digwo
from solvers.plan import Front
from solvers.stop import Stop
from solvers.window import Window
from twin.api.simulation import Simulation
from twin.control.policies.loading import load_policy
from twin.experiments.study.paper import SOLVERS


@dataclass
class _Recorder(Digwo):
    windows: list[Window] = field(default_factory=list)

    def solve(self, window: Window, rng: np.random.Generator, stop: Stop) -> Front:
        self.windows.append(window)
        return super().solve(window, rng, stop)

    def __deepcopy__(self, memo: object) -> Self:
        return self


def frozen_windows(scenario: Scenario, seed: int) -> list[Window]:
    """Every window that DIGWO is given in one run."""
    recorder = _Recorder()
    Simulation(scenario, recorder, seed).run()
    return recorder.windows


def prepare_solvers() -> None:
    for name in SOLVERS.values():
        load_policy(name).prepare()


def contest(window: Window, number: int, seeds: range, keep_fronts: bool) -> dict[str, Any]:
    """Each indicator by solver and run; C by solver, other solver and run. It is JSON data."""
    prepare_solvers()
    solvers: list[Any] = [load_policy(name).plugin for name in SOLVERS.values()]
    raw: list[list[Any]] = [[] for _ in solvers]
    seconds = np.zeros(len(solvers))
    for seed in seeds:  # the solvers take turns, so that a busy period slows them all alike
        for index, solver in enumerate(solvers):
            rng, began = RandomStreams(seed).generator("window", number, index), thread_time()
            raw[index].append(solver.solve(window, rng, Stop(solver.evaluations)).objectives)
            seconds[index] += thread_time() - began

    scaled = indicators.normalise(front for fronts in raw for front in fronts)
    best = indicators.best_known(scaled)
    fronts = [scaled[at : at + len(seeds)] for at in range(0, len(scaled), len(seeds))]
    return {
        "time": window.now,
        "operations": window.operations,
        "HV": [[indicators.hypervolume(front) for front in own] for own in fronts],
        "IGD": [[indicators.igd(front, best) for front in own] for own in fronts],
        "C": [[list(map(indicators.c_metric, own, other)) for other in raw] for own in raw],
        "seconds": (seconds / len(seeds)).tolist(),
        "correlations": _correlations(best),
        "fronts": [indicators.best_known(own).tolist() for own in raw] if keep_fronts else None,
    }


def _correlations(front: Any) -> list[float | None]:
    """Spearman's, for each pair of objectives. Below 0, one is gained at the other's cost."""
    from scipy.stats import spearmanr

    return [
        float(spearmanr(one, other).statistic) if np.ptp(one) and np.ptp(other) else None
        for one, other in combinations(front.T, 2)
    ]
