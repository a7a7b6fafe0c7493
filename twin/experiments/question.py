"""What tells a run from its original: the question that a what-if asks."""

from collections.abc import Sequence
from typing import NamedTuple

from twin.analysis.explain.wording import listing
from twin.api.changes import Change
from twin.api.simulation import Simulation, changes_of
from twin.experiments.running.start import Start


class Question(NamedTuple):
    changes: tuple[str, ...]
    jobs: tuple[str, ...]
    """The orders that the changes name, the latest first."""


def question(start: Start, original: Start | None = None) -> Question:
    """With no `original`, all that was done to the run."""
    made, others = _changes(start), _changes(original)
    ours, theirs = _without(made, others), _without(others, made)
    told = [each.text for each in ours] + [f"Only in the original: {each.text}" for each in theirs]
    if original and not told:
        told = _differences(start, original)
    jobs = dict.fromkeys(each.job for each in reversed(theirs + ours) if each.job is not None)
    return Question(tuple(told), tuple(jobs))


def _changes(start: Start | None) -> tuple[Change, ...]:
    return changes_of(start.origin) if start and isinstance(start.origin, Simulation) else ()


def _without(changes: Sequence[Change], others: Sequence[Change]) -> list[Change]:
    left = list(changes)
    for change in others:
        if change in left:
            left.remove(change)
    return left


def _differences(start: Start, original: Start) -> list[str]:
    ours, theirs = start.scenario.to_data(), original.scenario.to_data()
    keys = [k for k in ours | theirs if k not in ("name", "description")]
    told = []
    if differing := [key for key in keys if ours.get(key) != theirs.get(key)]:
        told.append(f"The scenario differs from the original in {listing(differing)}.")
    if start.policy.label != original.policy.label:
        told.append(f"The policy is {start.policy.label}, not {original.policy.label}.")
    return told or ["Nothing was changed."]
