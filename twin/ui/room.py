"""What the server holds for each browser tab."""

import logging
import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from time import monotonic
from typing import TYPE_CHECKING, Final, NamedTuple
from weakref import WeakSet

from scenarios.errors import InputError, Problem
from scenarios.loading import Scenario
from scenarios.rows.tables.readings import TableReading
from twin.control.policies.failure import PolicyError
from twin.experiments.forecast.what_if import BRANCH as BRANCH
from twin.experiments.forecast.what_if import ORIGINAL as ORIGINAL
from twin.planner.promising import Promise
from twin.ui.actions.rewording import for_page
from twin.ui.menu import Menu
from twin.ui.moment import Line, Moment
from twin.ui.task import Task
from twin.ui.view import View

if TYPE_CHECKING:
    from twin.experiments.advice.advising import Advice
    from twin.experiments.compare.comparing import Comparison
    from twin.experiments.forecast.forecasting import Forecast

IDLE_SECONDS: Final = 4 * 3600
MOST_ROOMS: Final = 24


class Notice(NamedTuple):
    heading: str
    lines: Sequence[str] = ()
    bad: bool = False
    readings: Sequence[TableReading] = ()


class Preview(NamedTuple):
    plan: int
    moment: Moment


@dataclass(frozen=True, eq=False)
class Answer:
    asked_at: Mapping[str, Moment]
    """Where each line stood."""
    study: "Forecast | Comparison"

    @property
    def since(self) -> float:
        """The time from which the futures differ."""
        return max(moment.sim.now for moment in self.asked_at.values())


class Advised(NamedTuple):
    asked_at: Moment
    advice: "Advice"


class Promised(NamedTuple):
    asked_at: Moment
    promise: Promise


class Browsing(NamedTuple):
    """Where a long list stands."""

    search: str = ""
    page: int = 0


class Outcome(NamedTuple):
    """What came of sending a form. It is shown for as long as the run stands at `moment`."""

    form: str
    moment: Moment
    problems: Mapping[str, str]
    """By field."""
    success: str = ""


class Request(NamedTuple):
    action: str
    values: Mapping[str, str]
    form: str | None = None
    confirmed: bool = False


class Question(NamedTuple):
    """Put to the user, who may have the `request` carried out by the button `yes`."""

    text: str
    yes: str
    request: Request
    no: str = "Cancel"


class UnconfirmedError(Exception):
    """An action has put a question, and has changed nothing."""


@dataclass
class News:
    """The one-off messages of the next reply to the page."""

    halt: bool = False
    """Playing should stop."""
    download: tuple[str, bytes] | None = None
    reveal: str | None = None
    """The id of something to scroll to."""


