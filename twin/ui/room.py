"""What the server holds for each browser tab."""

import logging
import threading
from collections import OrderedDict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from time import monotonic
from typing import TYPE_CHECKING, Final, NamedTuple

from scenarios.errors import InputError, Problem
from scenarios.loading import Scenario
from scenarios.rows.readings import TableReading
from twin.control.failure import PolicyError
from twin.ui.menu import Menu
from twin.ui.moment import Line, Moment
from twin.ui.task import Task
from twin.ui.view import View

if TYPE_CHECKING:
    from twin.experiments.advice.advising import Advice
    from twin.experiments.comparing import Comparison
    from twin.experiments.forecasting import Forecast

ORIGINAL: Final = "Original"
BRANCH: Final = "Branch"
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
    since: float
    """The time from which the futures differ."""
    forecasts: Mapping[str, "Forecast"]
    comparison: "Comparison | None" = None


class Advised(NamedTuple):
    asked_at: Moment
    advice: "Advice"


@dataclass
class News:
    """The one-off messages of the next reply to the page."""

    halt: bool = False
    """Playing should stop."""
    download: tuple[str, bytes] | None = None
    reveal: str | None = None
    """The id of something to scroll to."""
    form: str | None = None
    problems: dict[str, str] = field(default_factory=dict)
    """By field of that form."""
    success: str = ""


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
        self.line_name = ORIGINAL
        self.view = View.of(moment.run)
        self.job: str | None = None
        self.step: int | None = None
        """That of the followed job which was clicked."""
        self.advice: Advised | None = None
        self.preview: Preview | None = None
        self.answer: Answer | None = None
        scenario = moment.sim.scenario
        notes = [*(f"Warning: {warning}" for warning in scenario.warnings), *scenario.notes]
        self.notice = Notice("While reading the scenario", notes) if notes else None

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

    def start(self, label: str, work: Callable[[Task], None]) -> None:
        self.stop()
        self.task = Task(label, work, self.lock, self.fail)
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
            self.notice = Notice("That did not work", [str(p) for p in error.problems], bad=True)
        elif isinstance(error, PolicyError):
            self.notice = Notice("The policy failed", str(error).splitlines(), bad=True)
        else:
            logging.getLogger(__name__).error("The control room failed", exc_info=error)
            lines = [f"{type(error).__name__}: {error}", "The terminal has the details."]
            self.notice = Notice("shoptwin failed. Your run is as it was", lines, bad=True)

    def copy(self) -> "Room":
        """For a duplicated tab. Moments never change, so the two can share them."""
        with self.lock:
            room = Room(self.menu, self.origin)
            room.lines = {name: line.copy() for name, line in self.lines.items()}
            room.line_name, room.view, room.tab = self.line_name, self.view, self.tab
            room.scenarios = list(self.scenarios)
            return room


class Rooms:
    """By the id that each tab keeps. The idle ones go, and the longest idle if there are many."""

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

    def _evict(self) -> None:
        for key, room in list(self._rooms.items()):
            if len(self._rooms) > MOST_ROOMS or monotonic() - room.used > IDLE_SECONDS:
                self._rooms.pop(key).stop()
