"""Messages that were written for the terminal or for Python, in the terms of the page."""

import re
from typing import Final

from twin.experiments.running.estimating import FEWER

_WAYS: Final = {
    re.escape(FEWER): "Fewer futures take less time.",
    r"A run that ends earlier, or has fewer orders, is faster\.": "",
    r"A lower value of the solver's option (\w+)": r"A lower \1 under Policy options",
    r" `twin list` shows them all\.": "",
    r"`twin run --until T --save FILE` writes one": "Save run writes one",
    r"`twin run` goes on with it, if": "It can be opened alone, if",
    r"Pass it again, with --policy or as policy=": "Start twin ui again, with that as its --policy",
    r"Give (.+) to --policy": r"Start twin ui again, with --policy \1",
    r"Use one worker": "Start twin ui again, with --workers 1",
    r"Fork it with another policy first": "Go back, or switch policy under What if",
    r"Name a policy to use another": "To use another rule, switch policy under What if",
    r"One replication": "One future",
    r"The previous plan does not hold": "The schedule does not hold",
}


def for_page(text: str) -> str:
    for elsewhere, here in _WAYS.items():
        text = re.sub(elsewhere, here, text)
    return text.rstrip()
