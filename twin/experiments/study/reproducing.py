"""Runs the whole study, in three parts that can each be resumed."""

import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Final

import pandas as pd

from scenarios.errors import InputError, Problem
from scenarios.loading import Scenario
from solvers.evolution.solvers import Digwo
from twin.analysis.files.failures import WriteError
from twin.analysis.files.folders import Location, write_together
from twin.analysis.files.text import csv_text
from twin.api import waiting
from twin.api.sources import load
from twin.api.waiting import Outlook, watched_by
from twin.experiments.compare.comparing import run_variants
from twin.experiments.running.batch import Batch
from twin.experiments.running.fingerprints import fingerprint
from twin.experiments.running.journal import Manifest, version_notes
from twin.experiments.running.workers import Lost, Workers
from twin.experiments.study import policies
from twin.experiments.study.claims import claims
from twin.experiments.study.contest import contest, frozen_windows, prepare_solvers
from twin.experiments.study.paper import SOLVERS
from twin.experiments.study.rankings import rankings
from twin.experiments.study.record import TABLES, Size, Study

ONE, MANY = "one-instance", "many-instances"
FILES: Final = dict.fromkeys((*(f"{name}.csv" for name in TABLES), "report.html", ONE, MANY), "")


FULL: Final = Size(solves=20, stride=1, replications=20)
QUICK: Final = Size(solves=8, stride=4, replications=3)


def reproduce(
    size: Size,
    seed: int,
    workers: Workers,
    out: Location | None,
    show: Callable[[str, int, int], None],
) -> Study:
    """`show` is told the part under way, how much of it is done, and its size."""
    scenario = load("wang2025")
    digests = {"the scenario": fingerprint(scenario.to_data()), "--quick": fingerprint(size)}
    folder = (
        None if out is None else Manifest("study", seed, {"the study": digests}).claim(out, FILES)
    )
    batch = Batch(workers, folder, partial(show, "Solvers on frozen windows"))
    tables = rankings(_contests(scenario, size, seed, batch))

    seeds, comparisons = range(seed, seed + size.replications), {}
    for name, instances, instance in (
        (ONE, "one instance", seed),
        (MANY, f"{len(seeds)} instances", None),
    ):
        variants = policies.variants(scenario, instance)
        watch = partial(show, f"Policies on {instances}")
        with watched_by(batch.onlooker):  # who has heard of the whole study
            compare = partial(run_variants, variants, seeds, workers, watch=watch)
            try:
                comparisons[instances] = compare(folder and folder / name)
            except WriteError as error:  # the disk has filled since the study began
                warnings.warn(f"{error}. The study goes on, but keeps no more runs.", stacklevel=1)
                comparisons[instances] = compare(None)
    tables |= policies.policy_tables(comparisons)
    tables["claims"] = claims(tables)

    statuses = pd.concat([comparison.runs["status"] for comparison in comparisons.values()])
    flaws = statuses[statuses != "finished"].value_counts()
    notes = [
        f"{n} of {len(statuses)} runs {status!s}: see runs.csv." for status, n in flaws.items()
    ]
    notes += version_notes(folder)
    if size != FULL:
        notes.append(
            "This is a small version of the study. Too few runs stand behind its verdicts."
        )
    study = Study(seed, size, tables, notes, failed="failed" in flaws)
    if folder is not None:
        _write(study, folder)
    return study


def _runs_of_digwo(size: Size, share_of_windows: float) -> float:
    """The study's work, in runs under DIGWO. The dispatching rules hardly count."""
    planned = (entry for entry in policies.ENTRIES if entry.policy == "digwo")
    whole = sum(policies.PERIOD / entry.period for entry in planned)
    return share_of_windows * size.solves * len(SOLVERS) + 2 * size.replications * whole


def _contests(scenario: Scenario, size: Size, seed: int, batch: Batch) -> dict[int, Any]:
    Digwo().prepare()
    began = waiting.clock()
    windows = dict(enumerate(frozen_windows(scenario, seed), 1))
    one_run = waiting.clock() - began
    numbers, seeds = list(windows)[:: size.stride], range(seed, seed + size.solves)
    shown = numbers[len(numbers) // 2]
    missing = sum(("window", number) not in batch.answers for number in numbers)
    if missing and batch.workers.count:  # otherwise, each part estimates itself
        left = one_run * _runs_of_digwo(size, missing / len(windows)) / batch.workers.count
        faster = "More workers take less time" + (", and so does --quick." if size == FULL else ".")
        batch.onlooker.see(Outlook("study", one_run, left, faster))
    batch.complete(
        [("window", number) for number in numbers],
        lambda key: partial(contest, windows[key[1]], key[1], seeds, key[1] == shown),
        lambda _: prepare_solvers(),
    )
    contests = {number: batch.answers["window", number] for number in numbers}
    for number, answer in contests.items():
        if isinstance(answer, Lost):
            raise InputError(Problem(f"window {number}", f"it was not solved: {answer.cause}"))
    return contests


def _write(study: Study, folder: Path) -> None:
    from twin.experiments.reports.study import render_study

    tables = ((folder / f"{name}.csv", csv_text(study.tables[name])) for name in TABLES)
    write_together([*tables, (folder / "report.html", render_study(study))])
