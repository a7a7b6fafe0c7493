"""What the statuses of steps and machines mean for the parsed rows of the other tables."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from typing import Any

from scenarios.findings import Findings
from scenarios.rows.cleaning.dropping import note_left_out
from scenarios.rows.headings.statuses import State
from scenarios.rows.tables.table import Rows
from scenarios.rows.types import MachineRow, ProgressRow, RoutingRow
from scenarios.values.text import shown

_OUT_OF_SERVICE = ("cancelled", "finished", "retired", "held")


def apply_states(read: Mapping[str, Rows], closed: set[str], findings: Findings) -> None:
    """Move jobs past their finished steps, and leave out the machines that are out of service.

    `closed` are the jobs that have been left out already.
    """
    complete = _skip_own_steps(read, findings) | _advance_progress(read, findings)
    for name in ("orders", "routings", "progress", "events", "pins") if complete else ():
        why = "every step of the order is finished"
        _leave_out(read[name], lambda _, row: row.job in complete, why, findings)
    forget_parts(read["orders"], closed | complete)
    _drop_machines(read, findings)
    _clear_guessed_releases(read)


def forget_parts(orders: Rows, gone: set[str]) -> None:
    """A part that is complete or cancelled holds nothing up."""
    for index, order in enumerate(orders.rows if gone else ()):
        if order.after:
            orders.rows[index] = order._replace(after=(*(p for p in order.after if p not in gone),))


def _state(rows: Rows, index: int) -> tuple[State | None, str]:
    table, number = rows.origins[index]
    return table.states.get(number, (None, ""))


def _leave_out(
    rows: Rows, is_gone: Callable[[int, Any], bool], why: str, findings: Findings
) -> None:
    gone = {index for index, row in enumerate(rows.rows) if is_gone(index, row)}
    for table in {id(rows.origins[at][0]): rows.origins[at][0] for at in sorted(gone)}.values():
        numbers = [rows.origins[at][1] for at in gone if rows.origins[at][0] is table]
        note_left_out(table, numbers, why, findings)
    rows.rows = [row for index, row in enumerate(rows.rows) if index not in gone]
    rows.origins = [origin for index, origin in enumerate(rows.origins) if index not in gone]


def _skip_own_steps(read: Mapping[str, Rows], findings: Findings) -> set[str]:
    """Leave out the finished steps of orders' own routes. Gives the jobs that have none left."""
    rows = read["routings"]
    reported = {row.job for row in read["progress"].rows}
    finished = {
        (row.job, row.step)
        for index, row in enumerate(rows.rows)
        if row.job and row.job not in reported and _state(rows, index)[0] == "finished"
    }
    if not finished:
        return set()
    _leave_out(rows, lambda _, r: (r.job, r.step) in finished, "the step is finished", findings)
    _leave_out(read["pins"], lambda _, pin: pin[:2] in finished, "the step is finished", findings)
    begun, left, orders = {job for job, _ in finished}, {r.job for r in rows.rows}, read["orders"]
    for index, order in enumerate(orders.rows):
        if order.after and order.job in begun and order.job in left:
            orders.rows[index] = order._replace(after=())
            findings.warn(orders.at(index, "after"), begun_warning(order.job))
    return begun - left


def begun_warning(job: str) -> str:
    """The warning for an order that names parts although it is under way."""
    return f"{shown(job)} has begun, so it does not wait for its parts"


def _advance_progress(read: Mapping[str, Rows], findings: Findings) -> set[str]:
    """Reduce each job's rows that have a status to one. Gives the jobs that are complete."""
    rows = read["progress"]
    by_job: dict[str, list[int]] = defaultdict(list)
    for index, row in enumerate(rows.rows):
        by_job[row.job].append(index)
    stated = {job: own for job, own in by_job.items() if any(_state(rows, at)[0] for at in own)}
    routes: dict[tuple[str | None, str | None], set[int]] = defaultdict(set)
    for step in read["routings"].rows if stated else ():
        routes[step.job, None if step.job else step.product].add(step.step)
    complete, spare = set(), set()
    for order in read["orders"].rows:
        own = sorted(stated.get(order.job, ()), key=lambda at: rows.rows[at].step)
        steps = routes.get((order.job, None)) or routes.get((None, order.product), set())
        if not own or len(steps & {rows.rows[at].step for at in own}) < len(own):
            continue  # the checks report an unknown step, or one that is given twice
        if position := _position(rows, own, steps, read["machines"].rows, findings):
            index, rows.rows[index] = position[0], position[1]
            spare |= set(own) - {index}
        else:
            complete.add(order.job)
    why = "the step is finished, or its turn has not come"
    _leave_out(rows, lambda index, _: index in spare, why, findings)
    return complete


