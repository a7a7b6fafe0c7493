"""What is wrong with a user's input, and where."""

from dataclasses import dataclass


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
