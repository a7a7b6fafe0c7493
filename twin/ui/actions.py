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
from twin.analysis.files.text import csv_text
from twin.api.simulation import Simulation
from twin.planner.planning import plan_in_force
from twin.plots import theme
from twin.plots.report import render_report
from twin.ui import day, entries, futures, moving
from twin.ui.entries import Entry, Values
from twin.ui.menu import built_in
from twin.ui.moment import Line
from twin.ui.room import BRANCH, ORIGINAL, Preview, Room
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


def perform(room: Room, name: str, values: Values) -> None:
    if name in LOOKING:
        LOOKING[name](room, values)
    elif name in LEAVING:
        LEAVING[name](room, values)
    elif name not in WORKING:
        raise InputError(Problem("", "the control room has no such action"))
    elif room.busy:
        raise InputError(Problem("", "wait for the work in hand, or stop it"))
    else:
        room.notice = None
        WORKING[name](room, values)


def _start(room: Room, values: Values) -> None:
    entry = Entry(values, room.moment)
    seed = entry.whole("seed", 0, MOST_SEED)
    entry.check()
    own = {f"own:{scenario.name}": scenario for scenario in room.scenarios}
    scenario = own.get(entry.text("scenario")) or built_in(entry.text("scenario"))
    name = entry.text("policy") or scenario.control.policy
    policy = room.menu.policy(name, entry.text("options"))
    moving.begin(room, lambda: Simulation(scenario, policy, seed))


def _upload(room: Room, files: Values) -> None:
    if are_bookings(files):
        day.take_bookings(room, files)
    else:
        read = partial(open_upload, files, room.menu.own, room.moment.sim.seed)
        moving.begin(room, read, keep_scenario=True)


def _play(room: Room, values: Values) -> None:
    entry = Entry(values, room.moment)
    steps = entry.whole("steps", 1, 100)
    moving.advance(room, "Playing", steps, options=1 if entry.text("pause") else None)


def _stop(room: Room, _: Values) -> None:
    room.stop()
    room.news.halt = True


def _back(room: Room, _: Values) -> None:
    room.line.back()
    room.preview = None


def _disturb(room: Room, values: Values, kind: str) -> None:
    room.refuse_if_failed(room.line_name)
    entry = Entry({"job": room.job or "", **values} if kind == "pin" else values, room.moment)
    event, told = entries.DISTURBANCES[kind](entry)
    entry.check()
    sim = room.moment.sim.fork()
    sim.inject(event)
    moving.change(room, "Applying the change", told, lambda _: sim, entries.announced(event))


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
        at = theme.moment(sim.now, sim.scenario.clock)
        preview = Preview(plan, origin.changed(sim, f"Option {plan + 1} is adopted at {at}."))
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
    entry = Entry(values, room.moment)
    weights = entries.weights(entry)

    def prefer(sim: Simulation) -> Simulation:
        sim.prefer(weights)
        return sim

    listed = ", ".join(f"{name} {theme.number(weight)}" for name, weight in weights.items())
    told = f"From {entry.words(None)}, the weights are {listed}."
    moving.change(room, "Choosing again", told, prefer)


def _branch(room: Room, _: Values) -> None:
    if BRANCH not in room.lines:
        room.lines[BRANCH], room.line_name, room.preview = Line(room.moment), BRANCH, None


def _show_line(room: Room, values: Values) -> None:
    if values.get("value") in room.lines:
        _stop(room, values)
        room.line_name, room.preview = values["value"], None


def _close_branch(room: Room, values: Values, *, keep: bool) -> None:
    if BRANCH in room.lines:
        _stop(room, values)
        branch = room.lines.pop(BRANCH)
        if keep:
            original = room.lines[ORIGINAL]
            original.mover()(branch.now)
        room.line_name, room.preview, room.answer = ORIGINAL, None, None


def _switch_policy(room: Room, values: Values) -> None:
    entry = Entry(values, room.moment)
    policy = room.menu.policy(entry.text("policy"), entry.text("options"))
    if policy.label == room.moment.sim.policy:
        raise InputError(Problem("policy", "this is the policy in force: choose another"))
    if room.moment.sim.status == "finished":
        raise InputError(Problem("policy", "the run has finished. Go back first"))
    told = f"From {entry.words(None)}, the policy is {policy.label}."
    moving.change(room, "Handing over", told, lambda sim: sim.fork(policy=policy))


def _download(room: Room, ending: str, make: Callable[[], bytes]) -> None:
    name = re.sub(r"[^\w.-]+", "-", room.moment.sim.scenario.name)

    def work(task: Task) -> None:
        content = make()
        with task.handing_over():
            room.news.download = f"{name}-{ending}", content

    room.start("Writing the file", work)


def _download_run(room: Room, _: Values, ending: str, make: Callable[[Simulation], bytes]) -> None:
    line = "branch-" * (room.line_name == BRANCH)
    _download(room, line + ending, partial(make, room.moment.sim))


def _saved(sim: Simulation) -> bytes:
    with scratch_folder() as folder:
        sim.save(path := folder / "run.json")
        return path.read_bytes()


def _report(sim: Simulation) -> bytes:
    return render_report(sim.result()).encode(errors="backslashreplace")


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


def _answer_report(room: Room, values: Values) -> None:
    answer = room.answer
    study = answer and (answer.comparison or answer.forecasts.get(values.get("value", "")))
    if not answer or not study:
        raise InputError(Problem("", "There is no forecast or comparison to download."))
    what = "comparison" if answer.comparison else f"{values['value'].lower()}-forecast"
    _download(room, f"{what}.html", partial(_page_of, study.write))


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
    "save": partial(_download_run, ending="run.json", make=_saved),
    "report": partial(_download_run, ending="report.html", make=_report),
    "answer-report": _answer_report,
    **{kind: partial(_disturb, kind=kind) for kind in entries.DISTURBANCES},
}
"""Actions that are refused while a task runs."""
