"""What a Gantt chart draws, as one table: work, downtime and what is still planned."""

from math import inf
from typing import Final

import numpy as np
import pandas as pd

from twin.analysis.explain.snapshot import Slot, rows
from twin.analysis.record import Record
from twin.plots.outlook import outlook_of

COLUMNS: Final = (*Slot._fields, "kind", "product", "due", "lateness", "status")
"""`lateness` is how far past its due date the job finished, is planned to, or already is.

`status` is the job's, or `ongoing` for downtime that is not over.
"""


def stretches(record: Record, since: float = 0, until: float = inf) -> pd.DataFrame:
    """A row of `COLUMNS` for each stretch that touches the time from `since` to `until`.

    `kind` is `work`, `setup`, `lost`, `breakdown`, `maintenance` or `closed`; and in a paused run
    also `running`, for the step in hand before and after now, and `planned`.
    """
    outlook = outlook_of(record)
    done = record.operations[[*Slot._fields, "kind"]]
    done = done[(done["end"] >= since) & (done["start"] <= until)]
    in_hand = (done["end"] == record.now) & (done["kind"] == "work")
    steps_in_hand = {slot.job: slot.step for slot in outlook.running if slot.start == record.now}
    in_hand &= done["step"].astype(float) == done["job"].map(steps_in_hand).astype(float)
    parts = [_downtime(record), done[~in_hand]]
    began = dict(rows(done[in_hand], "job", "start"))
    ahead = [
        *(
            (*slot._replace(start=began.get(slot.job, slot.start)), "running")
            for slot in outlook.running
        ),
        *((*slot, "planned") for slot in outlook.planned),
    ]
    if ahead:
        parts.append(pd.DataFrame(ahead, columns=done.columns).astype(done.dtypes))
    table = pd.concat(parts, ignore_index=True)
    table = table[(table["end"] >= since) & (table["start"] <= until)]
    orders = _orders(record, table["job"], [*outlook.running, *outlook.planned])
    table = table.merge(orders, on="job", how="left")
    table["status"] = table["status"].mask(table["ongoing"].eq(True), "ongoing")
    return table[list(COLUMNS)]


def _downtime(record: Record) -> pd.DataFrame:
    table = record.downtime[["factory", "machine", "start", "end", "kind"]]
    edge = record.now
    if record.summary["status"] == "stalled":
        # The breakdown that stalls a run may be its last event, and would have no length.
        edge += edge / 10 or 1
    return table.assign(ongoing=table["end"].isna()).fillna({"end": edge})


def _orders(record: Record, names: "pd.Series[str]", ahead: list[Slot]) -> pd.DataFrame:
    jobs = record.jobs[record.jobs["job"].isin(names)]
    last_end = {slot.job: slot.end for slot in sorted(ahead, key=lambda slot: slot.end)}
    at_the_earliest = jobs["job"].map(last_end).astype(float).fillna(record.now)
    lateness = jobs["completion"].fillna(at_the_earliest) - jobs["due"]
    # Sums of planned times are off in their last bits, which must not make a job late.
    lateness = lateness.where(lateness.abs() * record.scenario.clock.ticks_per_unit >= 0.5, 0)
    known = (jobs["status"] != "cancelled") & jobs["due"].notna()
    return jobs[["job", "product", "due", "status"]].assign(lateness=lateness.where(known))


def nearest(table: pd.DataFrame, time: float, most: int) -> tuple[pd.DataFrame, float, float]:
    """The `most` stretches nearest to a time, and the span outside which others were left out."""
    distance = np.maximum(table["start"].to_numpy() - time, time - table["end"].to_numpy())
    order = np.argsort(distance, kind="stable")
    kept, rest = table.iloc[np.sort(order[:most])], table.iloc[order[most:]]
    before, after = rest.loc[rest["end"] < time, "end"], rest.loc[rest["end"] >= time, "start"]
    return kept, max([-inf, *before.nlargest(1)]), min([inf, *after.nsmallest(1)])
