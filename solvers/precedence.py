"""The precedence graph of a plan's steps: by job, by machine, and from parts to their assembly."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Protocol

import networkx as nx

from solvers.plan import PlanError, PlannedStep


class Placed(Protocol):
    """A job's step. With no machine, it takes no turn on one."""

    @property
    def job(self) -> str: ...
    @property
    def step(self) -> int: ...
    @property
    def factory(self) -> str | None: ...
    @property
    def machine(self) -> str | None: ...


def precedence_graph(
    operations: Sequence[Placed], after: Mapping[str, Iterable[str]] | None = None
) -> "nx.DiGraph[int]":
    """Nodes are positions in `operations`, which gives the order on each machine.

    `after` gives each assembly's parts. Its first step follows the last step of each.
    """
    of_job: dict[str, list[int]] = {}
    on_machine: dict[tuple[str | None, str], list[int]] = {}
    for position, operation in enumerate(operations):
        of_job.setdefault(operation.job, []).append(position)
        if operation.machine:
            on_machine.setdefault((operation.factory, operation.machine), []).append(position)
    for route in of_job.values():
        route.sort(key=lambda node: operations[node].step)
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(range(len(operations)))
    for chain in (*of_job.values(), *on_machine.values()):
        graph.add_edges_from(pairwise(chain))
    graph.add_edges_from(
        (of_job[part][-1], of_job[job][0])
        for job, parts in (after or {}).items()
        for part in parts
        if job in of_job and part in of_job
    )
    return graph


def workable_order(operations: Sequence[PlannedStep]) -> list[PlannedStep]:
    """The steps so that none comes before one that it waits for. A cycle is a `PlanError`.

    Parts are left to `Window.plan`, which puts an assembly off, so that a solver may ignore them.
    """
    if _in_step_order(operations):  # then every edge points forwards, and none can close a cycle
        return list(operations)
    graph = precedence_graph(operations)
    try:
        return [operations[node] for node in nx.lexicographical_topological_sort(graph)]
    except nx.NetworkXUnfeasible:
        cycle = [operations[edge[0]] for edge in nx.find_cycle(graph)]
        names = [f'step {op.step} of "{op.job}" on {op.machine}' for op in [*cycle, cycle[0]]]
        raise PlanError(f"the plan is cyclic: {' comes before '.join(names)}") from None


def _in_step_order(operations: Sequence[PlannedStep]) -> bool:
    latest: dict[str, int] = {}
    for operation in operations:
        if operation.step < latest.get(operation.job, operation.step):
            return False
        latest[operation.job] = operation.step
    return True
