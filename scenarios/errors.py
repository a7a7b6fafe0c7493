"""What is wrong with a user's input, and where."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches

from scenarios.numbers import shown


@dataclass(frozen=True, slots=True)
class Problem:
    place: str
    """Such as `routings.csv, row 14, column machine`."""
    cause: str

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class InputError(ValueError):
    """Bad input. It holds every problem that was found, and prints one on each line."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


def suggest(word: str, known: Iterable[str]) -> str:
    """` Did you mean "Mill 2"?` for the nearest known name, or nothing if none is near."""
    spelling = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), spelling, n=1)
    return f" Did you mean {shown(spelling[nearest[0]], 200)}?" if nearest else ""
