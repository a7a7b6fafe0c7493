"""One round between a page and its room: do what it asks, and say what it should now show."""

from dataclasses import dataclass, field
from time import monotonic
from typing import Annotated, Any, Final, NamedTuple
from uuid import uuid4

from pydantic import Field

from scenarios import loading
from twin.ui import screen
from twin.ui.actions import moving
from twin.ui.actions.gate import LOOKING, REPEATABLE, WORKING, perform
from twin.ui.menu import Menu, built_in
from twin.ui.moment import Moment
from twin.ui.room import News, Notice, Request, Room, Rooms
from twin.ui.task import relay_solver_news

PATIENCE: Final = 0.35
"""Seconds to wait for a task, so that a quick one needs no progress bar and no second round."""

Key = Annotated[str, Field(pattern=r"^[0-9a-f]{32}$")]


@dataclass(frozen=True)
class Command:
    room: Key
    action: str
    """`hello` from a page that has just loaded, or else one of `actions`."""
    values: dict[str, str] = field(default_factory=dict)
    form: str | None = None
    former: Key | None = None
    """With `hello`: the room that the tab had before it was reloaded or duplicated."""
    serial: int = 0
    seen: str | None = None
    """The name of the latest reply that the page has had."""


class Reply(NamedTuple):
    parts: dict[str, Any]
    switches: dict[str, Any]
    download: tuple[str, bytes] | None


class Exchange:
    def __init__(self, menu: Menu, rooms: Rooms | None = None) -> None:
        self.menu, self.rooms = menu, rooms or Rooms()
        self._first = Moment.of(menu.first)
        relay_solver_news()

    def __call__(self, command: Command) -> Reply:
        room = self.rooms.find(command.room)
        if room is None:
            room = self._open(command)
        elif command.action != "hello":
            with room.lock:
                perform(room, Request(command.action, command.values, command.form))
        if (task := room.task) and (command.action == "poll" or command.action not in LOOKING):
            task.join(PATIENCE)
        with room.lock:
            if command.action == "hello" or command.seen not in (None, room.reply):
                room.shown.clear()
                if room.outcome and room.outcome.problems:  # the entries at fault go too
                    room.outcome = None
            # Asked first: a task that ends after this has its last news fetched by a poll.
            busy, began = room.busy, monotonic()
            news, room.news, room.reply = room.news, News(), uuid4().hex
            told = room.outcome if room.outcome and room.outcome.moment is room.moment else None
            switches = screen.switches(room) | {
                "serial": command.serial,
                "name": room.reply,
                "busy": busy,
                "waiting": list(WORKING),
                "repeatable": REPEATABLE,
                "unsaved": bool(room.unsaved),
                "halt": news.halt,
                "reveal": news.reveal,
                "form": told
                and {"id": told.form, "problems": told.problems, "success": told.success},
            }
            parts = screen.redraw(room)
            if "gantt" in parts:
                room.drawing = monotonic() - began
            return Reply(parts, switches, news.download)

    def _open(self, command: Command) -> Room:
        if original := self.rooms.find(command.former or ""):
            room = original.copy()
        else:
            room, first = Room(self.menu, self._first), self.menu.first
            name = first.scenario.name
            is_ours = name in loading.builtins() and built_in(name) == first.scenario
            lost = None
            if command.former or command.action != "hello":
                why = "It lay idle, too many tabs were open, or twin ui was restarted. This is new."
                lost = Notice("The run of this tab is no longer there", [why])
            moving.begin(room, first.fork, keep_scenario=not is_ours, notice=lost)
        self.rooms.add(command.room, room)
        return room
