"""Runs every variant on the same seeds."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Final

import pandas as pd

from scenarios.errors import InputError, Problem
from scenarios.values.hints import suggest_or_list
from twin.analysis.energy import is_metered
from twin.analysis.files.folders import Location, write_together
from twin.analysis.files.locking import holds_out
from twin.analysis.files.text import csv_row, csv_text
from twin.api.arguments import whole
from twin.api.result import Result
from twin.api.waiting import Cancelled
from twin.control.policies.failure import PolicyError
from twin.experiments.compare.own_kpis import Functions, OwnKpis
from twin.experiments.compare.precision import Precision, read_precision
from twin.experiments.compare.record import ComparisonRecord
from twin.experiments.compare.summary import JUDGED, KPI_NAMES
from twin.experiments.compare.variants import (
    Origins,
    Variant,
    as_text,
    demand_warnings,
    make_variants,
)
from twin.experiments.running.batch import Batch, Watch
from twin.experiments.running.journal import Key, Manifest, append, version_notes
from twin.experiments.running.start import Start
from twin.experiments.running.workers import Lost, Workers

CAP: Final = 1000
FILES: Final = {"runs.csv": "variant,", "summary.csv": "variant,kpi,", "report.html": ""}


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(ComparisonRecord):
    """The result of `compare`: the `runs`, their `summary`, and `verdicts` on the differences."""

    _own: Mapping[str, str] = field(default_factory=dict)
    """The fingerprints of the user's own KPIs."""

    def write(self, folder: Location) -> Path:
        """Write the tables and the report to `folder`. `InputError` if it holds anything else."""
        path = _manifest(self.variants, self.seed, self._own).claim(folder, FILES, replace=True)
        _write(self, path)
        return path


@holds_out
def compare(
    scenarios: Origins,
    policies: object = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    replications: int = 20,
    seed: int = 1,
    *,
    overrides: Mapping[str, Any] | None = None,
    precision: float | str | None = None,
    kpi: str = JUDGED[0],
    max_replications: int | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    out: Location | None = None,
    watch: Watch | None = None,
    kpis: Functions | None = None,
) -> Comparison:
    """Run `scenarios` × `policies` × `vary` on `replications` seeds, from `seed` up.

    Each of the first two is one, a list, or a dict by label. A paused `Simulation` or a saved run
    serves as a scenario, and goes on into new futures. `vary` has a list of values for each key,
    and `overrides` one value. With `precision`, such as `"5%"`, replications are added, up to
    `max_replications`, until each variant's interval of `kpi` is within that share of its mean.
    `kpis` adds your own: by name, functions that take a `Result` and return a number or None.
    `kpi` may name one of them.

    The runs go to `workers` processes (default: all cores) or to the Dask scheduler at the address
    `cluster`. With the folder `out`, each is kept at once, and the same call makes only those that
    are missing. `watch(done, total)` stops the work by returning True. Bad input raises
    `InputError`; a run whose policy fails gets the status `failed`.
    """
    seed, replications = whole("seed", seed), whole("replications", replications, 1)
    if kpi not in (names := (*KPI_NAMES, *map(str, kpis if isinstance(kpis, Mapping) else ()))):
        hint = suggest_or_list(kpi, names)
        raise InputError(Problem("kpi", f'no KPI "{kpi}".{hint}'))
    aim = None
    if precision is not None:
        cap = max(CAP, replications) if max_replications is None else max_replications
        aim = Precision(read_precision(precision), kpi, whole("max_replications", cap, 2))
        replications = min(max(2, replications), aim.cap)
    elif max_replications is not None:
        raise InputError(Problem("max_replications", "it caps a precision, and none is given"))
    with Workers(workers, cluster) as pool:
        variants = make_variants(scenarios, policies, vary, overrides)
        if kpi == "cost" and not any(variant.start.scenario.costs for variant in variants):
            raise InputError(Problem("kpi", "there is no cost without the section [costs]"))
        if kpi == "energy" and not any(is_metered(each.start.scenario) for each in variants):
            raise InputError(Problem("kpi", "there is no energy unless a machine has a power"))
        own = OwnKpis.of(kpis, _columns(variants[0], ()), pool.here)
        seeds = range(seed, seed + replications)
        return run_variants(variants, seeds, pool, out, watch, kpi=kpi, aim=aim, own=own)


