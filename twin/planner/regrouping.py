"""Lets the other work close up around a rushed job, as a floor would. Times are in ticks.

If each machine kept strictly to its order, it would stand idle for every step that the rush holds
up, and the delay would grow from machine to machine.
"""

from collections import defaultdict, deque
from collections.abc import Mapping
from heapq import heappop, heappush

from solvers.core.calendar import NEVER, span
from solvers.core.timing import commit, new_frontier, place_next
from twin.planner.insertion import Inserter, Schedule, Turn


def regrouped(inserter: Inserter, schedule: Schedule, latest: Mapping[int, int]) -> list[Turn]:
    """A new order of work around the fixed steps and the job's. It heeds no people or parts.

    A free machine takes the ready operation whose `latest` end is first, of those that it is as
    quick at as the planned machine, and that are out of the way before the job comes.
    """
    problem, job, fixed = inserter.problem, inserter.job, inserter.fixed
    frontier, turns = new_frontier(problem), list[tuple[int, Turn]]()
    todo: dict[int, deque[Turn]] = defaultdict(deque)
    booked: dict[int, deque[Turn]] = defaultdict(deque)
    queues: dict[int, dict[int, Turn]] = defaultdict(dict)
    looks: list[tuple[int, int]] = []

    def take(turn: Turn) -> None:
        owner = problem.job_of_op[turn.op]
        start, end, _ = place_next(problem, frontier, owner, turn.option, turn.hold)
        commit(problem, frontier, owner, turn.option, end)
        turns.append((start, turn))

    def queue_next(owner: int) -> None:
        while todo[owner] and not problem.duration[todo[owner][0].option]:
            take(todo[owner].popleft())
        if todo[owner]:
            op, planned, _ = todo[owner].popleft()
            bounds = problem.first_option[op]
            factory = next(n for n, bound in enumerate(bounds) if bound > planned)
            for option in range(bounds[factory - 1], bounds[factory]):
                if problem.duration[option] <= problem.duration[planned]:
                    queues[problem.machine_of_option[option]][owner] = Turn(op, option)
                    heappush(looks, (frontier.ready[owner], problem.machine_of_option[option]))

    for turn in schedule.turns:
        if turn.op in fixed:
            take(turn)
        elif problem.job_of_op[turn.op] != job:
            todo[problem.job_of_op[turn.op]].append(turn)
        else:
            turns.append((schedule.start[turn.op], turn))
            if problem.duration[turn.option]:
                booked[problem.machine_of_option[turn.option]].append(turn)
    for owner in list(todo):
        queue_next(owner)
    while looks:
        now, machine = heappop(looks)
        own = booked[machine]
        while own and schedule.start[own[0].op] <= max(now, frontier.free[machine]):
            frontier.free[machine] = schedule.end[own.popleft().op]
        since = max(now, frontier.free[machine])
        if (opens := span(problem.hours, problem.timetable[machine], since, 1)[0]) > now:
            if queues[machine] and (opens, machine) not in looks:
                heappush(looks, (opens, machine))
            continue
        limit = schedule.start[own[0].op] if own else NEVER
        ready = [each for each in queues[machine].items() if frontier.ready[each[0]] <= now]
        for owner, turn in sorted(ready, key=lambda each: latest.get(each[1].op, NEVER)):
            if place_next(problem, frontier, owner, turn.option, now)[1] <= limit:
                take(turn)
                for queue in queues.values():
                    queue.pop(owner, None)
                queue_next(owner)
                limit = frontier.free[machine]
                break
        if ready:
            heappush(looks, (limit, machine))
    return [turn for _, turn in sorted(turns, key=lambda each: each[0])]
