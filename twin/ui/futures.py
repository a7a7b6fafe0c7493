"""Runs the original and its branch into the same futures."""

from collections.abc import Callable, Mapping
from typing import Final

from scenarios.errors import InputError, Problem
from twin.api.simulation import Simulation
from twin.ui.entries import Entry, Values
from twin.ui.moment import Moment
from twin.ui.room import Answer, Room
from twin.ui.task import Task

MOST_FUTURES: Final = 1000
FEW_JOBS: Final = 500
"""So many jobs, over all futures, are simulated sooner than worker processes start."""


def forecast_orders(room: Room, values: Values) -> None:
    futures, workers, moments = question(room, values)

    def work(task: Task) -> Answer:
        from twin.experiments.forecasting import forecast

        sims, made = _level(moments, task), {}
        for part, (name, sim) in enumerate(sims.items()):
            task.other_parts = part, len(sims) - part - 1
            watch = watch_of(task, part, len(sims), f"{name}, " if len(sims) > 1 else "")
            made[name] = forecast(sim, replications=futures, workers=workers, watch=watch)
        return Answer(moments, max(sim.now for sim in sims.values()), made)

    _ask(room, "Forecasting", work)


def compare_lines(room: Room, values: Values) -> None:
    futures, workers, moments = question(room, values)
    if len(moments) < 2:
        raise InputError(Problem("", "there is nothing to compare with: branch first"))

    def work(task: Task) -> Answer:
        from twin.experiments.comparing import compare

        sims = _level(moments, task)
        comparison = compare(sims, replications=futures, workers=workers, watch=watch_of(task))
        return Answer(moments, max(sim.now for sim in sims.values()), {}, comparison)

    _ask(room, "Comparing", work)


def question(
    room: Room, values: Values, rounds: int = 1
) -> tuple[int, int | None, dict[str, Moment]]:
    """The futures, the workers and the lines, for work that runs each future `rounds` times."""
    entry = Entry(values, room.moment)
    futures = entry.whole("futures", 2, MOST_FUTURES)
    entry.check()
    room.refuse_if_failed(*room.lines)
    if len({line.now.plant.clock for line in room.lines.values()}) > 1:
        raise InputError(Problem("", "only one of the two has the newer bookings: branch again"))
    few = rounds * futures * room.moment.sim.scenario.job_count <= FEW_JOBS
    return futures, 1 if few else room.menu.workers, {n: x.now for n, x in room.lines.items()}


def _ask(room: Room, label: str, find: Callable[[Task], Answer]) -> None:
    def work(task: Task) -> None:
        answer = find(task)
        with task.handing_over():
            room.answer, room.news.reveal = answer, "answer"

    room.start(label, work)


def _level(moments: Mapping[str, Moment], task: Task) -> dict[str, Simulation]:
    """Bring the line that is behind up to the other, or the two would not meet the same futures."""
    sims = {name: moment.sim.fork() for name, moment in moments.items()}
    latest = max(sim.now for sim in sims.values())
    for sim in sims.values():
        sim.run(until=latest, watch=lambda _: task.report(None))
    task.outlook = None
    return sims


def watch_of(task: Task, part: int = 0, parts: int = 1, of: str = "") -> Callable[[int, int], None]:
    def watch(done: int, total: int) -> None:
        task.report((part + done / max(1, total)) / parts, f"{of}{done} of {total} runs done")

    return watch
