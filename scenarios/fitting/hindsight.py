"""What the later rows of a log say of the orders that were open at a date."""

from scenarios.fitting.log import Log
from scenarios.fitting.model import Model
from scenarios.fitting.routes import Trail, trails_of
from scenarios.fitting.steps import numbered


def steps_ahead(whole: Log, model: Model) -> dict[int, Trail]:
    """The machines that each open order went on to visit, in their sequence, and nothing else."""
    bookings = whole.bookings
    later = bookings[(bookings["start"] > model.now) & bookings["job"].isin(model.trails)]
    if later.empty:
        return {}
    steps = numbered(later).drop_duplicates("visit").assign(product=-1)
    ahead = {}
    for job, (_, machines, numbers) in trails_of(steps).items():
        done = model.trails[job]
        if model.ends_at_finish(done.product):
            if done.machines[-1] in model.finish:
                continue
            last = next(
                (at for at, each in enumerate(machines) if each in model.finish), len(machines)
            )
            machines, numbers = machines[: last + 1], numbers[: last + 1]
        ahead[job] = Trail(done.product, machines, numbers)
    return ahead


def completions(final: Model) -> dict[str, float]:
    """When each complete order was complete, by a model of the whole log."""
    last = final.steps[final.steps["last"] & final.steps["job"].isin(final.complete)]
    names = final.log.names["job"]
    return {names[job]: end for job, end in zip(last["job"], last["end"], strict=True)}


def hours_per_step(model: Model) -> float:
    """The time that orders have spent between their first and last bookings, over their steps."""
    steps = model.steps[~model.steps["running"]]
    orders = steps.groupby("job").agg(first=("start", "min"), end=("end", "max"))
    return float((orders["end"] - orders["first"]).sum() / max(len(steps), 1))
