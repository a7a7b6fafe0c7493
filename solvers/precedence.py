"""A plan's precedence graph: each step follows the one before it in its job and on its machine."""

from collections.abc import Sequence
from itertools import pairwise

import networkx as nx

from solvers.plan import OUTSIDE, PlanError, PlannedStep


def precedence_graph(operations: Sequence[PlannedStep]) -> "nx.DiGraph[int]":
    """Nodes are positions in `operations`, which gives the order on each machine."""
    of_job: dict[str, list[int]] = {}
    on_machine: dict[tuple[str, str], list[int]] = {}
    for position, operation in enumerate(operations):
        of_job.setdefault(operation.job, []).append(position)
        if operation.machine != OUTSIDE:
            on_machine.setdefault((operation.factory, operation.machine), []).append(position)
    graph: nx.DiGraph[int] = nx.DiGraph()
    graph.add_nodes_from(range(len(operations)))
    for chain in of_job.values():
        graph.add_edges_from(pairwise(sorted(chain, key=lambda node: operations[node].step)))
    for chain in on_machine.values():
        graph.add_edges_from(pairwise(chain))
    return graph


def workable_order(operations: Sequence[PlannedStep]) -> list[PlannedStep]:
    """The steps so that none comes before one that it waits for. A cycle is a `PlanError`."""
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
