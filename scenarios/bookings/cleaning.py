"""The bookings that are known at time 0, each once and as corrected."""

from collections.abc import Sequence

from scenarios.bookings.assumptions import Assumed, Assumptions
from scenarios.rows.types import BookingRow


def known_bookings(rows: Sequence[BookingRow], assumptions: Assumptions) -> dict[int, BookingRow]:
    """By their indices, in the order of their starts. One that ends after time 0 is open."""
    standing = _standing(rows, assumptions)
    known = {}
    for index in sorted(standing, key=lambda index: (rows[index].start, index)):
        row = rows[index]
        if row.start > 0:
            continue
        if row.end is not None and row.end < row.start:
            assumptions.add(Assumed.BACKWARDS, index)
            row = row._replace(end=row.start)
        known[index] = row._replace(end=None, pieces=None) if (row.end or 0) > 0 else row
    for index in standing:
        if index not in known:
            assumptions.add(Assumed.LATER if known else Assumed.ALL_LATER, index)
    return known


def _standing(rows: Sequence[BookingRow], assumptions: Assumptions) -> list[int]:
    """The indices of the rows that no other repeats, corrects or closes."""
    last: dict[object, int] = {}
    for index, row in enumerate(rows):
        # With no id, an open row that comes again with more pieces is still the same booking.
        is_count = row.end is None and (row.pieces or 0) >= 0
        key = row.id or (row._replace(pieces=None) if is_count else row)
        if (earlier := last.get(key)) is not None:
            if rows[earlier].job != row.job:
                assumptions.add(Assumed.SHARED_ID, earlier, row.id)
            else:
                is_same = rows[earlier] == row
                assumptions.add(Assumed.REPEATED if is_same else Assumed.CORRECTED, earlier)
        last[key] = index
    closed = {rows[index][:4] for index in last.values() if rows[index].end is not None}
    standing = []
    for index in last.values():
        row = rows[index]
        if (
            row.end is None
            and row[:4] in closed
            and not (row.pieces and (row.id or row.pieces < 0))
        ):
            assumptions.add(Assumed.CORRECTED, index)
        else:
            standing.append(index)
    return standing
