"""Runs many rules on many seeds, on the compiled floor wherever that can do it."""

import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from math import ceil
from operator import attrgetter
from typing import Final, NamedTuple

import numpy as np
import pandas as pd

from scenarios.clock import NEVER
from scenarios.errors import InputError, Problem
from scenarios.loading import Scenario
from solvers.core.problem import Floats
from solvers.rules import classic, combinations
from solvers.rules.dispatcher import Dispatcher
from solvers.rules.expressions import ExpressionError, parse
from solvers.rules.rule import Rule
from twin.analysis.kpis import Kpis
from twin.api import waiting
from twin.api.arguments import whole
from twin.api.compiled.floor import CompiledFloor, prepare
from twin.api.compiled.limits import NotCompiledError, lack_of
from twin.api.simulation import Simulation, run_of
from twin.api.sources import Source, load
from twin.control.policies import catalogue
from twin.control.policies.loading import load_policy
from twin.experiments.compare.summary import KPI_NAMES
from twin.experiments.running.batch import Watch
from twin.experiments.running.workers import Lost, Workers

STATUSES: Final = "finished", "stalled", "cut off", "failed"
_NAMED: Final = {name.casefold() for name in (*classic.RULES, *combinations.NAMES)}
_OTHER_POLICY: Final = "this is no expression or built-in rule. `compare` takes any policy"
_RULES_A_TASK: Final = 200
"""Drawing a seed takes as long as a few runs, and each task draws its own."""
_RUNS_A_THREAD: Final = 2_000
"""For fewer, processes would take longer to start than they gain on threads."""


class _Answer(NamedTuple):
    """To one task."""

    rows: Floats
    """For each rule: its place in `STATUSES`, whether it ran compiled, and its KPIs."""
    lacks: set[str]


def evaluate(
    scenario: Source,
    rules: Iterable[str] | str,
    seeds: Iterable[int],
    *,
    workers: int | None = None,
    cluster: str | None = None,
    max_jobs: int | None = None,
    watch: Watch | None = None,
) -> pd.DataFrame:
    """The KPIs of each of `rules` in `scenario` on each of `seeds`, exactly as `run` gives them.

    A rule is a priority such as `"2*pt + winq"`, or a built-in rule as a policy is named, such as
    `'rule(priority="pt", machine="backlog")'` or `"atc"`. The table has a row for each rule and
    seed, in that order: `rule`, `seed`, the KPIs, `status` and `compiled`. A run with more than
    `max_jobs` in the shop at once gets the status `cut off`, and no KPIs. Where the compiled floor
    lacks something, the floor makes the run, with a warning.

    `workers`, `cluster` and `watch` are as for `compare`; runs that were not made have no row. Bad
    input raises `InputError`, before any run.
    """
    shop, texts, numbers = load(scenario), _listed(rules), _seeds(seeds)
    limit = NEVER if max_jobs is None else min(NEVER, whole("max_jobs", max_jobs, 1))
    lacks = _lacks(shop, texts)
    compiled = None in lacks
    total = len(texts) * len(numbers)
    table = np.full((len(texts), len(numbers), 2 + len(KPI_NAMES)), np.nan)
    pool, done, notes = Workers(workers, cluster), 0, set[str]()
    foreseen = {_slow_for(lack) for lack in lacks if lack and total}
    for note in sorted(foreseen):  # before the wait that it explains
        warnings.warn(note, stacklevel=2)
    if cluster is None and (total <= 1 or (compiled and total <= _RUNS_A_THREAD * pool.count)):
        pool = Workers(pool.count, threads=True)
    size = min(_RULES_A_TASK, max(1, ceil(total / (pool.count or total or 1)))) if compiled else 1
    firsts = range(0, len(texts), _RULES_A_TASK if compiled and cluster else size)
    tasks = (
        ((first, at), partial(_run_rules, shop, texts[first : first + firsts.step], seed, limit))
        for first in firsts
        for at, seed in enumerate(numbers)
    )
    if compiled and total and cluster is None:
        prepare()
    with pool, _progress(watch) as stops:
        for (first, at), answer in pool.map(tasks, len(firsts) * len(numbers)):
            rows = table[first : first + firsts.step, at]
            if isinstance(answer, Lost):
                rows[:, :2] = STATUSES.index("failed"), False
                notes.add(f"Some runs failed: {answer.cause}")
            else:
                rows[:] = answer.rows
                notes |= set(map(_slow_for, answer.lacks))
            done += len(rows)
            if stops(done, total):
                break
    for note in sorted(notes - foreseen):
        warnings.warn(note, stacklevel=2)
    return _frame(texts, numbers, table)


def _listed(rules: Iterable[str] | str) -> list[str]:
    if not isinstance(rules, Iterable):
        raise InputError(Problem("rules", 'give a list of expressions, such as ["2*pt + winq"]'))
    return [rules] if isinstance(rules, str) else list(rules)


