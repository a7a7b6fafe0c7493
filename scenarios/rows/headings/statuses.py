"""The words by which an export says whether a row counts: statuses and flags."""

import re
from typing import Literal

from scenarios.rows.headings.units import words_of
from scenarios.values.text import read_text

State = Literal["cancelled", "finished", "retired", "held", "running", "open"]

_WORDS: dict[State, str] = {
    "cancelled": "cancell?ed|cancel|void|voided|deleted|dlfl|dlt|rejected|aborted",
    "finished": "closed|complete|completed|finished|done|shipped|delivered|invoiced|"
    "teco|clsd|dlv|cnf|ended",
    "retired": "inactive|disabled|obsolete|expired|superseded|retired|archived|scrapped|sold|"
    "decommissioned|out of service|out of use|discontinued|removed",
    "held": "hold|held|blocked|stopped|suspended|paused|draft|quote|quoted|down|broken|breakdown|"
    "repair|maintenance|out of order|off|offline|unavailable|problem",
    "running": "running|started|progress|process|wip|active|setup|production|pcnf|pdlv",
    "open": "open|new|released|rel|crtd|created|planned|firm|firmed|scheduled|confirmed|approved|"
    "certified|pending|waiting|queued|ready|idle|available|ok|up|online|operational|in service|"
    "in use|current|valid|to do|todo|submitted|unreleased|incomplete|unfinished",
}
"""Of several in one cell, as in `REL TECO`, the earliest here holds."""
_FLAGS = dict.fromkeys(("1", "-1", "y", "yes", "true", "t", "x", "✓", "✔", "ja"), True)
_FLAGS |= dict.fromkeys(("0", "n", "no", "false", "f", "nein"), False)


def read_state(cell: object) -> State | None:
    """What a status says. None if it is no known word, or is a whole sentence."""
    text = words_of(read_text(cell)[:100])
    if len(text.split()) > 3 and not str(cell).isupper():
        return None
    state = next((s for s, words in _WORDS.items() if re.search(rf"\b({words})\b", text)), None)
    if re.search(r"\b(part|partly|partial|partially|nearly|almost)\b|%", text):
        return state and "running"
    if re.search(r"\b(not|non|to be|awaiting|waiting|ready)\b", text):
        if state in ("finished", "cancelled") or "started" in text:
            return "open"
        return state and ("held" if re.search(r"\bno[tn]\b", text) else state)
    if state == "finished" and re.search(r"\b(setup|material|picking|design)\b", text):
        return None  # something is complete, but not the row
    return state


def read_flag(cell: object) -> bool | None:
    """None if the cell says neither yes nor no."""
    return _FLAGS.get(read_text(cell).casefold())
