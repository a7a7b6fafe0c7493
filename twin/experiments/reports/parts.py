"""What the reports share."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from twin.plots.page import render_page
from twin.plots.theme import number


class Table(NamedTuple):
    """Text for people, in a report or a terminal."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    numbers: Sequence[int]
    """The columns that are set to the right."""


def table(header: Sequence[str], rows: Iterable[Sequence[str]], words: int = 1) -> Table:
    """The first `words` columns hold text, and the others numbers."""
    return Table(header, list(rows), range(words, len(header)))


def render(template: str, context: Mapping[str, Any]) -> str:
    return render_page(template, context, package="twin.experiments.reports")


def whiskers(middle: Any, low: Any, high: Any, colour: str) -> dict[str, Any]:
    """Plotly's error bars, from the ends of intervals."""
    arms = {"array": list(high - middle), "arrayminus": list(middle - low)}
    return {"type": "data", "color": colour, "thickness": 2, "width": 4, **arms}


def signed(value: float) -> str:
    return "+" * bool(value > 0) + number(value)
