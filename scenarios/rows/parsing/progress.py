"""Progress with a row for each step, and not for each job."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from scenarios.findings import Findings
from scenarios.rows.tables.table import Rows
from scenarios.rows.types import OrderRow, ProgressRow, RoutingRow
from scenarios.values.text import shown


def keep_current_steps(rows: dict[str, Rows], findings: Findings) -> None:
    """Of a sheet's progress rows for each step, keep the one at which each job stands."""
    progress = rows["progress"]
    if len({row.job for row in progress.rows}) == len(progress.rows):
        return
    if any(table.inline for table, _ in progress.origins):
        return
    needed = _pieces_needed(rows["orders"].rows, rows["routings"].rows)
    kept, overtaking = _current_steps(progress.rows, needed)
    for index in overtaking:
        remark = (
            f"{shown(progress.rows[index].job)} is taken to be at an earlier step that lacks "
            "pieces, so these are made again. If that step is finished, delete its row"
        )
        findings.warn(progress.at(index, "pieces"), remark, "overtaking")
    if len(kept) < len(progress.rows):
        findings.note(progress.origins[0][0].place, "each job is at its first unfinished step")
    progress.rows, progress.origins = [*kept.values()], [progress.origins[at] for at in kept]


def _pieces_needed(
    orders: Sequence[OrderRow], routings: Sequence[RoutingRow]
) -> dict[tuple[str, int], float]:
    """By job and step, the pieces that finish the step: the order's, less the losses so far."""
    yields: dict[tuple[str | None, str | None], dict[int, float]] = defaultdict(dict)
    for row in routings:
        route = yields[row.job, None if row.job else row.product]
        route[row.step] = row.yield_ or route.get(row.step, 1.0)
    needed = {}
    for order in orders:
        route, pieces = yields[order.job, None] or yields[None, order.product], order.quantity
        for step in sorted(route):
            pieces *= route[step]
            needed[order.job, step] = round(pieces, 9)
    return needed


def _current_steps(
    rows: Sequence[ProgressRow], needed: Mapping[tuple[str, int], float]
) -> tuple[dict[int, ProgressRow], list[int]]:
    """By its index, the row at which each job stands; and the later rows that have begun too.

    That is a job's first step that has not made the pieces `needed` by job and step, or else its
    last. A job with two rows for one step keeps them all, to be refused.
    """
    jobs: dict[str, list[int]] = defaultdict(list)
    for index, row in enumerate(rows):
        jobs[row.job].append(index)
    kept: dict[int, ProgressRow] = {}
    overtaking = []
    for job, indices in jobs.items():
        indices.sort(key=lambda index: rows[index].step)
        counted = any(rows[index].pieces is not None for index in indices)
        if not counted or len(indices) == 1 or len({rows[i].step for i in indices}) < len(indices):
            kept |= {index: rows[index] for index in indices}
            continue
        short = (i for i in indices if (rows[i].pieces or 0) < needed.get((job, rows[i].step), 0))
        current = next(short, indices[-1])
        row = rows[current]
        # In such a list, a step that has not begun shows the machine that is planned for it.
        kept[current] = row if row.pieces or row.done else row._replace(machine=None, pieces=None)
        overtaking += [i for i in indices if rows[i].step > row.step and rows[i].pieces][:1]
    return dict(sorted(kept.items())), overtaking
