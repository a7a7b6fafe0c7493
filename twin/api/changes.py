"""What a user has done to a run, in words."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from twin.analysis.explain.wording import length, listing, moment, number
from twin.control.controller import Run


class Change(NamedTuple):
    text: str
    job: str | None = None
    """The order that it is about."""


def describe(entry: Mapping[str, Any], run: Run) -> Change:
    """An entry of `RunMetadata.injected`."""
    return Change(_sentence(entry, run), entry.get("job"))


def _sentence(entry: Mapping[str, Any], run: Run) -> str:
    clock, world, job = run.scenario.clock, run.shop.world, entry.get("job")
    at = moment(entry["at"], clock)

    def placed(name: str) -> str:
        several = entry["factory"] and len(world.factories) > 1
        return f"{name} in {entry['factory']}" if several else name

    def lasting(otherwise: str) -> str:
        duration = entry["duration"]
        return otherwise if duration is None else f"for {length(duration, clock)}"

    match entry["kind"]:
        case "breakdown":
            until = lasting("until it is repaired")
            return f"{placed(entry['machine'])} breaks down at {at}, {until}."
        case "repair":
            return f"{placed(entry['machine'])} is repaired at {at}."
        case "absence":
            is_skill = all(each.name != entry["resource"] for each in world.resources)
            who = "Every " * is_skill + placed(entry["resource"])
            return f"{who} is away from {at}, {lasting('for good')}."
        case "order":
            what = f"{number(entry['quantity'])} of {entry['product']}"
            due = entry["due"]
            wanted = "with no due date" if due is None else f"due at {moment(due, clock)}"
            weight = f", with weight {number(entry['weight'])}" * (entry["weight"] != 1)
            after = f" It comes after {listing(entry['after'])}." if entry.get("after") else ""
            return f"Order {job}, for {what}, arrives at {at}, {wanted}{weight}.{after}"
        case "due" if entry["due"] is None:
            return f"From {at}, {job} has no due date."
        case "due":
            return f"From {at}, {job} is due at {moment(entry['due'], clock)}."
        case "cancel":
            return f"{job} is cancelled at {at}."
        case "pin":
            return f"Step {entry['step']} of {job} is pinned to {placed(entry['machine'])}."
        case "unpin" if entry["step"] is None:
            return f"No step of {job} is pinned any longer."
        case "unpin":
            return f"Step {entry['step']} of {job} is no longer pinned."
    kept = f"the next {length(entry['duration'], clock)}" if entry["duration"] else "nothing"
    return f"From {at}, a new plan keeps {kept} of the one before."
