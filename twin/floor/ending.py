"""When a run is over: every job has left, or none can ever move again."""

from scenarios.clock import NEVER
from twin.floor.jobs import is_available
from twin.floor.log import NONE
from twin.floor.state import Shop, Status


def judge(shop: Shop) -> None:
    """Set the status after an instant that leaves no live job, or a machine down for good."""
    if any(shop.coming.values()):
        return
    if not shop.live:
        shop.status = Status.FINISHED
    elif not _at_work(shop):  # spares a look at every blocked job, at every instant
        blocked = all(_blockers(shop, job) for job in shop.live)
        if blocked and not _help_is_coming(shop):
            shop.status = Status.STALLED


def waits_for(shop: Shop, job: int) -> str:
    """What a job of a stalled run is waiting for, in words."""
    world, blockers = shop.world, _blockers(shop, job)
    if not blockers:
        return "a start, which the policy keeps putting off"
    machines = [world.machines[machine] for machine in blockers]
    names = " or ".join(f"{m.name} in {world.factories[m.factory]}" for m in machines)
    return f"{names}, down for good"


def only_plans_can_help(shop: Shop) -> bool:
    """Whether no work runs, and no order, release or listed repair is on its way."""
    mending = any(shop.now < machine.listed_until < NEVER for machine in shop.machines)
    return not (_at_work(shop) or mending or shop.releases or any(shop.coming.values()))


def _at_work(shop: Shop) -> bool:
    """Whether a job is in a wait, or on a machine that will finish it."""
    holding = (index for index, machine in enumerate(shop.machines) if machine.job != NONE)
    return bool(shop.waits) or any(index not in shop.gone for index in holding)


def _blockers(shop: Shop, job: int) -> list[int]:
    """The machines that are gone for good and hold this job up; empty if it can still move."""
    state, routes = shop.live[job], shop.world.jobs[job].routes
    if state.machine != NONE or state.queued != NONE:
        machines = state.booked.get(state.step, (state.machine,))
        return list(machines) if shop.gone.issuperset(machines) else []
    steps = [routes[f][state.step] for f in ([state.factory] if state.started else routes)]
    if any(is_available(operation, shop.gone) for operation in steps):
        return []
    return [machine for operation in steps for machine in operation.modes]


def _help_is_coming(shop: Shop) -> bool:
    repairs = (event.kind == "repair" for m in shop.gone for event in shop.machines[m].agenda)
    cancels = (event.kind == "cancel" and event.target in shop.live for event in shop.changes)
    return any(repairs) or any(cancels)
