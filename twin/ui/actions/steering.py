"""Actions that start, disturb and branch a run, or choose its plan."""

from functools import partial
from typing import Final

from scenarios.errors import InputError, Problem
from twin.analysis.explain.wording import listing
from twin.api.simulation import Simulation, injected_of
from twin.ui.actions import day, entries, moving
from twin.ui.actions.entries import Entry, Values
from twin.ui.actions.uploads import are_bookings, open_upload
from twin.ui.menu import built_in
from twin.ui.moment import Line
from twin.ui.room import (
    BRANCH,
    ORIGINAL,
    Preview,
    Room,
)
from twin.ui.task import Task

MOST_SEED: Final = 2**63 - 1


def _leave(room: Room, yes: str) -> None:
    """Ask before the run gives way to another."""
    if unsaved := room.unsaved:
        names = (
            [f"the {name.lower()}" for name in unsaved]
            if room.lines.keys() - {ORIGINAL}
            else ["this run"]
        )
        have = "have" if names[1:] else "has"
        room.confirm(
            f"{listing(names).capitalize()} {have} not been saved, and would be lost.", yes
        )


def start(room: Room, values: Values) -> None:
    entry = Entry(values, room.moment)
    seed = entry.whole("seed", 0, MOST_SEED)
    entry.check()
    own = {f"own:{scenario.name}": scenario for scenario in room.scenarios}
    scenario = own.get(entry.text("scenario")) or built_in(entry.text("scenario"))
    name = entry.text("policy") or scenario.control.policy
    policy = room.menu.policy(name, entry.text("options"))
    _leave(room, "Start anyway")
    moving.begin(room, lambda: Simulation(scenario, policy, seed))


def upload(room: Room, files: Values) -> None:
    if are_bookings(files):
        day.take_bookings(room, files)
    else:
        _leave(room, "Open anyway")
        read = partial(open_upload, files, room.menu.own, room.moment.sim.seed)
        moving.begin(room, read, keep_scenario=True)


def play(room: Room, values: Values) -> None:
    entry = Entry(values, room.moment)
    steps = entry.whole("steps", 1, 100)
    moving.advance(room, "Playing", steps, options=1 if entry.text("pause") else None)


def stop(room: Room, _: Values) -> None:
    task = room.task if room.busy else None
    room.stop()
    room.news.halt = True
    if task and task.keep:
        task.keep()


def back(room: Room, _: Values) -> None:
    room.line.back()
    room.show(room.line_name)


def disturb(room: Room, values: Values, kind: str) -> None:
    room.refuse_if_failed(room.line_name)
    entry = Entry({"job": room.job or "", **values} if kind == "pin" else values, room.moment)
    event = entries.DISTURBANCES[kind](entry)
    entry.check()
    sim = room.moment.sim.fork()
    sim.inject(event)
    made = injected_of(sim)[-1]
    if made.get("due") is not None and made["due"] < made["at"]:
        late = f"{made['job']} would be due at {entry.words(made['due'])}"
        if kind == "order":
            room.confirm(
                f"{late}, before it arrives at {entry.words(made['at'])}.", "Add it anyway"
            )
        room.confirm(f"{late}, which is in the past.", "Change it anyway")
    moving.change(room, "Applying the change", sim)


def preview_plan(room: Room, values: Values) -> None:
    origin, decision = room.moment, room.moment.sim.decision
    if decision is None:
        raise InputError(Problem("", "Another plan can be chosen only right at a reschedule."))
    entry = Entry(values, origin)
    plan = entry.whole("value", 0, len(decision.plans) - 1)
    entry.check()

    def work(task: Task) -> None:
        sim = origin.sim.fork()
        sim.adopt(plan)
        preview = Preview(plan, origin.changed(sim))
        with task.handing_over():
            room.preview = preview

    if plan == decision.chosen:
        room.preview = None
    else:
        room.start("Drawing the plan", work)


def adopt(room: Room, _: Values) -> None:
    if room.preview:
        room.line.mover()(room.preview.moment)
        room.preview = None


def prefer(room: Room, values: Values) -> None:
    sim = room.moment.sim.fork()
    sim.prefer(entries.weights(Entry(values, room.moment)))
    moving.change(room, "Choosing again", sim)


def branch(room: Room, _: Values) -> None:
    if BRANCH not in room.lines:
        room.lines[BRANCH], room.line_name, room.preview = Line(room.moment), BRANCH, None


def show_line(room: Room, values: Values) -> None:
    if values.get("value") in room.lines:
        if not (room.task and room.task.is_study and room.busy):
            stop(room, values)
        room.show(values["value"])


def close_branch(room: Room, values: Values, *, keep: bool) -> None:
    if BRANCH in room.lines:
        stop(room, values)
        room.stop()  # what a study has found is about two lines
        branch, original = room.lines.pop(BRANCH), room.lines[ORIGINAL]
        if keep and branch.now is not original.now:
            original.mover()(branch.now)
        room.show(ORIGINAL)
        room.answer = None


def switch_policy(room: Room, values: Values) -> None:
    entry = Entry(values, room.moment)
    policy = room.menu.policy(entry.text("policy"), entry.text("options"))
    if policy.label == room.moment.sim.policy:
        raise InputError(Problem("policy", "this is the policy in force: choose another"))
    if room.moment.sim.status == "finished":
        raise InputError(Problem("policy", "the run has finished. Go back first"))
    moving.change(room, "Handing over", room.moment.sim.fork(policy=policy))
