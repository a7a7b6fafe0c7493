"""Estimates how long a batch of tasks will take, from those that are done and those under way."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any, Final, NamedTuple

from twin.api import waiting
from twin.api.waiting import FIRST_LOOK, LOOK_EVERY, Cancelled, Onlooker, Outlook, watched_by
from twin.experiments.running.journal import Key
from twin.experiments.running.workers import Task, Workers

FEWER: Final = "Fewer replications, or more workers, take less time."
SETTLED: Final = 8.0
"""Seconds. In a task that took longer, a worker's loading of the kernels no longer matters."""


class Timed(NamedTuple):
    answer: Any
    seconds: float


class Estimate:
    """Tasks of one name are taken to be alike, and those of a name not yet seen like the others.

    A run in another process tells of its outlook through a file in `folder`, if there is one.
    """

    def __init__(
        self, keys: Iterable[Key], workers: Workers, onlooker: Onlooker, folder: Path | None
    ) -> None:
        self.workers, self.onlooker, self.folder = workers, onlooker, folder
        self._numbers = {key: number for number, key in enumerate(keys)}
        self._keys = list(self._numbers)
        self._left = Counter(name for name, _ in self._keys)
        self._seconds: defaultdict[str, list[float]] = defaultdict(list)
        self._under_way: dict[Key, Outlook] = {}
        self._done: set[Key] = set()
        self._faster = ""
        self._began = waiting.clock()
        self._next = self._began + FIRST_LOOK

    def timed(self, key: Key, task: Task) -> Task:
        """The task, with its answer in a `Timed`."""
        if self.workers.here:
            return partial(_timed, task, _Relay(partial(self._hear, key), self.onlooker))
        file = self.folder and self.folder / str(self._numbers[key])
        return partial(_timed, task, _Relay(partial(_write, file), Onlooker()))

    def answer(self, key: Key, timed: Any) -> Any:
        """Count a task as done, and unwrap its answer. One that was lost has no time."""
        self._done.add(key)
        self._left[key[0]] -= 1
        self._under_way.pop(key, None)
        if not isinstance(timed, Timed):
            return timed
        if len(self._done) > self.workers.at_once or timed.seconds > SETTLED:
            self._seconds[key[0]].append(timed.seconds)
        return timed.answer

    def look(self) -> None:
        """Tell the onlooker how it stands. Raises `Cancelled` if they have given up."""
        if self.onlooker.cancelled():
            raise Cancelled
        if (now := waiting.clock()) < self._next:
            return
        self._next = now + LOOK_EVERY
        self._read_files()
        if (left := self._seconds_left()) is not None:
            faster = f"{FEWER} {self._faster}".strip()
            self.onlooker.see(Outlook("study", now - self._began, left, faster))

    def _seconds_left(self) -> float | None:
        samples = defaultdict(list, {name: own[-100:] for name, own in self._seconds.items()})
        for (name, _), outlook in self._under_way.items():
            samples[name].append(outlook.total)
        if not samples:
            return None
        each = {name: fmean(own) for name, own in samples.items()}
        usual, running = fmean(each.values()), self._under_way.values()
        work = sum(count * each.get(name, usual) for name, count in self._left.items())
        work -= sum(outlook.spent for outlook in running)
        longest = max((outlook.left for outlook in running), default=0.0)
        return max(longest, work / self.workers.at_once)

    def _hear(self, key: Key, outlook: Outlook) -> None:
        self._note(key, outlook)
        with suppress(Cancelled):  # the run asks by itself, and stops at a safe point
            self.look()

    def _note(self, key: Key, outlook: Outlook) -> None:
        if key not in self._done:
            self._under_way[key], self._faster = outlook, outlook.faster

    def _read_files(self) -> None:
        with suppress(OSError):
            for file in self.folder.iterdir() if self.folder else ():
                key = self._keys[int(file.name)]
                if key in self._done:
                    file.unlink()
                    continue
                with suppress(ValueError):  # it is being written
                    self._note(key, Outlook(*json.loads(file.read_bytes())))


class _Relay(Onlooker):
    """Stands between one run and whoever waits for the whole study."""

    def __init__(self, tell: Callable[[Outlook], None], outer: Onlooker) -> None:
        super().__init__()
        self._tell, self._outer = tell, outer

    def cancelled(self) -> bool:
        return self._outer.cancelled()

    def see(self, outlook: Outlook) -> None:
        self._tell(outlook)


def _write(file: Path | None, outlook: Outlook) -> None:
    if file:
        with suppress(OSError):
            file.write_text(json.dumps(outlook), encoding="utf-8")


def _timed(task: Task, relay: Onlooker) -> Timed:
    began = waiting.clock()
    with watched_by(relay):
        return Timed(task(), waiting.clock() - began)
