"""The one way from a page's request to its action."""

from collections.abc import Callable
from functools import partial
from math import inf
from typing import Final

from scenarios.errors import InputError, Problem
from twin.ui.actions import day, downloads, entries, futures, looking, moving, steering
from twin.ui.actions.entries import Values
from twin.ui.actions.rewording import for_page
from twin.ui.room import (
    Request,
    Room,
    UnconfirmedError,
)

Action = Callable[[Room, Values], None]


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


LOOKING: Final[dict[str, Action]] = {
    "poll": lambda room, _: None,
    "tab": looking.show_tab,
    "look": looking.look,
    "select": looking.select,
    "search": looking.search,
    "page": looking.turn_page,
    "cancel-question": lambda room, _: setattr(room, "question", None),
    "dismiss": lambda room, _: setattr(room, "notice", None),
    "close-advice": lambda room, _: setattr(room, "advice", None),
    "unpreview": lambda room, _: setattr(room, "preview", None),
}
"""Actions that leave a running task alone."""

LEAVING: Final[dict[str, Action]] = {
    "stop": steering.stop,
    "start": steering.start,
    "upload": steering.upload,
    "bookings": day.take_bookings,
    "line": steering.show_line,
    "drop-branch": partial(steering.close_branch, keep=False),
    "keep-branch": partial(steering.close_branch, keep=True),
}
"""Actions that stop a running task."""

WORKING: Final[dict[str, Action]] = {
    "step": lambda room, _: moving.advance(room, "Stepping", 1),
    "next": lambda room, _: moving.advance(room, "Going to the next plan", inf, options=1),
    "next-choice": lambda room, _: moving.advance(room, "Going to the next choice", inf, options=2),
    "end": lambda room, _: moving.advance(room, "Running to the end", inf),
    "play": steering.play,
    "back": steering.back,
    "preview": steering.preview_plan,
    "adopt": steering.adopt,
    "prefer": steering.prefer,
    "branch": steering.branch,
    "policy": steering.switch_policy,
    "freeze": day.set_freeze,
    "promise": day.ask_date,
    "advise": day.ask_advice,
    "remedy": day.try_remedy,
    "plan-file": downloads.plan_file,
    "advice-report": downloads.advice_report,
    "forecast": futures.forecast_orders,
    "compare": futures.compare_lines,
    "save": downloads.save,
    "report": downloads.report,
    "answer-report": downloads.answer_report,
    **{kind: partial(steering.disturb, kind=kind) for kind in entries.DISTURBANCES},
}
"""Actions that are refused while a task runs."""

REPEATABLE: Final = ("step", "next", "back", "preview", "look", "page")
"""A quick second press of these is meant. Of any other button, the page takes it for a slip."""
