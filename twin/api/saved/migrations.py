"""Brings the data of a saved run from each earlier format to the next."""

from collections.abc import Callable
from typing import Any, Final

Data = dict[str, Any]

_JOB_1: Final = (
    *("name", "product", "quantity", "arrival", "release", "due", "weight"),
    *("steps", "routes", "noise", "stream"),
)
_PROGRESS_1: Final = ("job", "step", "factory", "machine", "done")


def _from_1(run: Data) -> Data:
    """Format 1 had durations where 2 has operations, and each machine held its own calendar."""
    world, state = run["world"], run.pop("books")
    run |= {"metadata": run.pop("story"), "random": run.pop("chance"), "state": state}
    calendars: list[Data] = []

    def number(weekly: object, closed: list[list[int]]) -> int:
        if not (weekly or closed):
            return -1
        calendars.append({"weekly": weekly, "dated": [(*pair, False) for pair in closed]})
        return len(calendars) - 1

    for machine, setups in zip(world["machines"], run.pop("setups"), strict=True):
        weekly, closed = machine["shifts"], machine["maintenance"]
        machine |= {"shifts": number(weekly, []), "maintenance": number(None, closed)}
        machine |= {"calendar": number(weekly, closed), "setups": setups}
    world["calendars"] = calendars
    world["progress"] = [dict(zip(_PROGRESS_1, row, strict=True)) for row in world["progress"]]
    jobs = world["jobs"] = [dict(zip(_JOB_1, job, strict=True)) for job in world["jobs"]]

    for index, machine in enumerate(state["machines"]):
        waiting = ((jobs[int(job)], state["live"][job]) for job in machine["queue"])
        steps = (job["routes"][str(now["factory"])][now["step"]] for job, now in waiting)
        machine["queued"] = sum(step[str(index)] for step in steps)
    for live in state["live"].values():
        live["booked"] = {step: [machine] for step, machine in live["booked"].items()}
    state |= {"machines_to_check": state.pop("stirred"), "waits": []}
    for route in (route for job in jobs for route in job["routes"].values()):
        route[:] = [{"modes": {at: (ticks, 0) for at, ticks in step.items()}} for step in route]
    return run


MIGRATIONS: Final[dict[int, Callable[[Data], Data]]] = {1: _from_1}
"""By the format that each reads."""
