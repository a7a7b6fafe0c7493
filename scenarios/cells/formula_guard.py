"""The apostrophe that keeps a spreadsheet from running a CSV text cell as a formula."""

import re

# Apostrophes that are already there are looked past, so that the two functions are exact inverses.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@])")


def guard(text: str) -> str:
    """A text cell as it is written to CSV. Not for numbers."""
    return "'" + text if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    """The text that `guard` was given."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
