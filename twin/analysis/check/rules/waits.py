"""Each wait, outside steps included: it begins at once, and lasts as long as it should."""

from collections.abc import Iterator

from scenarios.clock import NEVER
from twin.analysis.check.log.replay import Replay
from twin.analysis.check.log.states import Wait
from twin.analysis.check.rows import Violation
from twin.analysis.check.run import Run
from twin.analysis.check.spans import slack


def verify(run: Run, log: Replay) -> Iterator[Violation]:
    for wait in log.waits:
        yield from _wait(run, wait)
    for job, left in log.left.items():
        if not left or job in log.waiting or job not in log.factory:
            continue
        since = log.wait_due(job)
        # The run's end, or a cancellation, may cut short the instant in which a job is released.
        spared = job not in log.worked and left[-1] not in run.before
        if since is not None and since + spared <= min(run.now, run.cancelled.get(job, NEVER)):
            cause = f"it lacks the wait of {left[-1]}, which begins at {run.text(since)}"
            yield Violation("wait", f"events.csv: {cause}")


def _wait(run: Run, wait: Wait) -> Iterator[Violation]:
    begun, task = wait.begun, wait.begun.task
    if begun.time != wait.due:
        yield begun.breaks("wait", f"the wait of {task} must begin at {run.text(wait.due)}")
    end = run.wait_end(task, wait.factory, begun.time)
    if abs(wait.until - end) > 2 * slack(end):
        cause = f"the wait of {task} is to end at {run.text(wait.until)}"
        yield begun.breaks("wait", f"{cause}; scenario.json gives {run.text(end)}")
    if wait.ended and wait.ended.kind == "waited":
        if wait.ended.time != wait.until:
            yield wait.ended.breaks("wait", f"the wait of {task} ends at {run.text(wait.until)}")
    # Completions come first in an instant, so a wait that is over cannot be cut short.
    elif wait.until <= (wait.ended.time if wait.ended else run.now):
        yield begun.breaks("wait", f"the wait of {task} does not end at {run.text(wait.until)}")
