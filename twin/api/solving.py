"""One static plan for all the orders of a scenario."""

from scenarios.world.static import make_static
from twin.api.arguments import check_above_zero
from twin.api.result import Result
from twin.api.searching import Limits, planned_once, searching
from twin.api.simulation import Simulation
from twin.api.sources import Source, load


def solve(
    scenario: Source,
    policy: object = None,
    seed: int = 1,
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    factories: int | None = None,
    workers: int | None = None,
) -> Result:
    """Plan every order of `scenario` at time 0, and carry the plan out with nothing unforeseen.

    `policy` defaults to `adaptive`; `seed` and the errors are those of `Simulation`. The search
    ends after `time_limit` seconds or so many `evaluations`, or with the best plan so far at
    Ctrl-C. `factories` copies the shop. `workers` goes to a solver that has such an option, and for
    ours defaults to all cores. Arrivals count as releases; shifts and maintenance stay, and other
    events go. Makespan is the aim if no order has a due date.
    """
    limits = Limits(time_limit, evaluations, workers)
    if factories is not None:
        check_above_zero("factories", factories)
    static = planned_once(make_static(load(scenario), seed, factories))
    with searching(static, policy, limits) as search:
        result = Simulation(static, search.policy, seed).run()
    return search.noted(result)
