"""Tries all remedies on a few futures, and the best again on fresh ones."""

from collections.abc import Iterator, Mapping, Sequence
from math import ceil, inf, isnan
from pathlib import Path
from statistics import fmean
from typing import Any, Final

import pandas as pd

from scenarios import loading
from scenarios.errors import InputError
from scenarios.loading import Scenario
from solvers.rules.dispatcher import Dispatcher
from twin.analysis.files.folders import Location, write_together
from twin.analysis.files.locking import holds_out
from twin.analysis.files.text import csv_text, json_text
from twin.api.arguments import whole
from twin.api.sources import Source, load
from twin.api.waiting import Cancelled
from twin.experiments.advice import files
from twin.experiments.advice.bottlenecks import MOST_CENTRES, Bottlenecks, find_bottlenecks
from twin.experiments.advice.record import COLUMNS, AdviceRecord
from twin.experiments.advice.remedies import Remedy, proposals
from twin.experiments.advice.staff import CentreStaff
from twin.experiments.advice.trials import BASELINE, FLOW_TIME, Effect, Trials
from twin.experiments.compare.summary import verdict
from twin.experiments.running.batch import Batch, Watch
from twin.experiments.running.fingerprints import fingerprint
from twin.experiments.running.journal import Manifest, version_notes
from twin.experiments.running.start import Start
from twin.experiments.running.workers import Workers
from twin.experiments.statistics import Estimate, holm, p_value

REPLICATIONS: Final = 16
FAST_POLICY: Final = "atc"
FINALISTS: Final = 4
FILES: Final = {
    "advice.csv": "action,target,",
    "bottlenecks.csv": "kind,name,",
    "report.html": "",
    files.SHOP: '{\n  "format"',
}
CERTAIN: Final = (
    "Nothing in the shop is random, so each remedy was run once and its difference is exact."
)


class Advice(AdviceRecord):
    """The result of `advise`: a `table` of `remedies`, best first, and `verdicts` on them."""

    def write(self, folder: Location) -> Path:
        """Write the tables, the remedies' files and the report to `folder`.

        Raises `InputError` if it holds anything but advice on this shop.
        """
        path = _claim(self._start, self.seed, folder)
        _write(self, path)
        return path


