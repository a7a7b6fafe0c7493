"""What the search minimises, as the kernels see it.

Every cost is in ticks of tardiness of a job of mean weight.
"""

from typing import NamedTuple

from solvers.compiling import inline
from solvers.core.problem import Floats, Indices, Ints


class Rates(NamedTuple):
    """Costs of one tick."""

    makespan: float
    load: float
    shift: float
    longest_shift: float
    """A start that moves further than this costs no more: the old promise is void either way."""
    change: float
    """Of one change of machine or factory, not of a tick."""
    caution: float
    """What the last tick before the due date costs, as a share of the first one after it."""
    crowding: float
    """Of a busy tick that starts `horizon` or more from now; an earlier one costs in proportion.

    Jobs to come can use only later time, so a machine that idles now takes room from them.
    """
    horizon: float
    patient: bool
    """Whether a job may wait for its starts in the previous plan."""
    typical: float
    """The mean of the operations' shortest durations."""


class Costs(NamedTuple):
    now: int
    rates: Rates
    mean_weight: float
    op_of_option: Indices
    due: Floats
    lateness: Floats
    """By job: the cost of a tick past its due date."""
    flow: Floats
    """By job: the cost of a tick in the shop."""
    margin: Floats
    """By job: the slack below which it is in danger."""
    slack: Floats
    """By job: what it would have if it never queued."""
    release: Ints
    """By job: its earliest start, or the end of its hold."""
    room: Floats
    """By machine: what a busy tick costs the jobs to come."""
    price: Floats
    """By option: what taking it costs, whenever it starts."""
    exposure: Floats
    """By option: the cost of each tick for which the job depends on it before it starts."""


@inline
def cost_of_ending(costs: Costs, job: int, end: int) -> float:
    """Tardiness, flow time, and a cost that grows as the slack shrinks."""
    late, margin = end - costs.due[job], costs.margin[job]
    slack = max(0.0, -late) / margin
    danger = costs.rates.caution * margin / (1 + slack * (1 + 0.5 * slack))
    return float(
        costs.lateness[job] * (max(0.0, late) + danger) + costs.flow[job] * (end - costs.now)
    )