class Room:
    """Hold `lock` to read or change it."""

    def __init__(self, menu: Menu, moment: Moment) -> None:
        self.menu = menu
        self.lock = threading.RLock()
        self.used = monotonic()
        self.task: Task | None = None
        self.news = News()
        self.shown: dict[str, object] = {}
        """What each part of the page was last drawn from."""
        self.reply = ""
        """Names the latest reply. A page that has not seen it is drawn afresh."""
        self.request = Request("hello", {})
        """The one in hand."""
        self.turns = 0
        """Counts the times that the run on show was left for another, or for its past."""
        self.drawing = 0.0
        """The seconds that the latest redraw of the chart took."""
        self.tab = "plan"
        self.scenarios: list[Scenario] = []
        """Those that came from the command line or from an upload."""
        self.begin(moment)

    def begin(self, moment: Moment) -> None:
        """Take up another run."""
        self.origin = moment
        self.lines = {ORIGINAL: Line(moment)}
        self.show(ORIGINAL)
        self.safe = WeakSet([moment])
        """The moments that were opened or saved, and so can be had again."""
        self.question: Question | None = None
        self.browsing: dict[str, Browsing] = {}
        self.promised: Promised | None = None
        self.view = View.of(moment.run)
        self.job: str | None = None
        self.step: int | None = None
        """That of the followed job which was clicked."""
        self.advice: Advised | None = None
        self.answer: Answer | None = None
        scenario = moment.sim.scenario
        notes = [*(f"Warning: {warning}" for warning in scenario.warnings), *scenario.notes]
        self.notice = Notice("While reading the scenario", notes) if notes else None

    def show(self, name: str) -> None:
        """Turn to a line as it now stands. Whatever was typed or told for the former one goes."""
        self.line_name, self.turns = name, self.turns + 1
        self.preview: Preview | None = None
        self.outcome: Outcome | None = None

    @property
    def unsaved(self) -> list[str]:
        """The lines that hold work which no file does."""
        original = self.lines[ORIGINAL].now
        return [
            name
            for name, line in list(self.lines.items())
            if line.now not in self.safe and (name == ORIGINAL or line.now is not original)
        ]

    def confirm(self, text: str, yes: str) -> None:
        """Returns only if the user has said yes. Call it before anything is changed."""
        if not self.request.confirmed:
            self.question = Question(text, yes, self.request._replace(confirmed=True))
            raise UnconfirmedError

    def tell(self, form: str | None, success: str = "", problems: Mapping[str, str] = {}) -> None:
        if form:
            self.outcome = Outcome(form, self.moment, problems, success)

    @property
    def line(self) -> Line:
        return self.lines[self.line_name]

    @property
    def moment(self) -> Moment:
        return self.line.now

    @property
    def on_chart(self) -> Moment:
        return self.preview.moment if self.preview else self.moment

    @property
    def busy(self) -> bool:
        return self.task is not None and self.task.is_alive()

    def start(self, label: str, work: Callable[[Task], None], *, study: bool = False) -> None:
        self.stop()
        self.task = Task(label, work, self.lock, self.fail)
        self.task.is_study = study
        self.task.start()

    def stop(self) -> None:
        if self.task:
            self.task.stopped, self.task = True, None

    def refuse_if_failed(self, *names: str) -> None:
        for name in names:
            if self.lines[name].now.sim.status == "failed":
                where = f" in the {name.lower()}" if len(self.lines) > 1 else ""
                advice = "Go back, or switch policy under What if"
                raise InputError(Problem("", f"the policy has failed{where}. {advice}"))

    def fail(self, error: Exception) -> None:
        self.news.halt = True
        if isinstance(error, InputError):
            lines = [for_page(str(problem)) for problem in error.problems]
            self.notice = Notice("That did not work", lines, bad=True)
        elif isinstance(error, PolicyError):
            self.notice = Notice("The policy failed", str(error).splitlines(), bad=True)
        else:
            logging.getLogger(__name__).error("The control room failed", exc_info=error)
            lines = [f"{type(error).__name__}: {error}", "The terminal has the details."]
            self.notice = Notice("shoptwin failed. Your run is as it was", lines, bad=True)

    def copy(self) -> "Room":
        """For a duplicated tab. Moments never change, so the two can share them."""
        with self.lock:
            room = copy(self)
            room.lock, room.task, room.news, room.shown = threading.RLock(), None, News(), {}
            room.lines = {name: line.copy() for name, line in self.lines.items()}
            room.scenarios, room.browsing = list(self.scenarios), dict(self.browsing)
            room.safe, room.question = self.safe.copy(), None
            return room


class Rooms:
    """By the id that each tab keeps. Idle ones go, but unsaved work only to make room."""

    def __init__(self) -> None:
        self._rooms: OrderedDict[str, Room] = OrderedDict()
        self._lock = threading.Lock()

    def find(self, key: str) -> Room | None:
        with self._lock:
            if room := self._rooms.get(key):
                room.used = monotonic()
                self._rooms.move_to_end(key)
            self._evict()
            return room

    def add(self, key: str, room: Room) -> None:
        with self._lock:
            self._rooms[key] = room
            self._evict()

    def close(self) -> None:
        with self._lock:
            while self._rooms:
                self._rooms.popitem()[1].stop()

    def unsaved(self) -> int:
        with self._lock:
            return sum(bool(room.unsaved) for room in self._rooms.values())

    def _evict(self) -> None:
        others = list(self._rooms.items())[:-1]
        for key, room in sorted(others, key=lambda each: bool(each[1].unsaved)):
            idle = monotonic() - room.used > IDLE_SECONDS and not (room.unsaved or room.busy)
            if idle or len(self._rooms) > MOST_ROOMS:
                self._rooms.pop(key).stop()
