"""When a run is over: every job has left, or none can ever move again."""

from scenarios.clock import NEVER
from twin.floor.jobs import is_available
from twin.floor.log import NONE
from twin.floor.losses import Losses, losses
from twin.floor.state import Shop, Status


def judge(shop: Shop) -> None:
    """Set the status to finished or stalled, if the run is over after this instant."""
    if shop.scenario.cooldown and _judge_cooldown(shop):
        return
    if any(shop.coming.values()):
        return
    if not shop.live:
        shop.status = Status.FINISHED
        return
    lost = losses(shop)
    if not _at_work(shop, lost):  # spares a look at every blocked job, at every instant
        blocked = all(shop.missing_parts(job) or _blockers(shop, job, lost) for job in shop.live)
        if blocked and not _help_is_coming(shop):
            shop.status = Status.STALLED


def _judge_cooldown(shop: Shop) -> bool:
    """Judge by the jobs that count, since extra ones keep coming. Whether the run is over."""
    if _orders_are_coming(shop):
        return False
    orders = shop.world.jobs
    if all(orders[job].extra for job in shop.live):
        shop.status = Status.FINISHED
    elif (shop.gone or shop.departed) and not _help_is_coming(shop):
        lost = losses(shop)
        if all(
            not state.waiting and (shop.missing_parts(job) or _blockers(shop, job, lost))
            for job, state in shop.live.items()
            if not orders[job].extra
        ):
            shop.status = Status.STALLED
    return shop.status is not Status.PAUSED


def waits_for(shop: Shop, job: int) -> str:
    """What a job of a stalled run is waiting for, in words."""
    world, lost = shop.world, losses(shop)
    if parts := shop.missing_parts(job):
        return f"{' and '.join(world.jobs[part].name for part in parts)}, which cannot finish"
    if not (blockers := _blockers(shop, job, lost)):
        return "a start, which the policy keeps putting off"
    down, unmet = [], []
    for machine in blockers:
        if machine in shop.gone:
            down.append(_place(shop, machine))
        elif machine in lost.machines:
            unmet += lost.unmet_in_hand(machine)
        else:
            unmet += lost.unmet(machine, shop.mode(job, shop.live[job].step, machine), True)
    causes = [f"{' or '.join(down)}, down for good"] if down else []
    for resource in sorted({each for need in unmet for each in need.resources} & lost.resources):
        holders = (m for m in lost.machines if resource in dict(shop.machines[m].holds.values()))
        where = "absent" if resource in shop.departed else f"on {_place(shop, next(holders))}"
        causes.append(f"{world.resources[resource].name}, {where} for good")
    return ", or ".join(causes)


def only_plans_can_help(shop: Shop) -> bool:
    """Whether no work runs, and no order, release or listed repair is on its way."""
    mending = any(shop.now < machine.listed_until < NEVER for machine in shop.machines)
    busy = _at_work(shop, losses(shop))
    return not (busy or mending or shop.releases or _orders_are_coming(shop))


def _orders_are_coming(shop: Shop) -> bool:
    """The extra jobs of a cool-down would always be, so they do not count."""
    return any(jobs and not shop.world.jobs[jobs[-1]].extra for jobs in shop.coming.values())


def _place(shop: Shop, machine: int) -> str:
    return " in ".join(reversed(shop.place(machine)))


def _at_work(shop: Shop, lost: Losses) -> bool:
    """Whether a job is in a wait, or on a machine that will finish it."""
    holding = (index for index, machine in enumerate(shop.machines) if machine.job != NONE)
    return bool(shop.waits) or any(index not in lost.machines for index in holding)


def _blockers(shop: Shop, job: int, lost: Losses) -> list[int]:
    """The machines of a job's step, if it can never be done on them; empty if it can still move."""
    state, routes = shop.live[job], shop.world.jobs[job].routes
    if state.machine != NONE:
        return [state.machine] if state.machine in lost.machines else []
    if state.queued != NONE:
        machines, modes = state.booked[state.step], shop.operation(job).modes
        return list(machines) if all(lost.rule_out(m, modes[m]) for m in machines) else []
    steps = [routes[f][state.step] for f in ([state.factory] if state.started else routes)]
    if any(is_available(operation, lost.machines, lost) for operation in steps):
        return []
    return [machine for operation in steps for machine in operation.modes]


def _help_is_coming(shop: Shop) -> bool:
    repairs = (event.kind == "repair" for m in shop.gone for event in shop.machines[m].agenda)
    cancels = (event.kind == "cancel" and event.target in shop.live for event in shop.changes)
    return any(repairs) or any(cancels)
