"""The tables of an advice, and what they say in sentences."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Final

import pandas as pd

from scenarios.loading import Scenario
from twin.analysis import lookup
from twin.analysis.explain.wording import listing, percent
from twin.experiments.advice.remedies import Remedy
from twin.experiments.advice.trials import FLOW_TIME
from twin.experiments.compare.summary import gap, in_words
from twin.experiments.running.journal import FORMAT
from twin.experiments.running.start import Start

DIFFERENCE: Final = ("diff", "diff_low", "diff_high")
FLOW_DIFFERENCE: Final = tuple(f"flow_time_{name}" for name in DIFFERENCE)
COLUMNS: Final = (
    *("action", "target", *DIFFERENCE, "orders_saved", "scenario", "description"),
    *("verdict", "confirmed", "futures", "p_holm", "unfinished_share", *FLOW_DIFFERENCE),
    *("saved", "made_late"),
)
MOST_NAMED: Final = 6
LITTLE: Final = 0.05
"""A gain of less than this share of the shop's figure is small, however clear."""
FINDINGS: Final = {
    "better": "helps",
    "little": "helps a little",
    "unclear": "no clear help",
    "same": "no effect",
    "worse": "makes it worse",
    "stalls": "stalls",
}


@dataclass(frozen=True, repr=False, eq=False)
class AdviceRecord:
    """What holds a shop back, and what each remedy does about it."""

    table: pd.DataFrame
    """What `advice.csv` holds, best first. Here `saved` and `made_late` are lists."""
    remedies: list[Remedy]
    """One for each row of `table`."""
    bottlenecks: pd.DataFrame
    """What `bottlenecks.csv` holds."""
    kpi: str
    """That of `diff`: `cost`, or else `mean_weighted_tardiness`."""
    judged: str
    """That of the verdicts and the order: `kpi`, or `mean_flow_time` if nothing has a due date."""
    baseline: float
    """The mean of `judged` in the shop as it is."""
    late_orders: float
    """The mean number of orders that are late there, or never finish."""
    unfinished_share: float
    """The share of its futures in which it stalls."""
    seed: int
    errors: list[str]
    """Why runs failed. Such runs are left out."""
    notes: list[str]
    complete: bool
    """False if `watch` stopped it."""
    _start: Start

    @property
    def scenario(self) -> Scenario:
        """The shop as it is."""
        return self._start.scenario

    @property
    def policy(self) -> str:
        """The label of the policy of all the runs."""
        return self._start.policy.label

    @property
    def judged_rows(self) -> pd.DataFrame:
        """`table`, with the differences in `judged` as `diff`, `diff_low` and `diff_high`."""
        names = FLOW_DIFFERENCE if self.judged == FLOW_TIME else DIFFERENCE
        return self.table.assign(
            **{a: self.table[b] for a, b in zip(DIFFERENCE, names, strict=True)}
        )

    @cached_property
    def findings(self) -> list[str]:
        """Each remedy's verdict for people, such as `helps a little`. Empty where it has none."""

        def found(verdict: str, diff: float, unfinished: float) -> str:
            is_little = verdict == "better" and -diff < LITTLE * self.baseline
            return FINDINGS.get(
                "stalls" if unfinished > 0 else "little" if is_little else verdict, ""
            )

        rows = lookup.rows(self.judged_rows, "verdict", "diff", "unfinished_share")
        return [found(*row) for row in rows]

    @cached_property
    def answer(self) -> list[str]:
        """The best remedy and what holds the shop back, in sentences."""
        return [*self._best(), *self._cause()]

    @property
    def verdicts(self) -> list[str]:
        """The `answer`, and which remedies help and which do not."""
        return [*self.answer, *self._others()]

    def to_data(self) -> dict[str, Any]:
        """What `--json` prints."""
        keys = ("policy", "seed", "kpi", "judged", "baseline", "late_orders", "verdicts", "errors")
        return {
            "format": FORMAT,
            "scenario": self.scenario.name,
            **{key: getattr(self, key) for key in keys},
            "notes": self.notes,
            "warnings": list(self.scenario.warnings),
            "advice": self.table.to_dict("records"),
            "bottlenecks": self.bottlenecks.to_dict("records"),
        }

    def __repr__(self) -> str:
        head = f"<Advice on {self.scenario.name}, from {len(self.remedies)} remedies>"
        return "\n".join([head, *self.verdicts, *self.notes])

    def _best(self) -> Iterator[str]:
        rows, kpi = self.judged_rows, in_words(self.judged)
        helping, level = rows[rows["verdict"] == "better"], self._amount(self.baseline)
        if rows.empty:
            yield "No remedy was tried."
        elif self.unfinished_share:
            cures = "; ".join(rows.loc[rows["unfinished_share"] == 0, "description"])
            yield (
                f"The shop stalls in {percent(self.unfinished_share)} of its futures, so its {kpi} "
                "cannot be compared. "
                + (f"All orders finish with: {cures}." if cures else "No remedy ends that.")
            )
        elif len(helping):
            best = helping.to_dict("records")[0]
            size, high, low = (self._amount(-best[name]) for name in DIFFERENCE)
            spread = f" (95% interval {low} to {high})" * (low != high)
            words = _in_a_sentence(best["description"])
            yield f"Best: {words}. It lowers {kpi} from {level} by {size}{spread}."
            if best["orders_saved"] > 0 or best["saved"]:
                yield _saves(best, round(self.late_orders))
            if rivals := list(helping.loc[helping["diff"] <= best["diff_high"], "description"])[1:]:
                yield f"About as good: {'; '.join(map(_in_a_sentence, rivals))}."
        elif not self.late_orders and self.judged != FLOW_TIME:
            yield "No order is late, so the shop needs no remedy."
        else:
            yield f"No remedy that was tried clearly lowers {kpi}, which is {level}."

    def _cause(self) -> Iterator[str]:
        centres = self.bottlenecks[self.bottlenecks["kind"] == "work centre"]
        several = centres["factory"].nunique() > 1
        named = [
            f"{name}{f' in {factory}' * several} ({percent(round(share, 2))})"
            for name, factory, share in lookup.rows(
                centres.head(3), "name", "factory", "delay_share"
            )
            if share >= 0.01
        ]
        if named:
            orders = "Late orders" if self.late_orders else "Orders"
            yield f"{orders} wait most at {listing(named)}."
        skills = self.bottlenecks[self.bottlenecks["kind"] == "skill"].dropna().nlargest(2, "load")
        if named := [
            f"{name}{f' in {factory}' * several} ({percent(round(load, 2))})"
            for name, factory, load in lookup.rows(skills, "name", "factory", "load")
        ]:
            yield f"The load of the skills is highest for {listing(named)}."

    def _others(self) -> Iterator[str]:
        for finding in FINDINGS.values():
            found = zip(self.remedies, self.findings, strict=True)
            if names := [_in_a_sentence(each.label) for each, own in found if own == finding]:
                yield f"{finding.capitalize()}: {'; '.join(names)}."

    def _amount(self, value: float) -> str:
        return gap(self.judged, value, self.scenario.clock)


def _in_a_sentence(label: str) -> str:
    return label if label.startswith("Saturday") else label[0].lower() + label[1:]


def _saves(row: dict[Any, Any], late: int) -> str:
    names = f" It saves {listing(row['saved'], MOST_NAMED)}." * bool(row["saved"])
    harm = f" It makes {listing(row['made_late'], MOST_NAMED)} late." * bool(row["made_late"])
    return f"Late orders go from {late:,} to {max(0, late - row['orders_saved']):,}.{names}{harm}"
