"""One call for a whole run."""

from collections.abc import Mapping
from typing import Any, cast

from scenarios.errors import InputError, Problem
from twin.api.result import Result
from twin.api.simulation import Simulation
from twin.api.sources import Source, is_saved_run, load


def run(
    scenario: Source,
    policy: object = None,
    seed: int | None = None,
    *,
    policy_seed: int | None = None,
) -> Result:
    """Simulate `scenario`, or the rest of a saved run, to the end.

    `policy`, `seed` (default: 1), `policy_seed` and the errors are those of `Simulation`.
    """
    return simulation_of(scenario, policy, seed, policy_seed=policy_seed).run()


def simulation_of(
    source: Source,
    policy: object = None,
    seed: int | None = None,
    *,
    policy_seed: int | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Simulation:
    """A new simulation, or a saved one. For that, a seed other than its own draws a new future."""
    if not is_saved_run(source):
        scenario = load(source, overrides)
        return Simulation(scenario, policy, 1 if seed is None else seed, policy_seed=policy_seed)
    if overrides or policy_seed is not None:
        cause = "a saved run keeps its scenario and its policy's seed, so these cannot be set"
        raise InputError(Problem(str(source), cause))
    saved = Simulation.open(cast(str, source), policy)
    return saved if seed in (None, saved.seed) else saved.fork(seed=seed)
