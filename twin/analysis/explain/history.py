"""What each machine did and when it was down, indexed by time."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from math import inf
from operator import attrgetter
from typing import Final

import networkx as nx

from twin.analysis.explain.handovers import Handovers
from twin.analysis.lookup import Place, Slot, parts_of, rows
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

    def after(self, start: float, length: float) -> float:
        """When so much time outside the intervals has gone by since `start`."""
        edges, index = self._edges, bisect_right(self._edges, start)
        if index % 2:
            start, index = edges[index], index + 1
        while index < len(edges) and start + length > edges[index] + 1e-9:
            length -= edges[index] - start
            start, index = edges[index + 1], index + 2
        return start + length

    def cover(self, start: float, end: float) -> bool:
        return start >= end or (start in self and not self.edges(start, end))


class History:
    """A visit is one stay of a job on a machine, with its setup and pauses, or one wait."""

    def __init__(self, record: Record) -> None:
        self.broken: dict[Place, Spans] = defaultdict(Spans)
        self.closed: dict[Place, Spans] = defaultdict(Spans)
        self._stopped: dict[Place, Spans] = defaultdict(Spans)
        self.handovers = Handovers(record)
        stops = [
            (start, end, place, "shortage")
            for place, shortages in self.handovers.shortages.items()
            for start, end, *_ in shortages
        ]
        downtime = record.downtime.fillna({"end": inf})
        for start, end, *at, kind in rows(downtime, "start", "end", "factory", "machine", "kind"):
            stops.append((start, end, tuple(at), kind))
        for start, end, place, kind in sorted(stops):
            self._stopped[place].add(start, end)
            if kind != "shortage":
                (self.broken if kind == "breakdown" else self.closed)[place].add(start, end)

        self.parts = parts_of(record)
        events = record.events
        parts = {part for own in self.parts.values() for part in own}
        leaving = events[events["job"].isin(parts) & events["kind"].isin(["complete", "cancel"])]
        self.left: dict[str, float] = dict.fromkeys(parts, inf) | dict(rows(leaving, "job", "time"))
        """When each part was complete or cancelled."""
        self._cancelled = set(leaving.loc[leaving["kind"] == "cancel", "job"])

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

    def last_of_parts(self, job: str) -> Slot | None:
        """The latest visit of the part that an assembly waits for longest, or of that one's."""
        parts = self.parts.get(job, ())
        until = max((self.left[part] for part in parts), default=0)
        visits = [
            visit
            for part in parts
            if self.left[part] == until and part not in self._cancelled
            for visit in self.of_job[part][-1:] or filter(None, [self.last_of_parts(part)])
        ]
        return max(visits, key=_END, default=None)

    def chain(self, last: Slot, since: float) -> dict[Slot, str | None]:
        """The critical path to `last`: visits each of which the next one had to wait for.

        Each has the person or tool that it handed on, if that is what the next waited for. Such a
        link is cut to the time that mattered. The path goes no further back than `since`. Of two
        such paths, it is the one with more work.
        """
        graph: nx.DiGraph[Slot] = nx.DiGraph()
        graph.add_node(last := self._from_handover(last))
        frontier = [last]
        while frontier:
            visit = frontier.pop()
            for whole, resource in self._waited_for(visit):
                if (earlier := self._from_handover(whole)).end > since:
                    if earlier not in graph:
                        frontier.append(earlier)
                    graph.add_edge(earlier, visit, weight=earlier.end - earlier.start, by=resource)
        path = nx.dag_longest_path(graph)
        return {a: graph[a][b]["by"] for a, b in pairwise(path)} | {last: None}

    def _from_handover(self, visit: Slot) -> Slot:
        """What a visit did before it last paused for other work is on no critical path."""
        handover = self.handovers.last(visit)
        return visit._replace(start=handover.holder.end) if handover else visit

    def _waited_for(self, visit: Slot) -> Iterator[tuple[Slot, str | None]]:
        if handover := self.handovers.last(visit):
            resource, held = handover
            began = (v.start for v in self.visits(held.place, *held[4:]) if v.job == held.job)
            yield held._replace(start=min([held.start, *began])), resource
            return
        own = _before(self.of_job[visit.job], visit) or self.last_of_parts(visit.job)
        other = _before(self.of_machine[visit.place], visit)
        # A machine that stood idle before it took the job did not hold it up.
        if other and not self._stopped[visit.place].cover(other.end, visit.start):
            other = None
        if own and not (other and other.end > own.end):
            yield own, None
        if other and not (own and own.end > other.end):
            yield other, None


def _before(visits: list[Slot], visit: Slot) -> Slot | None:
    position = bisect_left(visits, visit.start, key=_START)
    return visits[position - 1] if position else None