def _seeds(seeds: Iterable[int]) -> list[int]:
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        raise InputError(Problem("seeds", "give a list of them, such as [1] or range(1, 21)"))
    return [whole("seeds", seed) for seed in seeds]


def _lacks(scenario: Scenario, texts: Sequence[object]) -> set[str | None]:
    """What the compiled floor lacks for each rule, if anything. A bad one raises `InputError`."""
    lacks, lack = set[str | None](), lack_of(scenario, Rule())
    for index, text in enumerate(texts):
        if not isinstance(text, str):
            cause = f"give it as text, not as {type(text).__name__}. `compare` takes any policy"
            raise InputError(Problem(f"rules[{index}]", cause))
        try:
            dispatcher = _dispatcher(text)
        except (ExpressionError, InputError) as error:
            cause = _OTHER_POLICY if _is_other_policy(text) else str(error)
            raise InputError(Problem(f"rules[{index}]", cause)) from None
        lacks.add(lack or lack_of(scenario, dispatcher))
    return lacks


def _is_other_policy(text: str) -> bool:
    name = text.partition("(")[0].strip()
    return name.casefold() not in _NAMED and (".py:" in name or bool(catalogue.find(name)))


def _dispatcher(text: str) -> Dispatcher:
    if text.partition("(")[0].strip().casefold() in _NAMED:
        plugin = load_policy(text, names_only=True).plugin
        assert isinstance(plugin, Dispatcher)
        return plugin
    parse(text)  # for an error that does not speak of an option
    return Rule(text)


def _run_rules(scenario: Scenario, texts: Sequence[str], seed: int, limit: int) -> _Answer:
    answer, floor = _Answer(np.full((len(texts), 2 + len(KPI_NAMES)), np.nan), set()), None
    for row, text in zip(answer.rows, texts, strict=True):
        dispatcher = _dispatcher(text)
        try:
            if not (lack := lack_of(scenario, dispatcher)):
                floor = floor or CompiledFloor.at_start(scenario, seed)
                figures = floor.run(dispatcher, limit)
                status, kpis, row[1] = "finished", figures and figures.kpis, True
        except NotCompiledError as error:
            lack = str(error)
        if lack:  # outside the handler, or Ctrl-C would show that error too
            answer.lacks.add(lack)
            (status, kpis), row[1] = _on_the_floor(scenario, dispatcher, seed, limit), False
        row[0] = STATUSES.index(status if kpis else "cut off")
        if kpis:
            row[2:] = attrgetter(*KPI_NAMES)(kpis)
    return answer


def _on_the_floor(
    scenario: Scenario, dispatcher: Dispatcher, seed: int, limit: int
) -> tuple[str, Kpis | None]:
    def is_crowded(simulation: Simulation) -> bool:
        return len(run_of(simulation).shop.live) > limit

    result = Simulation(scenario, dispatcher, seed).run(watch=is_crowded if limit < NEVER else None)
    return result.status, None if result.status == "paused" else result.kpis


def _slow_for(lack: str) -> str:
    return f"The compiled floor lacks {lack}, so those runs are as slow as `twin.run`."


@contextmanager
def _progress(watch: Watch | None) -> Iterator[Callable[[int, int], bool | None]]:
    """Gives `watch`, or else what keeps a line up to date on a terminal or in a notebook."""
    began, onlooker, shown = waiting.clock(), waiting.onlooker(), ""
    on_screen = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())

    def write(line: str) -> None:
        nonlocal shown
        with suppress(OSError):
            sys.stderr.write(f"\r{line:{len(shown)}}" + ("" if line else "\r"))
            sys.stderr.flush()
        shown = line

    def show(done: int, total: int) -> None:
        if (spent := waiting.clock() - began) > waiting.FIRST_LOOK:
            left = spent * (total - done) / done
            if on_screen:
                write(f"{done:,} of {total:,} runs, about {waiting.in_words(left)} left")
            else:
                onlooker.see(waiting.Outlook("evaluation", spent, left, "More workers are faster."))

    try:
        yield watch or show
    finally:
        if shown:
            write("")


def _frame(texts: Sequence[str], seeds: Sequence[int], table: Floats) -> pd.DataFrame:
    rows = table.reshape(-1, table.shape[-1])
    made = np.flatnonzero(~np.isnan(rows[:, 0]))
    frame = pd.DataFrame(rows[made, 2:], columns=list(KPI_NAMES))
    frame.insert(0, "rule", np.array(texts, object)[made // len(seeds)])
    frame.insert(1, "seed", np.array(seeds or [0])[made % len(seeds)])
    frame["status"] = np.array(STATUSES, object)[rows[made, 0].astype(int)]
    frame["compiled"] = rows[made, 1].astype(bool)
    return frame
