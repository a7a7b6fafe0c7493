"""What each machine did and when it was down, indexed by time."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from math import inf, isnan
from operator import attrgetter
from typing import Final

import networkx as nx

from twin.analysis.lookup import Place, Slot, rows
from twin.analysis.record import Record

_START: Final = attrgetter("start")
_END: Final = attrgetter("end")


class Spans:
    """Intervals of time. They are added in order of start, and merge where they meet."""

    def __init__(self) -> None:
        self._edges: list[float] = []

    def add(self, start: float, end: float) -> None:
        if self._edges and start <= self._edges[-1]:
            self._edges[-1] = max(self._edges[-1], end)
        else:
            self._edges += [start, end]

    def __contains__(self, time: float) -> bool:
        return bisect_right(self._edges, time) % 2 == 1

    def edges(self, start: float, end: float) -> list[float]:
        """Where an interval begins or ends, strictly between two times."""
        return self._edges[bisect_right(self._edges, start) : bisect_left(self._edges, end)]

    def cover(self, start: float, end: float) -> bool:
        return start >= end or (start in self and not self.edges(start, end))


class History:
    """A visit is one stay of a job on a machine, with its setup and pauses, or one wait."""

    def __init__(self, record: Record) -> None:
        self.broken: dict[Place, Spans] = defaultdict(Spans)
        self.closed: dict[Place, Spans] = defaultdict(Spans)
        self._stopped: dict[Place, Spans] = defaultdict(Spans)
        downtime = record.downtime.sort_values("start", kind="stable")
        for factory, machine, start, end, kind in rows(
            downtime, "factory", "machine", "start", "end", "kind"
        ):
            for spans in (self.broken if kind == "breakdown" else self.closed, self._stopped):
                spans[factory, machine].add(start, inf if isnan(end) else end)

        self.of_job: dict[str, list[Slot]] = defaultdict(list)
        self.of_machine: dict[Place, list[Slot]] = defaultdict(list)
        lost: set[str] = set()
        operations = record.operations[record.operations["end"] > record.operations["start"]]
        for *fields, kind in rows(operations.sort_values("start"), *Slot._fields, "kind"):
            visit = Slot(*fields)
            if kind == "wait":
                self.of_job[visit.job].append(visit)
                continue
            route, turns = self.of_job[visit.job], self.of_machine[visit.place]
            same = route and turns and route[-1] is turns[-1] and route[-1].step == visit.step
            if same and (kind == "lost" or visit.job not in lost):
                visit = visit._replace(start=route.pop().start)
                turns.pop()
            route.append(visit)
            turns.append(visit)
            (lost.add if kind == "lost" else lost.discard)(visit.job)

    def visits(self, place: Place, start: float, end: float) -> list[Slot]:
        """Those that overlap an interval."""
        turns = self.of_machine[place]
        return turns[bisect_right(turns, start, key=_END) : bisect_left(turns, end, key=_START)]

    def chain(self, last: Slot, since: float) -> list[Slot]:
        """The critical path to `last`: visits each of which the next one had to wait for.

        It goes no further back than `since`. Of two such paths, it is the one with more work.
        """
        graph: nx.DiGraph[Slot] = nx.DiGraph()
        graph.add_node(last)
        frontier = [last]
        while frontier:
            visit = frontier.pop()
            for earlier in self._waited_for(visit):
                if earlier.end > since:
                    if earlier not in graph:
                        frontier.append(earlier)
                    graph.add_edge(earlier, visit, weight=earlier.end - earlier.start)
        return nx.dag_longest_path(graph)

    def _waited_for(self, visit: Slot) -> Iterator[Slot]:
        own = _before(self.of_job[visit.job], visit)
        other = _before(self.of_machine[visit.place], visit)
        # A machine that stood idle before it took the job did not hold it up.
        if other and not self._stopped[visit.place].cover(other.end, visit.start):
            other = None
        if own and not (other and other.end > own.end):
            yield own
        if other and not (own and own.end > other.end):
            yield other


def _before(visits: list[Slot], visit: Slot) -> Slot | None:
    position = bisect_left(visits, visit.start, key=_START)
    return visits[position - 1] if position else None
