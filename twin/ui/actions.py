"""Everything that a page can ask for. A bad entry raises `InputError` and changes nothing."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from math import inf
from pathlib import Path
from typing import Final

from scenarios.errors import InputError, Problem
from scenarios.values.hints import suggest
from twin.analysis.explain.wording import listing
from twin.analysis.files.text import csv_text
from twin.api.simulation import Simulation, injected_of
from twin.planner.planning import plan_in_force
from twin.plots.report import render_report
from twin.ui import day, entries, futures, moving
from twin.ui.entries import Entry, Values
from twin.ui.menu import built_in
from twin.ui.moment import Line
from twin.ui.rewording import for_page
from twin.ui.room import (
    BRANCH,
    ORIGINAL,
    Browsing,
    Preview,
    Question,
    Request,
    Room,
    UnconfirmedError,
)
from twin.ui.task import Task
from twin.ui.uploads import are_bookings, open_upload, scratch_folder
from twin.ui.view import View, axis_time, view_between

Action = Callable[[Room, Values], None]

TABS: Final = {
    "plan": "Plan",
    "today": "Today",
    "orders": "Orders",
    "disturb": "Disturb",
    "what-if": "What if",
}
MOST_SEED: Final = 2**63 - 1


def perform(room: Room, request: Request) -> None:
    """Every action passes through here, so none needs a guard of its own."""
    if request.action == "confirm":
        if room.question is None:  # it has been answered already
            return
        request = room.question.request
    name, room.request = request.action, request
    if name not in LOOKING:
        room.question = None
    room.tell(request.form)
    try:
        if name in WORKING and room.busy:
            raise InputError(Problem("", "wait for the work in hand, or stop it"))
        if name in WORKING:
            room.notice = None
        if not (action := (LOOKING | LEAVING | WORKING).get(name)):
            raise InputError(Problem("", "the control room has no such action"))
        action(room, request.values)
    except UnconfirmedError:
        pass
    except InputError as error:
        if request.form:
            room.tell(request.form, problems={p.place: for_page(p.cause) for p in error.problems})
        else:
            room.fail(error)
    except Exception as error:
        room.fail(error)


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


def _start(room: Room, values: Values) -> None:
    entry = Entry(values, room.moment)
    seed = entry.whole("seed", 0, MOST_SEED)
    entry.check()
    own = {f"own:{scenario.name}": scenario for scenario in room.scenarios}
    scenario = own.get(entry.text("scenario")) or built_in(entry.text("scenario"))
    name = entry.text("policy") or scenario.control.policy
    policy = room.menu.policy(name, entry.text("options"))
    _leave(room, "Start anyway")
    moving.begin(room, lambda: Simulation(scenario, policy, seed))


def _upload(room: Room, files: Values) -> None:
    if are_bookings(files):
        day.take_bookings(room, files)
    else:
        _leave(room, "Open anyway")
        read = partial(open_upload, files, room.menu.own, room.moment.sim.seed)
        moving.begin(room, read, keep_scenario=True)


def _play(room: Room, values: Values) -> None:
    entry = Entry(values, room.moment)
    steps = entry.whole("steps", 1, 100)
    moving.advance(room, "Playing", steps, options=1 if entry.text("pause") else None)


def _stop(room: Room, _: Values) -> None:
    task = room.task if room.busy else None
    room.stop()
    room.news.halt = True
    if task and task.keep:
        task.keep()


def _back(room: Room, _: Values) -> None:
    room.line.back()
    room.show(room.line_name)


def _disturb(room: Room, values: Values, kind: str) -> None:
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


def _preview(room: Room, values: Values) -> None:
    origin, decision = room.moment, room.moment.sim.decision
    if decision is None:
        raise InputError(Problem("", "Another plan can be chosen only right at a reschedule."))
    entry = Entry(values, origin)
    plan = entry.whole("value", 0, len(decision.plans) - 1)
    entry.check()

    def work(task: Task) -> None:
        sim = origin.sim.fork()
        sim.adopt(plan)
        preview = Preview(plan, origin.changed(sim, sim.changes[-1]))
        with task.handing_over():
            room.preview = preview

    if plan == decision.chosen:
        room.preview = None
    else:
        room.start("Drawing the plan", work)


def _adopt(room: Room, _: Values) -> None:
    if room.preview:
        room.line.mover()(room.preview.moment)
        room.preview = None


def _prefer(room: Room, values: Values) -> None:
    sim = room.moment.sim.fork()
    sim.prefer(entries.weights(Entry(values, room.moment)))
    moving.change(room, "Choosing again", sim)


def _branch(room: Room, _: Values) -> None:
    if BRANCH not in room.lines:
        room.lines[BRANCH], room.line_name, room.preview = Line(room.moment), BRANCH, None


def _show_line(room: Room, values: Values) -> None:
    if values.get("value") in room.lines:
        if not (room.task and room.task.is_study and room.busy):
            _stop(room, values)
        room.show(values["value"])


def _close_branch(room: Room, values: Values, *, keep: bool) -> None:
    if BRANCH in room.lines:
        _stop(room, values)
        room.stop()  # what a study has found is about two lines
        branch, original = room.lines.pop(BRANCH), room.lines[ORIGINAL]
        if keep and branch.now is not original.now:
            original.mover()(branch.now)
        room.show(ORIGINAL)
        room.answer = None


def _switch_policy(room: Room, values: Values) -> None:
    entry = Entry(values, room.moment)
    policy = room.menu.policy(entry.text("policy"), entry.text("options"))
    if policy.label == room.moment.sim.policy:
        raise InputError(Problem("policy", "this is the policy in force: choose another"))
    if room.moment.sim.status == "finished":
        raise InputError(Problem("policy", "the run has finished. Go back first"))
    moving.change(room, "Handing over", room.moment.sim.fork(policy=policy))


def _download(
    room: Room, ending: str, make: Callable[[], bytes], then: Callable[[], None] = lambda: None
) -> None:
    name = re.sub(r"[^\w.-]+", "-", room.moment.sim.scenario.name)

    def work(task: Task) -> None:
        content = make()
        with task.handing_over():
            room.news.download = f"{name}-{ending}", content
            then()

    room.start("Writing the file", work)


def _save(room: Room, values: Values) -> None:
    """A file holds one run, so the other line is offered too."""
    name = values["value"] if values.get("value") in room.lines else room.line_name
    moment = room.lines[name].now

    def content() -> bytes:
        with scratch_folder() as folder:
            moment.sim.save(path := folder / "run.json")
            return path.read_bytes()

    def saved() -> None:
        room.safe.add(moment)
        for other in room.unsaved:
            text = f"That file holds the {name.lower()}. The {other.lower()} is not in it."
            request = Request("save", {"value": other})
            room.question = Question(text, f"Save the {other.lower()} too", request, "Leave it")

    _download(room, "branch-" * (name == BRANCH) + "run.json", content, saved)


def _download_report(room: Room, _: Values) -> None:
    sim, ending = room.moment.sim, "branch-" * (room.line_name == BRANCH) + "report.html"
    _download(room, ending, lambda: render_report(sim.result()).encode(errors="backslashreplace"))


def _download_plan(room: Room, values: Values) -> None:
    room.refuse_if_failed(room.line_name)
    moment, kind = room.moment, values.get("value")
    if kind not in ("csv", "xlsx", "html"):
        raise InputError(Problem("", "The plan comes as csv, xlsx or html."))

    def content() -> bytes:
        plan = plan_in_force(moment.sim, previous=moment.previous)
        if kind != "xlsx":
            text = csv_text(plan.steps) if kind == "csv" else plan.report()
            return text.encode(errors="backslashreplace")
        with scratch_folder() as folder:
            return (plan.write(folder, xlsx=True) / "results.xlsx").read_bytes()

    _download(room, f"{'branch-' * (room.line_name == BRANCH)}plan.{kind}", content)


def _advice_report(room: Room, _: Values) -> None:
    if room.advice is None:
        raise InputError(Problem("", "There is no advice to download."))
    _download(room, "advice.html", partial(_page_of, room.advice.advice.write))


def _page_of(write: Callable[[Path], Path]) -> bytes:
    with scratch_folder() as folder:
        return (write(folder) / "report.html").read_bytes()


def _answer_report(room: Room, _: Values) -> None:
    if room.answer is None:
        raise InputError(Problem("", "There is no forecast or comparison to download."))
    study = room.answer.study
    _download(room, f"{type(study).__name__.lower()}.html", partial(_page_of, study.write))


def _select(room: Room, values: Values) -> None:
    job, known = values.get("value", "").strip(), room.moment.jobs
    if job and job not in known:
        raise InputError(Problem("value", f'no order "{job}" has arrived.{suggest(job, known)}'))
    room.job, room.step = job or None, None
    with suppress(ValueError, TypeError):  # no bar was clicked, or its job has no work ahead
        start = axis_time(values.get("start", ""), room.moment.plant.clock)
        bars = (bar for bar in room.on_chart.scene.ahead if bar.job == job)
        room.step = min(bars, key=lambda bar: abs(bar.start - start)).step
    if job:
        room.tab = "orders"


def _search(room: Room, values: Values) -> None:
    """The field has the name of its list."""
    room.browsing |= {name: Browsing(text.strip()) for name, text in values.items()}


def _page(room: Room, values: Values) -> None:
    name, _, page = values.get("value", "").partition(" ")
    if re.fullmatch(r"[0-9]{1,9}", page):
        room.browsing[name] = room.browsing.get(name, Browsing())._replace(page=int(page))


def _tab(room: Room, values: Values) -> None:
    if values.get("value") in TABS:
        room.tab = values["value"]


def _look(room: Room, values: Values) -> None:
    moment, how = room.on_chart, values.get("value")
    clock, view = moment.sim.scenario.clock, room.view
    if how in ("in", "out"):
        room.view = view.zoomed(0.5 if how == "in" else 2, clock)
    elif how == "follow":
        room.view = View(view.width, view.span(moment.sim.now)[0] if view.since is None else None)
    elif how == "whole":
        end = max([moment.sim.now, *(bar.end for bar in moment.scene.ahead)]) or view.width
        room.view = View(1.03 * end, -0.01 * end)
    elif how == "reset":
        room.view = View.of(moment.run)
    else:
        room.view = view_between(values.get("left", ""), values.get("right", ""), clock) or view


LOOKING: Final[dict[str, Action]] = {
    "poll": lambda room, _: None,
    "tab": _tab,
    "look": _look,
    "select": _select,
    "search": _search,
    "page": _page,
    "cancel-question": lambda room, _: setattr(room, "question", None),
    "dismiss": lambda room, _: setattr(room, "notice", None),
    "close-advice": lambda room, _: setattr(room, "advice", None),
    "unpreview": lambda room, _: setattr(room, "preview", None),
}
"""Actions that leave a running task alone."""

LEAVING: Final[dict[str, Action]] = {
    "stop": _stop,
    "start": _start,
    "upload": _upload,
    "bookings": day.take_bookings,
    "line": _show_line,
    "drop-branch": partial(_close_branch, keep=False),
    "keep-branch": partial(_close_branch, keep=True),
}
"""Actions that stop a running task."""

WORKING: Final[dict[str, Action]] = {
    "step": lambda room, _: moving.advance(room, "Stepping", 1),
    "next": lambda room, _: moving.advance(room, "Going to the next plan", inf, options=1),
    "next-choice": lambda room, _: moving.advance(room, "Going to the next choice", inf, options=2),
    "end": lambda room, _: moving.advance(room, "Running to the end", inf),
    "play": _play,
    "back": _back,
    "preview": _preview,
    "adopt": _adopt,
    "prefer": _prefer,
    "branch": _branch,
    "policy": _switch_policy,
    "freeze": day.set_freeze,
    "promise": day.ask_date,
    "advise": day.ask_advice,
    "remedy": day.try_remedy,
    "plan-file": _download_plan,
    "advice-report": _advice_report,
    "forecast": futures.forecast_orders,
    "compare": futures.compare_lines,
    "save": _save,
    "report": _download_report,
    "answer-report": _answer_report,
    **{kind: partial(_disturb, kind=kind) for kind in entries.DISTURBANCES},
}
"""Actions that are refused while a task runs."""

REPEATABLE: Final = ("step", "next", "back", "preview", "look", "page")
"""A quick second press of these is meant. Of any other button, the page takes it for a slip."""