@holds_out
def advise(
    scenario: Source,
    policy: object = None,
    replications: int = REPLICATIONS,
    seed: int = 1,
    *,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    out: Location | None = None,
    watch: Watch | None = None,
) -> Advice:
    """Find what holds `scenario` back, and try further shifts, overtime, machines and people.

    Each remedy meets the same futures as the shop, from `seed` up: half of `replications`, and then
    the best meet that many fresh ones. `policy` defaults to the scenario's if that is a dispatcher,
    and otherwise to `atc`, which is fast. `overrides`, `workers`, `cluster`, `out` and `watch` are
    as for `compare`; the total that `watch` is told changes as the study learns what to try. Bad
    input raises `InputError`.
    """
    seed, replications = whole("seed", seed), whole("replications", replications, 1)
    pool, (start, notes) = Workers(workers, cluster), _start(load(scenario, overrides), policy)
    shop = start.scenario
    kpi = "cost" if shop.costs else "mean_weighted_tardiness"
    judged = kpi if shop.costs or _has_due_dates(shop) else FLOW_TIME
    first = range(
        seed, seed + (1 if start.is_fixed else min(replications, max(4, ceil(replications / 2))))
    )
    fresh = range(first.stop, first.stop + (0 if start.is_fixed else replications))
    confirming = (1 + FINALISTS) * len(fresh)

    folder = None if out is None else _claim(start, seed, out)
    if start.is_fixed and workers is None and cluster is None:
        pool = Workers(1)  # processes would take longer to start than these few runs take
    with pool:
        trials, crews = Trials(Batch(pool, folder, None), start, watch), CentreStaff(shop)
        trials.run({BASELINE: start}, first, 3 * MOST_CENTRES * len(first) + confirming)
        seen = [d for each in trials.outcomes(BASELINE, first).values() for d in each.delays]
        found = find_bottlenecks(shop, crews, seen)
        remedies = {} if trials.batch.stopped else _remedies(shop, crews, found, notes)
        starts = {name: Start(each.scenario, start.policy) for name, each in remedies.items()}
        trials.run(starts, first, confirming)
        effects = {name: trials.effect(name, first) for name in remedies}
        confirmed = _confirm(trials, starts, effects, fresh, judged)
        trials.end()

    ranked = _ranked(effects, judged)
    rows = [
        _row(remedies[name], effects[name], name in confirmed, kpi, start.is_fixed)
        for name in ranked
    ]
    _add_verdicts(
        rows, [effects[name].differences[judged] for name in ranked], judged, start.is_fixed
    )
    reported = fresh if confirmed else first  # the best remedy's futures
    outcomes = trials.outcomes(BASELINE, reported).values()
    labels = {name: remedy.label for name, remedy in remedies.items()}
    notes += _notes(start, judged, first, trials.batch.stopped)
    notes += [*version_notes(folder), *shop.notes]
    advice = Advice(
        table=pd.DataFrame(rows, columns=list(COLUMNS)).astype({"verdict": "str"}),
        remedies=[remedies[name] for name in ranked],
        bottlenecks=found.table,
        kpi=kpi,
        judged=judged,
        baseline=trials.baseline(judged, reported).mean,
        late_orders=fmean([len(each.late) for each in outcomes] or [0]),
        unfinished_share=fmean([not each.finished for each in outcomes] or [0]),
        seed=seed,
        errors=[
            f"{labels.get(name, 'The shop as it is')}, {cause}"
            for name, cause in trials.errors.items()
        ],
        notes=notes,
        complete=not trials.batch.stopped,
        _start=start,
    )
    if folder is not None:
        _write(advice, folder)
    if trials.batch.onlooker.cancelled():
        raise Cancelled(advice)
    return advice


def _start(shop: Scenario, policy: object) -> tuple[Start, list[str]]:
    start = Start.of(shop, policy)
    if policy is not None or isinstance(start.policy.plugin, Dispatcher):
        return start, []
    note = (
        f"The runs are under {FAST_POLICY}, which is much faster than the scenario's "
        f"{start.policy.label}. Name a policy to use another."
    )
    return Start.of(shop, FAST_POLICY), [note]


def _has_due_dates(shop: Scenario) -> bool:
    streams = shop.all_streams.values()
    return any(stream.count and stream.tightness is not None for stream in streams) or any(
        due is not None for due in (*(o.due for o in shop.orders), *(e.due for e in shop.events))
    )


def _remedies(
    shop: Scenario, crews: CentreStaff, found: Bottlenecks, notes: list[str]
) -> dict[str, Remedy]:
    """By their names in the journal. These hold a digest, since more futures may change them."""
    remedies: dict[str, Remedy] = {}
    for action, target, label, keys, details in proposals(shop, crews, found):
        file = files.file_name(action, target, [each.file for each in remedies.values()])
        changes = {"name": Path(file).stem, "description": label + details, **keys}
        try:
            changed = loading.load(shop, changes)
        except InputError as error:
            notes.append(f"{label} could not be tried: {error.problems[0].cause}")
        else:
            remedy = Remedy(action, target, label, label + details, file, changed, changes)
            remedies[f"{action} {fingerprint(keys)}"] = remedy
    return remedies


def _ranked(effects: Mapping[str, Effect], kpi: str) -> list[str]:
    def rank(name: str) -> tuple[float, ...]:
        effect = effects[name]
        means = (effect.differences[each].mean for each in (kpi, FLOW_TIME))
        return tuple(inf if isnan(value) else value for value in (effect.unfinished_share, *means))

    return sorted(effects, key=rank)


