"""The names under which a spreadsheet exports each sheet to a file of its own."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable

from scenarios.values.text import shown


def without_book_name(
    stems: Iterable[str], table_named: Callable[[str], str | None]
) -> dict[str, str]:
    """The sheet's name for each of `shop-machines`, `shop-orders` and so on.

    The prefix must stand before two tables that no file has by its plain name, so that
    `old-orders` is not taken for one. Raises `ValueError` if several prefixes do.
    """
    stems = list(stems)
    plain = {table_named(stem) for stem in stems} - {None}
    books: dict[str, set[str | None]] = defaultdict(set)
    for stem in stems:
        for gap in re.finditer(r"[-_ .]+", stem):
            books[stem[: gap.end()]].add(table_named(stem[gap.end() :]))
    fitting = [
        book for book, tables in books.items() if len(tables - {None}) > 1 and not tables & plain
    ]
    if len(fitting) > 1:
        both = " and ".join(shown(book.rstrip("-_ .")) for book in fitting[:2])
        raise ValueError(f"it holds the sheets of both {both}. Give each a folder of its own")
    return {s: s.removeprefix(book) for book in fitting for s in stems if s.startswith(book)}
