"""Which machines stand in for each other."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Final

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import DisjointSet

from scenarios.fitting.log import Log

_UNTELLING: Final = re.compile(
    r"(?i)\b(?:machine|maschine|mach|mc|resource|(?:work ?)?station|cell|unit|wc|no)(?![a-z])\.?"
    r" ?#?\d*|\d+[a-z]?\b|[_#]"
)
_ALIKE: Final = 0.6
"""The share of their steps that two machines must have in common."""


def find_groups(log: Log, steps: Iterable[Iterable[int]]) -> dict[int, str]:
    """The group of each machine that has one.

    The log's own column goes first. Otherwise machines belong together if they serve mostly the
    same `steps`, or are named alike but for a number, as `Lathe 1` and `Lathe 2` are.
    """
    bookings, names = log.bookings, log.names["machine"]
    used = np.unique(bookings["machine"]).tolist()
    if named := _commonest(bookings, "group"):
        groups = {machine: log.names["group"][group] for machine, group in named.items()}
    else:
        groups = _inferred(log, used, steps)
    sizes, taken = Counter(groups.values()), {names[machine] for machine in used}
    return {
        machine: f"{group} group" if group in taken else group
        for machine, group in groups.items()
        if sizes[group] > 1 or group != names[machine]
    }


def _inferred(log: Log, used: list[int], steps: Iterable[Iterable[int]]) -> dict[int, str]:
    names = log.names["machine"]
    stems = {machine: _stem(names[machine]) for machine in used}
    for machine, activity in _commonest(log.bookings, "activity").items():
        # `Turning - Machine 8` says what the machine does, whatever it is called.
        text = log.names["activity"][activity]
        if re.findall(r"\d+", text) == re.findall(r"\d+", names[machine]) != []:
            stems[machine] = _stem(text) or stems[machine]
    together, first = DisjointSet(used), dict[str, int]()
    for machine, stem in stems.items():
        if stem:
            together.merge(machine, first.setdefault(stem.casefold(), machine))
    shared: Counter[tuple[int, int]] = Counter()
    served: Counter[int] = Counter()
    for machines, times in Counter(tuple(sorted(step)) for step in steps).items():
        served.update(dict.fromkeys(machines, times))
        shared.update(dict.fromkeys(combinations(machines, 2), times))
    for (one, other), both in shared.items():
        if both >= _ALIKE * (served[one] + served[other] - both):
            together.merge(one, other)
    groups: dict[int, str] = {}
    for members in sorted(sorted(each) for each in together.subsets() if len(each) > 1):
        named = Counter(stems[machine] for machine in members if stems[machine])
        name = named.most_common(1)[0][0] if named else f"{names[members[0]]} group"
        groups |= dict.fromkeys(members, name)
    return groups


def _stem(name: str) -> str:
    """The name without its number, or nothing if no word is left that says what it is."""
    stem = " ".join(_UNTELLING.sub(" ", name).split()).strip(" -–.,:/()")
    return stem if re.search(r"[^\W\d_]{3}", stem) and re.search(r"\d", name) else ""


def _commonest(bookings: pd.DataFrame, column: str) -> Mapping[int, int]:
    counts = bookings[bookings[column] >= 0].groupby(["machine", column]).size()
    return dict(counts.sort_values(kind="stable").index.tolist())


def pools(groups: Mapping[int, str], machines: int) -> list[int]:
    """For each machine, a number that it shares with the rest of its group."""
    first: dict[str, int] = {}
    return [first.setdefault(groups[at], at) if at in groups else at for at in range(machines)]
