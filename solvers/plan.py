"""Plans, their objectives, and the front that a solver returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Final, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from solvers.errors import BrokenRuleError

OUTSIDE: Final = ""
"""The name of the stand-in machine for outside steps, in a window and in its plans."""
START_WEIGHT: Final = 0.4
"""What f4 charges for each unit of time by which a start moves (Eq. 5)."""
CHANGE_WEIGHT: Final = 0.6
"""What f4 charges for each change of factory or machine."""


class PlanError(BrokenRuleError):
    """A plan breaks a rule of its window."""


class Objectives(NamedTuple):
    """The paper's f1 to f4 (section 3.2). All are minimised."""

    makespan: float
    load: float
    tardiness: float
    stability: float


class PlannedStep(NamedTuple):
    """One step of a plan, on its machine. Times are in the scenario's unit."""

    job: str
    step: int
    factory: str
    machine: str
    start: float
    """When the machine takes the job; a changeover comes first."""
    end: float
    """Of the work on the machine. An outside step spans its wait."""
    not_before: float | None = None


@dataclass(frozen=True, slots=True)
class Plan:
    """Each machine does its `operations` in the order in which they are listed.

    If the plan is `flexible`, no machine waits for a step that has fallen behind. It takes the
    ready step that the plan starts first, of those planned on it or on alike machines of its group.
    """

    operations: tuple[PlannedStep, ...]
    objectives: Objectives
    flexible: bool = False

    def __repr__(self) -> str:
        return f"<Plan of {len(self.operations)} operations, {self.objectives}>"


class Front(Sequence[Plan]):
    """Plans with these rows of `objectives`. `build(index)` makes each when it is asked for."""

    def __init__(self, objectives: NDArray[np.float64], build: Callable[[int], Plan]) -> None:
        self.objectives = objectives
        """A row for each plan, in the order of `Objectives`."""
        self._build = build

    @classmethod
    def of(cls, plans: Sequence[Plan]) -> "Front":
        """The front of `plans` that are already built."""
        rows = np.array([plan.objectives for plan in plans], dtype=np.float64)
        return cls(rows, plans.__getitem__)

    def __len__(self) -> int:
        return len(self.objectives)

    @overload
    def __getitem__(self, index: int) -> Plan: ...
    @overload
    def __getitem__(self, index: slice) -> list[Plan]: ...
    def __getitem__(self, index: int | slice) -> Plan | list[Plan]:
        chosen = range(len(self))[index]
        return self._build(chosen) if isinstance(chosen, int) else list(map(self._build, chosen))