def run_variants(
    variants: Sequence[Variant],
    seeds: range,
    workers: Workers,
    out: Location | None,
    watch: Watch | None,
    *,
    kpi: str = JUDGED[0],
    aim: Precision | None = None,
    own: OwnKpis | None = None,
) -> Comparison:
    own = own or OwnKpis()
    notes = demand_warnings(variants)
    folder = (
        None if out is None else _manifest(variants, seeds[0], own.fingerprints).claim(out, FILES)
    )
    for note in notes:
        warnings.warn(note, stacklevel=4)
    batch = Batch(workers, folder, watch)
    if folder is not None:
        _keep_runs_current(folder, variants, batch, own.names)
    starts, measure = {v.name: v.start for v in variants}, partial(_measure, own=own)
    while True:
        batch.replicate(starts, seeds, measure, figures_only=not own.names)
        keys = ((variant, seed) for variant in variants for seed in seeds)
        runs = _table(keys, variants[0], batch.answers, own.names)
        wanted = aim.wanted(runs, len(seeds)) if aim and not batch.stopped else len(seeds)
        if wanted == len(seeds):
            break
        seeds = range(seeds[0], seeds[0] + wanted)

    total = len(seeds) * len(variants)
    if len(runs) < total:
        notes.append(f"The study was stopped after {len(runs)} of its {total} runs.")
    elif aim and not batch.stopped:
        notes.append(aim.outcome(runs, len(seeds)))
    notes += version_notes(folder)
    notes += dict.fromkeys(note for variant in variants for note in variant.start.scenario.notes)
    if not all(variant.start.policy.repeatable for variant in variants):
        notes.append("A solver has a time limit, so its runs are not repeatable.")
    if (instance := variants[0].start.instance) is not None:
        notes.append(f"The shop has seed {instance} throughout. A run's seed is its --policy-seed.")
    complete = len(runs) == total and not (aim and batch.stopped)
    comparison = Comparison(
        runs, seeds[0], len(seeds), kpi, notes, complete, variants, own.names, own.fingerprints
    )
    if folder is not None:
        _write(comparison, folder)
    if batch.onlooker.cancelled():
        raise Cancelled(comparison)
    return comparison


def _manifest(variants: Sequence[Variant], seed: int, own: Mapping[str, str]) -> Manifest:
    return Manifest(
        "comparison", seed, {v.name: {**v.start.fingerprints(), **own} for v in variants}
    )


def _write(comparison: Comparison, claimed: Path) -> None:
    from twin.experiments.reports.comparison import render_comparison

    texts = csv_text(comparison.runs), csv_text(comparison.summary), render_comparison(comparison)
    write_together(zip((claimed / name for name in FILES), texts, strict=True))


def _measure(start: Start, seed: int, own: OwnKpis) -> list[Any]:
    """The status, what went wrong, the KPIs, and then any of the user's `own` as a dict."""
    try:
        result = start.figures(seed)
    except PolicyError as error:
        return _failure(str(error))
    blocked = [f"{each['job']} waits for {each['waits_for']}" for each in result.blocked]
    more = [f"and {len(blocked) - 3} more"] if blocked[3:] else []
    answer = [result.status, "; ".join(blocked[:3] + more) or None, *astuple(result.kpis)]
    return [*answer, own.measure(result)] if own.names and isinstance(result, Result) else answer


def _failure(cause: str) -> list[Any]:
    return ["failed", cause, *[None] * len(KPI_NAMES)]


def _row(variant: Variant, seed: int, answer: Any, own: Sequence[str]) -> list[Any]:
    status, error, *kpis = _failure(answer.cause) if isinstance(answer, Lost) else answer
    measured = kpis.pop() if isinstance(kpis[-1], dict) else {}
    kpis += [None] * (len(KPI_NAMES) - len(kpis))  # an older journal lacks the newer KPIs
    settings = [v if type(v) in (int, float) else as_text(v) for v in variant.settings.values()]
    names = variant.label, variant.scenario, variant.start.policy.label
    return [*names, *settings, seed, status, *kpis, *map(measured.get, own), error]


def _columns(first: Variant, own: Sequence[str]) -> list[str]:
    names = ["variant", "scenario", "policy", *first.settings]
    return [*names, "seed", "status", *KPI_NAMES, *own, "error"]


def _table(
    wanted: Iterable[tuple[Variant, int]],
    first: Variant,
    answers: Mapping[Key, Any],
    own: Sequence[str],
) -> pd.DataFrame:
    rows = [
        _row(v, seed, answers[v.name, seed], own) for v, seed in wanted if (v.name, seed) in answers
    ]
    types = dict.fromkeys((*KPI_NAMES, *own), "float64") | {"error": "str"}
    return pd.DataFrame(rows, columns=_columns(first, own)).astype(types)


def _keep_runs_current(
    folder: Path, variants: Sequence[Variant], batch: Batch, own: Sequence[str]
) -> None:
    """`runs.csv` grows as the study goes. An earlier summary would contradict it, so that goes."""
    named = {variant.name: variant for variant in variants}
    held = ((named[name], seed) for name, seed in batch.answers if name in named)
    runs, *derived = (folder / name for name in FILES)
    write_together([(runs, csv_text(_table(held, variants[0], batch.answers, own)))], stale=derived)

    unwritten: list[str] = []

    def add(key: Key) -> None:
        unwritten.append(csv_row(_row(named[key[0]], key[1], batch.answers[key], own)))
        # On Windows, a spreadsheet that shows the file locks it. The journal has the run.
        with suppress(InputError):
            append(runs, "".join(unwritten))
            unwritten.clear()

    batch.on_answer = add
