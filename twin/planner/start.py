"""What a plan or a promise starts from: the shop as it stands, and the plan before."""

from collections.abc import Set
from os import PathLike
from typing import Final, NamedTuple, TypeAlias, cast

from scenarios.errors import InputError, Problem
from scenarios.loading import Scenario
from scenarios.world.static import as_it_stands, broken_at_start
from twin.api.arguments import whole
from twin.api.searching import planned_once
from twin.api.simulation import Simulation
from twin.api.sources import Source, is_saved_run, load
from twin.control.planning.fence import Place
from twin.planner.day.record import PlanRecord
from twin.planner.previous import Previous, previous_of, read_previous

PreviousSource: TypeAlias = PlanRecord | str | PathLike[str] | None
NOTHING_BOOKED: Final = (
    "The previous plan has work before now, but the shop has no bookings or progress, so every "
    "order starts again from its first step. Add the floor's export, as with --set bookings=FILE."
)


class Start(NamedTuple):
    given: Scenario
    scenario: Scenario
    """Without what a planner cannot know. A paused run keeps its own."""
    paused: Simulation | None
    previous: Previous | None
    down: Set[Place]
    """The broken machines that `scenario` shows as closed."""
    notes: list[str]


def start_of(source: Source | Simulation, previous: PreviousSource, seed: int) -> Start:
    if isinstance(source, Simulation) or is_saved_run(source):
        paused = source if isinstance(source, Simulation) else Simulation.open(cast(str, source))
        scenario = paused.scenario
        return Start(
            scenario, scenario, paused, load_previous(previous, scenario, paused.now), set(), []
        )
    given = load(source)
    scenario = planned_once(as_it_stands(given, whole("seed", seed)))
    notes = []
    if unlisted := given.job_count - len(scenario.orders):
        notes.append(
            f"Only listed orders are planned, not the {unlisted:,} that would be generated."
        )
    before = load_previous(previous, scenario, 0)
    if before and not (given.bookings or given.progress) and _has_missed_work(before, scenario):
        notes.append(NOTHING_BOOKED)
    return Start(given, scenario, None, before, broken_at_start(given), notes)


def _has_missed_work(before: Previous, scenario: Scenario) -> bool:
    """Whether an order that is still open should have begun by now."""
    jobs = {order.job for order in scenario.orders}
    return any(step.start < 0 and step.job in jobs for step in before.plan.operations)


def load_previous(previous: PreviousSource, scenario: Scenario, now: float) -> Previous | None:
    if isinstance(previous, PlanRecord):
        clock = previous.scenario.clock
        return previous_of(previous.steps, clock, previous.now, scenario, now, "previous")
    if isinstance(previous, str | PathLike):
        return read_previous(previous, scenario, now)
    if previous is not None:
        raise InputError(Problem("previous", "give a plan from `plan`, or its folder"))
    return None
