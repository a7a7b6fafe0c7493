"""Makes the runs that a study lacks, and writes each result to its journal."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Final

from twin.api.waiting import Cancelled, onlooker
from twin.experiments.running.estimating import Estimate
from twin.experiments.running.journal import Journal, Key
from twin.experiments.running.start import Start
from twin.experiments.running.workers import Lost, Task, Workers

Watch = Callable[[int, int], bool | None]
"""Told how many runs are done, and of how many. It stops the work by returning True."""
WORTH_COMPILING: Final = 5_000
"""Jobs over all runs. The floor is done with fewer about as soon as Numba has loaded."""


class Batch:
    def __init__(self, workers: Workers, folder: Path | None, watch: Watch | None) -> None:
        self.workers, self.journal, self.watch = workers, Journal(folder), watch
        self.answers: dict[Key, Any] = dict(self.journal.read())
        self.stopped, self.onlooker = False, onlooker()
        self.on_answer: Callable[[Key], None] = lambda key: None

    def replicate(
        self,
        starts: Mapping[str, Start],
        seeds: range,
        measure: Callable[[Start, int], Any],
        *,
        figures_only: bool = True,
    ) -> None:
        """Run each start on each seed: seed by seed, so that a stopped study has its pairs.

        With `figures_only`, `measure` is content with `Start.figures`.
        """
        able = {n: start for n, start in starts.items() if figures_only and start.can_be_compiled}
        if len(seeds) * sum(start.scenario.job_count for start in able.values()) >= WORTH_COMPILING:
            starts = {**starts, **{n: replace(start, compiled=True) for n, start in able.items()}}
        keys = [(name, seed) for seed in seeds for name in starts]
        here = self.workers.here

        def prepare(missing: Iterable[Key]) -> None:
            for name in dict.fromkeys(name for name, _ in missing):
                starts[name].task(measure, seeds[0], here)  # refuses early what cannot be sent
                if self.workers.cluster is None:
                    starts[name].prepare()

        try:
            self.complete(keys, lambda key: starts[key[0]].task(measure, key[1], here), prepare)
        except Cancelled:  # whoever gave up waiting still gets the runs that are done
            self.stopped = True

    def complete(
        self,
        keys: Sequence[Key],
        task: Callable[[Key], Task],
        prepare: Callable[[Sequence[Key]], None],
    ) -> None:
        missing = [key for key in keys if key not in self.answers]
        done = len(keys) - len(missing)
        if self._told_to_stop(done, len(keys)) or not missing:
            return
        prepare(missing)
        with ExitStack() as stack:
            estimate = Estimate(missing, self.workers, self.onlooker, self._mailbox(stack))
            tasks = ((key, estimate.timed(key, task(key))) for key in missing)
            for key, timed in self.workers.map(tasks, len(missing), estimate.look):
                answer = self.answers[key] = estimate.answer(key, timed)
                if not isinstance(answer, Lost):
                    self.journal.add(key, answer)
                self.on_answer(key)
                done += 1
                if self._told_to_stop(done, len(keys)):
                    return
                estimate.look()

    def _mailbox(self, stack: ExitStack) -> Path | None:
        """A folder through which this machine's workers tell of their runs, while `stack` lasts."""
        if self.workers.count > 1:
            with suppress(OSError):
                folder = TemporaryDirectory(prefix="shoptwin-", ignore_cleanup_errors=True)
                return Path(stack.enter_context(folder))
        return None

    def _told_to_stop(self, done: int, total: int) -> bool:
        if self.watch is not None and self.watch(done, total):
            self.stopped = True
        return self.stopped
