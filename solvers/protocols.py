"""The protocol of a solver."""

from collections.abc import Sequence
from typing import Final, Literal, Protocol, runtime_checkable

import numpy as np

from solvers.plan import Plan
from solvers.stop import Stop
from solvers.window import Window

Scope = Literal["available", "all"]

TRIGGERS: Final = ("period", "breakdown", "urgent", "change", "arrival", "repair", "drift")
DEFAULT_TRIGGERS: Final = TRIGGERS[:4]


@runtime_checkable
class Solver(Protocol):
    """A planner. Only `solve` is required; the controller also looks for these:

    - `triggers`: any of `TRIGGERS`; by default the first four.
    - `scope`: `"available"` (the default) or `"all"`.
    - `expect_overruns`: whether a running step ends at its expected time, not its planned one.
    - `evaluations`, `time_limit`: the limits of the `stop` that each call gets.
    - `prepare()`: slow one-off work, such as compiling, which is not counted as solver time.
    - `get_state()`, `set_state(data)`: what it remembers between calls, as JSON data.
    """

    def solve(self, window: Window, rng: np.random.Generator, stop: Stop) -> Plan | Sequence[Plan]:
        """A plan for all of `window`, or a front, found with the stream `rng` before `stop`."""
        ...
