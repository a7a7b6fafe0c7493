"""Which row of a machine's changeover times applies between two pieces of work."""

from collections.abc import Mapping
from typing import TypeVar

Length = TypeVar("Length", int, float)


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
