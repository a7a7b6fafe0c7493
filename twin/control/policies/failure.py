"""The error for a plug-in that fails."""

import traceback
from pathlib import Path
from typing import Any

from solvers.errors import BrokenRuleError

_ROOT = Path(__file__).parents[3]
_OURS = (_ROOT / "twin", _ROOT / "solvers", _ROOT / "scenarios")


class PolicyError(RuntimeError):
    """A policy raised an exception or broke a rule."""

    result: Any = None
    """The `Result` of what ran until then, if anything did."""


def blame(policy: str, when: str, error: BaseException) -> PolicyError:
    """Name the policy, the time and the cause, followed by the user's own frames."""
    if isinstance(error, BrokenRuleError):
        cause = str(error)
    else:
        cause = "it raised " + "".join(traceback.format_exception_only(error)).strip()
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith("<frozen")
        and not any(Path(frame.filename).is_relative_to(package) for package in _OURS)
    ]
    text = f'policy "{policy}" failed {when}: {cause}\n{"".join(traceback.format_list(frames))}'
    return PolicyError(text.rstrip())
