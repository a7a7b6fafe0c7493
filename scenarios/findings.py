"""The problems, warnings and notes that are collected while a scenario is read."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager

from scenarios.errors import InputError, Problem
from scenarios.values.hints import suggest
from scenarios.values.text import shown

_LISTED = 1000
_SUGGESTION_BUDGET = 200_000
"""Names compared in all, so that a big file full of mistakes is still refused quickly."""
_KEY_TO_SET = re.compile(r"(?:must set unit(?: and start)?|Set (?:date_order|decimal) to .*)$")


class Findings:
    """Problems refuse the scenario, warnings say that a result may be wrong, and notes inform."""

    def __init__(self) -> None:
        self.problems: dict[Problem, None] = {}
        self.notes: dict[str, None] = {}
        self.warnings: dict[str, str] = {}
        """By topic."""
        self.inherited: tuple[str, ...] = ()
        """The warnings of a scenario that is read again, whose rows now have other places."""
        self.clues: dict[str, Problem] = {}
        """By missing table, a sheet that may hold it. They follow any problems."""
        self._unlisted = 0
        self._budget = _SUGGESTION_BUDGET

    @property
    def is_full(self) -> bool:
        """Whether further problems are only counted."""
        return len(self.problems) >= _LISTED

    def problem(self, place: str, cause: str) -> None:
        if not self.is_full:
            self.problems[Problem(place, cause)] = None
        else:
            self._unlisted += 1

    def note(self, place: str, remark: str) -> None:
        self.notes[str(Problem(place, remark))] = None

    def warn(self, place: str, remark: str, topic: str | None = None) -> None:
        """Record a reading that may give a wrong result. Only the first of a `topic` is kept."""
        warning = str(Problem(place, remark))
        if not any(each.endswith(f": {remark}") for each in self.inherited):
            self.warnings.setdefault(topic or warning, warning)

    def unknown(
        self,
        place: str,
        what: str,
        name: str,
        known: Collection[str],
        hint: Callable[[str, Collection[str]], str] = suggest,
    ) -> None:
        self._budget -= len(known)
        advice = hint(name[:100], known) if self._budget >= 0 else ""
        self.problem(place, f"no {what} {shown(name)}.{advice}")

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """Take a `ValueError` in the block as a problem at `place`, and go on after the block."""
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.problem(problem.place, problem.cause)
        except ValueError as error:
            self.problem(place, str(error))

    def raise_any(self) -> None:
        if self.problems:
            more = [Problem("", f"... and {self._unlisted:,} more")] if self._unlisted else []
            raise InputError(*_once_for_each_key(self.problems), *more, *self.clues.values())


def _once_for_each_key(problems: Iterable[Problem]) -> Iterator[Problem]:
    """Of the problems that one key of the scenario would mend, the first and their number."""
    alike: dict[object, list[Problem]] = {}
    for problem in problems:
        found = _KEY_TO_SET.search(problem.cause)
        alike.setdefault(found[0] if found else problem, []).append(problem)
    for key, (first, *others) in alike.items():
        cause = first.cause
        if isinstance(key, str) and ", sheet " in first.place:
            cause += ", in a sheet named settings with a key and its value in each row"
        if others:
            cause += f". The same holds in {len(others):,} more place{'s' * (len(others) > 1)}"
        yield Problem(first.place, cause)
