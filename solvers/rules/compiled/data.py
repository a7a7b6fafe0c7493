"""What the compiled floor works on: arrays of records, with times in ticks.

A field that is a float is in the scenario's unit, exactly as a dispatcher's view would give it.
"""

from typing import Any, Final, NamedTuple, TypeAlias

import numpy as np

from solvers.core.calendar import Hours
from solvers.core.problem import Floats, Indices, Ints

Records: TypeAlias = Any
"""An array of one of the record types below."""
Record: TypeAlias = Any

NONE: Final = -1
LATEST: Final = 2**52
"""Up to this tick, a float tells any two ticks apart."""

# The stages of a job.
COMING, LIVE, LEFT = range(3)
# The kinds of change to an order.
NEW_DUE, SHIFT_DUE, CANCEL = range(3)
# Why the kernel returns.
FINISHED, PAUSED, CUT_OFF, SHORT_OF_JOBS, SHORT_OF_FAILURES, GIVEN_UP = range(6)


def _record(
    ints: str = "", floats: str = "", indices: str = "", flags: str = ""
) -> np.dtype[np.void]:
    """`indices` are never `NONE`, and unsigned so that Numba adds no test for a negative one."""
    kinds = (ints, np.int64), (floats, np.float64), (indices, np.uint32), (flags, np.bool_)
    return np.dtype([(name, kind) for names, kind in kinds for name in names.split()], align=True)


OPERATION: Final = _record(
    "wait wait_calendar",
    "noise later_work later_waits total_work next_duration",
    "first_mode end_mode steps_left work",
    "needs_machine",
)
"""A step of a job in one factory. `work` numbers its product and family, and `noise` is negative
if it has none. `later_work` leaves this step out, and `later_waits` includes it."""
MODE: Final = _record("duration setup", "time", "machine")
"""`time` is the duration in the unit."""
CHANGE: Final = _record("at kind job value")
LISTED: Final = _record("at length", flags="is_repair")
"""An entry of a machine's agenda."""
FAILURE: Final = _record("down up")
"""How long a random failure lasts, and the time up after it."""

JOB: Final = _record(
    "stage arrival release due ready queued factory machine completion cancelled",
    "weight",
    "op mode shares",
    "started waiting held extra",
)
"""As `JobState`. `op` is its current operation once it has a factory. While it is queued, `mode` is
one of those on which it is booked, and `shares` their number. `held`: it waits for a repair."""
MACHINE: Final = _record(
    "factory group calendar shifts maintenance changeovers"
    " job since left unplanned work booked queued"
    " next_edge agenda agenda_end listed_until random_until failure failure_end"
    " next_failure work_to_failure"
    " busy counted stopped stopped_since",
    indices="mode first_place length",
    flags="wears setting_up closed down usable broke",
)
"""As `MachineSpec` and `MachineState`. `unplanned` is what to add to the time `left` for what a
planner expects. Its queue is `length` rows of `queues` from `first_place`. `agenda` and `failure`
are its next rows of those arrays. `broke`: it has broken down since the last decision. `busy`,
`counted` and `stopped` add up its time at work, at work that counts, and not usable."""
TOTALS: Final = _record(
    "now next_end next_upset down gone live open fruitless",
    indices="ending next_arrival next_change timers concerned to_check held",
    flags="unsettled repaired any_broke",
)
"""`next_end` is the least of `ends`, and `ending` a machine that has it.
`next_upset` is the next tick at which any machine may fail, return, open or close. The fields
from `next_arrival` to `held` are places in, or lengths of, the arrays of those names. `open` counts
the jobs that count and have not left, and `fruitless` the instants since one finished a step."""
INSTRUCTION: Final = _record(indices="code register a b c")


class Model(NamedTuple):
    """What no run changes."""

    routes: Ints
    """By job and factory: its first operation there, or `NONE`."""
    operations: Records
    modes: Records
    arrivals: Ints
    """The jobs to come, in order."""
    changes: Records
    agenda: Records
    failures: Records
    settings: Ints
    """By table of changeovers and work: its row and its column in `changeovers`."""
    changeovers: Ints
    hours: Hours
    scale: float
    """Ticks in a unit."""
    restart: bool
    horizon: int
    """The tick at which a stream of the cool-down runs out of drawn jobs."""


class State(NamedTuple):
    """What a run changes."""

    totals: Records
    """One record."""
    jobs: Records
    machines: Records
    ends: Ints
    """By machine: when its segment ends, or `NEVER`."""
    open_steps: Ints
    queues: Indices
    """Rows of a job and its mode. After the machines' queues comes room for one list of options."""
    timers: Ints
    """A heap of twice the tick, plus 1 for a release as against a wait's end, and the job."""
    concerned: Indices
    to_check: Indices
    """The jobs and the machines that this instant's decisions must look at, in rising order."""
    held: Ints
    values: Floats
    """Those of the options of one decision."""


class Rule(NamedTuple):
    """A dispatcher. Where it has no instructions for a decision, `atc` decides."""

    for_steps: Records
    for_machines: Records
    registers: Floats
    """Each has a block of values. Those of numbers are filled in beforehand."""
    step_rounding: float
    machine_rounding: float
    """The share of the least value within which others are tied."""
    oldest_first: bool
    """Whether a tie of steps goes to the job that arrived first, or else by the queue."""
    fewest_steps: bool
    """Whether a job goes to the factory with the fewest open steps."""
    look_ahead: float
    long_queue: int
    """From this length on, `atc` looks at only one of the steps whose cost is settled."""
    reroute: bool
