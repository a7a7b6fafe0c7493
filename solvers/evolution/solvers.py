"""DIGWO and its rivals, as plug-ins. Numba is imported only when one prepares or solves."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Final

import numpy as np

from solvers.options import check_count, check_limits, check_probability
from solvers.plan import Front
from solvers.stop import DEFAULT_EVALUATIONS, Stop
from solvers.window import Window, sample_window

if TYPE_CHECKING:
    from solvers.evolution.population import Population
    from solvers.evolution.search import Search

__all__ = ["Digwo", "DigwoRand", "Moead", "Nsga2", "Spea2"]

_LARGEST_POPULATION: Final = 5000
"""Time and memory grow with its square."""
_PREPARED: Final[set[tuple[str, bool]]] = set()


class _NotGiven(int):
    """A default that reads as its number, yet can be told from the same number given."""


_USUAL_EVALUATIONS: Final = _NotGiven(DEFAULT_EVALUATIONS)


@dataclass
class _Evolution(ABC):
    population: int = 100
    evaluations: int | None = _USUAL_EVALUATIONS
    mutation: float = 0.1
    time_limit: float | None = None

    _title: ClassVar[str]
    _starts_at_random: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if isinstance(self.evaluations, _NotGiven):
            self.evaluations = DEFAULT_EVALUATIONS if self.time_limit is None else None
        check_count("population", self.population, 2)
        if self.population > _LARGEST_POPULATION:
            raise ValueError(
                f"population must be at most {_LARGEST_POPULATION}, not {self.population}"
            )
        check_limits(self.evaluations, self.time_limit)
        check_probability("mutation", self.mutation)

    def prepare(self) -> None:
        """Compile this solver's kernels, or load them from the cache."""
        self._compile(coupled=False)

    def _compile(self, coupled: bool) -> None:
        if (self._title, coupled) not in _PREPARED:
            from solvers.compiling import announcing

            with announcing(self._title + " for people, parts and pins" * coupled):
                self._search(sample_window(crewed=coupled), np.random.default_rng(0), Stop(1))[0]
            _PREPARED.add((self._title, coupled))

    def solve(self, window: Window, rng: np.random.Generator, stop: Stop) -> Front:
        """The distinct non-dominated plans for `window`, found with `rng` before `stop`."""
        if not window.operations:
            return Front.of([window.plan([])])
        with stop.paused():
            self._compile(window.coupled)
        return self._search(window, rng, stop)

    def _search(self, window: Window, rng: np.random.Generator, stop: Stop) -> Front:
        from solvers.evolution.search import begin, front_of

        probabilities = getattr(self, "crossover", 1.0), self.mutation
        search = begin(window, rng, int(self.population), probabilities, self._starts_at_random)
        return front_of(window, search.offspring, self._evolve(search, stop))

    @abstractmethod
    def _evolve(self, search: Search, stop: Stop) -> Population:
        """Run the generations, and return the wolves among which the front lies."""


@dataclass
class Digwo(_Evolution):
    """The paper's discrete improved grey wolf optimiser, with `population` wolves.

    A call ends after so many `evaluations` or `time_limit` seconds. `mutation` is a probability, as
    is its rivals' `crossover`. A value out of range raises `ValueError`.
    """

    _title = "DIGWO"

    def _evolve(self, search: Search, stop: Stop) -> Population:
        from solvers.evolution.digwo import evolve

        return evolve(search, stop)


@dataclass
class DigwoRand(Digwo):
    """DIGWO from a random first population."""

    _starts_at_random = True


@dataclass
class _Genetic(_Evolution):
    crossover: float = 0.8

    def __post_init__(self) -> None:
        super().__post_init__()
        check_probability("crossover", self.crossover)


@dataclass
class Nsga2(_Genetic):
    """NSGA-II on DIGWO's encoding: selection by rank and crowding distance."""

    _title = "NSGA-II"

    def _evolve(self, search: Search, stop: Stop) -> Population:
        from solvers.evolution.nsga2 import evolve

        return evolve(search, stop)


@dataclass
class Spea2(_Genetic):
    """SPEA2 on DIGWO's encoding: selection by strength, density and truncation."""

    _title = "SPEA2"

    def _evolve(self, search: Search, stop: Stop) -> Population:
        from solvers.evolution.spea2 import evolve

        return evolve(search, stop)


@dataclass
class Moead(_Evolution):
    """MOEA/D on DIGWO's encoding: Tchebycheff subproblems, with an archive.

    With more `neighbours` than `population`, every subproblem neighbours all the others.
    """

    neighbours: int = 10

    _title = "MOEA/D"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("neighbours", self.neighbours, 2)

    def _evolve(self, search: Search, stop: Stop) -> Population:
        from solvers.evolution.moead import evolve

        return evolve(search, stop, self.neighbours)
