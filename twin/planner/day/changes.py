"""What a plan changes in the one before it."""

from collections.abc import Collection
from typing import NamedTuple

import pandas as pd

from solvers.plan import OUTSIDE
from twin.analysis.explain.wording import count, listing
from twin.analysis.lookup import rows
from twin.planner.previous import Previous


class Move(NamedTuple):
    job: str
    step: int
    old_machine: str | None
    machine: str | None
    old_start: float
    start: float


class Changes(NamedTuple):
    """Against the previous plan, which was made at the time `since`. Lists of names are of jobs."""

    since: float
    kept: int
    """How many open steps it had too."""
    moves: list[Move]
    """Those of them that have moved, the soonest first."""
    new: list[str]
    gone: list[str]
    newly_late: list[str]
    no_longer_late: list[str]

    def sentences(self) -> list[str]:
        elsewhere = sum(move.machine != move.old_machine for move in self.moves)
        told = [f"None of {count(self.kept, 'step')} has moved."]
        if self.moves:
            share = f"{len(self.moves):,} of {count(self.kept, 'step')}"
            told = [f"{share} moved, {elsewhere:,} of them to another machine."]
        named = {
            "Now late": self.newly_late,
            "No longer late": self.no_longer_late,
            "New": self.new,
            "Finished or gone": self.gone,
        }
        return told + [f"{label}: {listing(jobs, 5)}." for label, jobs in named.items() if jobs]


def changes_of(steps: pd.DataFrame, late: Collection[str], previous: Previous) -> Changes:
    before = {op[:2]: op for op in previous.plan.operations}
    jobs = dict.fromkeys(steps["job"])
    several = len({*steps["factory"].dropna(), *(op.factory for op in before.values())}) > 1

    def named(factory: str | None, machine: str | None) -> str | None:
        return f"{machine} in {factory}" if several and machine else machine or None

    moved = rows(steps[steps["moved"]], "job", "step", "factory", "machine", "start")
    moves = [
        Move(job, step, named(*old[2:4]), named(factory, machine or OUTSIDE), old.start, start)
        for job, step, factory, machine, start in moved
        for old in [before[job, step]]
    ]
    shared = [job for job in jobs if job in previous.products]
    return Changes(
        since=previous.made,
        kept=sum(task in before for task in rows(steps, "job", "step")),
        moves=sorted(moves, key=lambda move: min(move.old_start, move.start)),
        new=[job for job in jobs if job not in previous.products],
        gone=[job for job in previous.products if job not in jobs],
        newly_late=[job for job in shared if job in late and job not in previous.late],
        no_longer_late=[job for job in shared if job in previous.late and job not in late],
    )