def _position(
    rows: Rows, own: list[int], steps: set[int], machines: list[MachineRow], findings: Findings
) -> tuple[int, ProgressRow] | None:
    """Where a job stands, and the index of the row that shows it. None if it is complete."""
    finished = [at for at in own if _state(rows, at)[0] == "finished"]
    begun = [at for at in own if at not in finished and _is_begun(rows, at)]
    last = max(finished + begun, key=own.index, default=own[0])
    row: ProgressRow = rows.rows[last]
    if skipped := [at for at in own[: own.index(last)] if at not in finished]:
        remark = f"took this step as finished, as {shown(row.job)} has reached step {row.step}"
        findings.warn(rows.at(skipped[0]), remark, "steps out of order")
    if last in begun or (last in finished and row.until is not None):
        return last, row._replace(machine=None) if last in finished else row
    if last not in finished:
        return last, row._replace(machine=None)  # it is only planned there
    if not (later := [step for step in steps if step > row.step]):
        return None
    homes = {each.factory for each in machines if row.machine in each.names()}
    factory = row.factory or (homes.pop() if len(homes) == 1 else None)
    remark = "a job whose step is finished stands before its next one"
    findings.note(rows.origins[last][0].place, remark)
    return last, ProgressRow(row.job, min(later), factory)


def _is_begun(rows: Rows, index: int) -> bool:
    row = rows.rows[index]
    has_work = bool(row.pieces or row.done) or row.until is not None
    return has_work or _state(rows, index)[0] in ("running", "held")


def _drop_machines(read: Mapping[str, Rows], findings: Findings) -> None:
    """Leave out the machines that are out of service, but not for steps that no other can do."""
    machines, routings = read["machines"], read["routings"]
    out = [at for at in range(len(machines.rows)) if _state(machines, at)[0] in _OUT_OF_SERVICE]
    if not out:
        return

    def named(indices: Collection[int]) -> set[tuple[str, str | None]]:
        rows = (machines.rows[at] for at in indices)
        return {(name, at) for row in rows for name in row.names() for at in (row.factory, None)}

    def step_of(row: RoutingRow) -> tuple[str | None, str | None, int]:
        return row.job, row.product, row.step

    every = set(range(len(machines.rows)))
    lost = named(out) - named(every - set(out))
    served = {step_of(row) for row in routings.rows if (row.machine, row.factory) not in lost}
    needed = {(r.machine, r.factory): r for r in routings.rows if step_of(r) not in served}
    why = "the machine is out of service"
    _leave_out(
        routings,
        lambda _, r: (r.machine, r.factory) in lost and step_of(r) in served,
        why,
        findings,
    )
    gone = set(out)
    for at in out:
        (state, said), name = _state(machines, at), shown(machines.rows[at].machine)
        if steps := [row for key, row in needed.items() if key in named([at])]:
            gone.remove(at)
            step = f"step {steps[0].step} of {shown(steps[0].job or steps[0].product)}"
            remark = f"{said}, but only {name} can do {step}, so it is planned as if it worked"
            findings.warn(machines.at(at), f"{remark}. For a stop, add a maintenance event")
        elif state == "held":
            remark = f"{said}, so {name} is left out for the whole run"
            findings.warn(machines.at(at), f"{remark}. If it comes back, add a maintenance event")
    lost = named(gone) - named(every - gone)
    for index, pin in enumerate(read["pins"].rows):
        if (pin.machine, pin.factory) in lost:
            findings.warn(read["pins"].at(index), f"{why}, so the step may run on another")
    for table in ("events", "setups", "pins"):
        _leave_out(read[table], lambda _, row: (row.machine, row.factory) in lost, why, findings)
    progress = read["progress"]
    for index, row in enumerate(progress.rows):
        if (row.machine, row.factory) in lost:
            progress.rows[index] = row._replace(machine=None, done=0.0)
            findings.warn(progress.at(index), f"{why}, so the step waits for another")
    _leave_out(machines, lambda index, _: index in gone, why, findings)


def _clear_guessed_releases(read: Mapping[str, Rows]) -> None:
    """A planned start holds back no job that is already under way."""
    orders, reported = read["orders"], {row.job for row in read["progress"].rows}
    for index, (table, _) in enumerate(orders.origins):
        if "release" in table.guessed and orders.rows[index].job in reported:
            orders.rows[index] = orders.rows[index]._replace(release=None)
