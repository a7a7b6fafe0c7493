"""Which row of a machine's changeover times applies between two pieces of work."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias, TypeVar

Length = TypeVar("Length", int, float)
Work: TypeAlias = tuple[str, str | None]
"""A product and its family."""


def changeover(
    setups: Mapping[tuple[str, str], Length],
    last: str | None,
    product: str,
    last_family: str | None = None,
    family: str | None = None,
) -> Length:
    """The changeover before `product` on a machine whose last product was `last`.

    `setups` has times by (from, to), where each is a product, a family or `*`. The most exact row
    wins: a product counts 2 and a family 1 on each side. Of equally exact rows, the longest wins.
    More of the same work needs a changeover only if a row names its product twice.
    `last_family` and `family` are those of the two products.
    """
    if last is None or not setups:
        return 0
    if (last, product) in setups or (last == product and last_family == family):
        return setups.get((last, product), 0)
    best: tuple[int, Length] = -1, 0
    for exactness, before in enumerate(("*", last_family, last)):
        for more, after in enumerate(("*", family, product)):
            if before is not None and after is not None and (before, after) in setups:
                best = max(best, (exactness + more, setups[before, after]))
    return best[1]


def tabulate(
    setups: Mapping[tuple[str, str], Length], works: Sequence[Work]
) -> tuple[list[int], list[int], list[Length]]:
    """The row and the column of each of `works`, and a flat table of `changeover` between them.

    The time from one to another is at the first's row plus the second's column, and that for more
    of the same is at the row itself. Works that `setups` cannot tell apart share a row or a column.
    """
    rows, lasts = _classes(works, {last for last, _ in setups}, "\0last")
    columns, nexts = _classes(works, {following for _, following in setups}, "\0next")
    cells = []
    for last, last_family in lasts:
        cells.append(changeover(setups, last, last, last_family, last_family))
        cells += [changeover(setups, last, name, last_family, family) for name, family in nexts]
    return [row * (len(nexts) + 1) for row in rows], [column + 1 for column in columns], cells


def _classes(works: Sequence[Work], named: set[str], other: str) -> tuple[list[int], list[Work]]:
    """The class of each, and the classes, in which `other` stands for any name not `named`."""
    classes: dict[Work, int] = {}
    keys = [(p if p in named else other, f if f in named else other) for p, f in works]
    return [classes.setdefault(key, len(classes)) for key in keys], list(classes)
