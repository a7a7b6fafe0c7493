"""Whether needs can be met: now, by the resources at hand, or ever, by their weekly shifts."""

from collections.abc import Sequence

from scenarios.clock import Interval

Weekly = Sequence[Interval] | None
"""The open intervals of a week. None: all of it."""


def match(candidates: Sequence[Sequence[int]]) -> list[int] | None:
    """Another resource for each need, from its `candidates`, best first. None if there is no way.

    Each need takes its best free candidate. Only if none is free does an earlier need give way.
    """
    chosen: list[int] = []
    for need in range(len(candidates)):
        gives_way_to, reached = {need: need}, [need]
        for each in reached:
            if (free := next((r for r in candidates[each] if r not in chosen), None)) is not None:
                break
            for other, resource in enumerate(chosen):
                if other not in gives_way_to and resource in candidates[each]:
                    gives_way_to[other] = each
                    reached.append(other)
        else:
            return None
        while each != need:
            chosen[each], free, each = free, chosen[each], gives_way_to[each]
        chosen.append(free)
    return chosen


def can_ever_meet(
    machine: Weekly, candidates: Sequence[Sequence[int]], shifts: Sequence[Weekly]
) -> bool:
    """Whether all needs can be met at some time of the week at which the `machine` is open.

    `shifts` are by resource.
    """
    patterns = [machine, *(shifts[resource] for each in candidates for resource in each)]
    openings = {0, *(start for weekly in patterns for start, _ in weekly or ())}
    return any(
        match([[r for r in each if is_on_shift(shifts[r], time)] for each in candidates])
        is not None
        for time in openings
        if is_on_shift(machine, time)
    )


def is_on_shift(weekly: Weekly, time: int) -> bool:
    return not weekly or any(start <= time < end for start, end in weekly)
