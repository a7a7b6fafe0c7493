"""Runs the original and its branch into the same futures."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Final, TypeVar

from scenarios.errors import InputError, Problem
from twin.api.simulation import Simulation
from twin.api.waiting import Cancelled
from twin.experiments.running.batch import Watch
from twin.ui.actions.entries import Entry, Values
from twin.ui.moment import Moment
from twin.ui.room import BRANCH, ORIGINAL, Answer, Room
from twin.ui.task import Task

if TYPE_CHECKING:
    from twin.experiments.compare.comparing import Comparison
    from twin.experiments.forecast.forecasting import Forecast

T = TypeVar("T")

MOST_FUTURES: Final = 1000
FEW_JOBS: Final = 500
"""So many jobs, over all futures, are simulated sooner than worker processes start."""


def forecast_orders(room: Room, values: Values) -> None:
    futures, workers, moments = question(room, values)

    def find(sims: Mapping[str, Simulation], watch: Watch) -> "Forecast":
        from twin.experiments.forecast.forecasting import forecast

        own, other = (sims[BRANCH], sims[ORIGINAL]) if BRANCH in sims else (sims[ORIGINAL], None)
        return forecast(own, None, futures, workers=workers, watch=watch, against=other)

    _ask(room, "Forecasting", values, moments, find)


def compare_lines(room: Room, values: Values) -> None:
    futures, workers, moments = question(room, values)
    if len(moments) < 2:
        raise InputError(Problem("", "there is nothing to compare with: branch first"))

    def find(sims: Mapping[str, Simulation], watch: Watch) -> "Comparison":
        from twin.experiments.compare.comparing import compare

        return compare(sims, replications=futures, workers=workers, watch=watch)

    _ask(room, "Comparing", values, moments, find)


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


def study(
    room: Room, label: str, find: Callable[[Task, Watch], T], show: Callable[[T], None], least: int
) -> None:
    """Work of many runs. If it is stopped after the `least` of them, what they say is shown."""
    found: list[T] = []

    def hand_over(task: Task) -> None:
        with task.handing_over():
            task.keep = None
            for each in found:
                show(each)

    def work(task: Task) -> None:
        def after_it(second: Task) -> None:
            task.join()
            hand_over(second)

        def watch(done: int, total: int) -> None:
            if done >= least:
                task.keep = lambda: room.start(
                    "Gathering the futures that are done", after_it, study=True
                )
            task.report(done / max(1, total), f"{done} of {total} runs done")

        try:
            found.append(find(task, watch))
        except Cancelled as stop:
            found.extend(stop.args)
        hand_over(task)

    room.start(label, work, study=True)


def _ask(
    room: Room,
    label: str,
    values: Values,
    moments: Mapping[str, Moment],
    find: Callable[[Mapping[str, Simulation], Watch], "Forecast | Comparison"],
) -> None:
    policy = room.menu.policy(name) if (name := values.get("policy")) else None

    def work(task: Task, watch: Watch) -> "Forecast | Comparison":
        sims = _level(moments, task)
        return find({name: sim.fork(policy=policy) for name, sim in sims.items()}, watch)

    def show(result: "Forecast | Comparison") -> None:
        room.answer, room.news.reveal = Answer(moments, result), "answer"
        room.browsing.pop("forecast", None)

    study(room, label, work, show, len(moments))


def _level(moments: Mapping[str, Moment], task: Task) -> dict[str, Simulation]:
    """Bring the line that is behind up to the other, or the two would not meet the same futures."""
    sims = {name: moment.sim.fork() for name, moment in moments.items()}
    latest = max(sim.now for sim in sims.values())
    for sim in sims.values():
        sim.run(until=latest, watch=lambda _: task.report(None))
    task.outlook = None
    return sims
