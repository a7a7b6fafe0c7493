"""Actions that hand the browser a file."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from scenarios.errors import InputError, Problem
from twin.analysis.files.text import csv_text
from twin.planner.planning import plan_in_force
from twin.plots.report import render_report
from twin.ui.actions.entries import Values
from twin.ui.actions.uploads import scratch_folder
from twin.ui.room import (
    BRANCH,
    Question,
    Request,
    Room,
)
from twin.ui.task import Task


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


def save(room: Room, values: Values) -> None:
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


def report(room: Room, _: Values) -> None:
    sim, ending = room.moment.sim, "branch-" * (room.line_name == BRANCH) + "report.html"
    _download(room, ending, lambda: render_report(sim.result()).encode(errors="backslashreplace"))


def plan_file(room: Room, values: Values) -> None:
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


def advice_report(room: Room, _: Values) -> None:
    if room.advice is None:
        raise InputError(Problem("", "There is no advice to download."))
    _download(room, "advice.html", partial(_page_of, room.advice.advice.write))


def _page_of(write: Callable[[Path], Path]) -> bytes:
    with scratch_folder() as folder:
        return (write(folder) / "report.html").read_bytes()


def answer_report(room: Room, _: Values) -> None:
    if room.answer is None:
        raise InputError(Problem("", "There is no forecast or comparison to download."))
    study = room.answer.study
    _download(room, f"{type(study).__name__.lower()}.html", partial(_page_of, study.write))
