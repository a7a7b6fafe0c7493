"""A run's seeds, injected events, notes and error: all about it that is not the shop's state."""

from dataclasses import dataclass
from typing import Any

from twin.api.changes import Change


@dataclass(frozen=True, slots=True)
class RunMetadata:
    seed: int
    policy_seed: int
    injected: tuple[dict[str, Any], ...] = ()
    notes: tuple[str, ...] = ()
    repeatable: bool = True
    error: str | None = None
    seconds: float = 0.0
    """Wall-clock time spent on it so far, without compiling."""
    waited: int = 0
    """The latest tick to which a stalled run was asked to go."""
    changes: tuple[Change, ...] = ()
    """All that the user did to it, in order: more than was injected."""