def _confirm(
    trials: Trials, starts: Mapping[str, Start], effects: dict[str, Effect], fresh: range, kpi: str
) -> set[str]:
    """Measure the best again, since the winners among many owe some of their lead to luck.

    Their new effects replace the old. If another remedy then leads, it is measured again too.
    """
    confirmed: set[str] = set()
    while fresh:
        leading = _ranked(effects, kpi)[: 1 if confirmed else FINALISTS]
        names = [n for n in leading if n not in confirmed and effects[n].differences[kpi].mean < 0]
        if names and not confirmed:
            trials.run({BASELINE: trials.shop}, fresh, len(names) * len(fresh))
        if names:
            trials.run({name: starts[name] for name in names}, fresh, 0)
        if not names or trials.batch.stopped:
            break
        effects |= {name: trials.effect(name, fresh) for name in names}
        confirmed.update(names)
    return confirmed


def _row(remedy: Remedy, effect: Effect, confirmed: bool, kpi: str, exact: bool) -> dict[str, Any]:
    row: dict[str, Any] = {"action": remedy.action, "target": remedy.target}
    row |= {"scenario": remedy.file, "description": remedy.description, "confirmed": confirmed}
    for prefix, name in ("", kpi), ("flow_time_", FLOW_TIME):
        _, mean, *ends = effect.differences[name]
        figures = [mean] * 3 if exact else [mean, *ends]
        row |= zip((f"{prefix}diff{end}" for end in ("", "_low", "_high")), figures, strict=True)
    return row | effect._asdict()


def _add_verdicts(
    rows: list[dict[str, Any]], effects: Sequence[Estimate], kpi: str, exact: bool
) -> None:
    """Give each row its verdict. Holm's correction spans all the remedies."""
    if exact:  # one run says what any number of them would
        effects = [Estimate(2, *[each.mean] * 3) if each.n else each for each in effects]
    adjusted = holm([p_value(each, exact=exact) for each in effects])
    for row, each, p in zip(rows, effects, adjusted, strict=True):
        row |= {"p_holm": p, "verdict": verdict(kpi, each, p)}


def _notes(start: Start, judged: str, first: range, stopped: bool) -> Iterator[str]:
    costs = start.scenario.costs
    if stopped:
        yield "The study was stopped before its end."
    if start.is_fixed:
        yield CERTAIN
    elif len(first) == 1:
        yield "One replication gives no interval, so no difference can be told from chance."
    if judged == FLOW_TIME:
        yield "No order has a due date, so the remedies are judged by mean flow time."
    if costs and not costs.late:
        yield "costs.late is 0, so less lateness saves no money."
    if costs:
        yield (
            "Overtime is priced, but a further shift, a machine or a person is not: what such a "
            "remedy saves is the most that it may cost over this run."
        )
    if not start.policy.repeatable:
        yield "A solver has a time limit, so its runs are not repeatable."


def _claim(start: Start, seed: int, folder: Location) -> Path:
    manifest = Manifest(
        "advice", seed, {f"{start.scenario.name}, {start.policy.label}": start.fingerprints()}
    )
    remedies = {path.name: files.OPENING for path in Path(folder).glob("*.toml")}
    return manifest.claim(folder, FILES | remedies)


def _write(advice: Advice, claimed: Path) -> None:
    from twin.experiments.reports.advice import render_advice

    lists = {name: advice.table[name].map(", ".join) for name in ("saved", "made_late")}
    texts = {
        "advice.csv": csv_text(advice.table.assign(**lists)),
        "bottlenecks.csv": csv_text(advice.bottlenecks),
        "report.html": render_advice(advice),
        files.SHOP: json_text(advice.scenario.to_data()),
    }
    texts |= {remedy.file: files.remedy_text(remedy.changes) for remedy in advice.remedies}
    write_together((claimed / name, text) for name, text in texts.items())
