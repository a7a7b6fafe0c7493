"""A long list, a page at a time, with a search. The room keeps where each list stands."""

from collections.abc import Callable, Sequence
from typing import Final, TypeVar

from dash import html
from dash.development.base_component import Component

from twin.ui.panels.widgets import button, form, submit, text_field
from twin.ui.room import Browsing, Room

T = TypeVar("T")

PAGE: Final = 15


def paged(
    room: Room, name: str, items: Sequence[T], words: Callable[[T], str] = str, size: int = PAGE
) -> tuple[Sequence[T], list[Component]]:
    """The items on show, and the controls. A search looks through the `words` of each."""
    if len(items) <= size:
        return items, []
    search, page = room.browsing.get(name, Browsing())
    found = [each for each in items if search.casefold() in words(each).casefold()]
    last = max(0, len(found) - 1) // size
    page = min(page, last)
    shown = found[page * size : (page + 1) * size]
    extent = f"{page * size + 1:,} to {page * size + len(shown):,} of {len(found):,}"
    turns = [
        button(label, "page", f"{name} {to}", name=f"{name}-{label.lower()}", enabled=can)
        for label, to, can in (("Previous", page - 1, page > 0), ("Next", page + 1, page < last))
    ]
    field = text_field(f"{name}-search", name, "Search", search, hint="Search")
    controls = [
        form(f"{name}-search", [field], [submit("Search", "search", "")]),
        html.Span(extent if found else "Nothing matches", className="muted", role="status"),
        html.Div(turns, className="buttons"),
    ]
    return shown, [html.Div(controls, className="pager")]
