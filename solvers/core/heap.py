"""Binary heaps for kernels. A heap is `length` rows of a key and an item, from row `first` on.

The least key is on top, and of equal keys the least item.
"""

from solvers.compiling import inline
from solvers.core.problem import Ints


@inline
def push(rows: Ints, first: int, length: int, key: int, item: int) -> None:
    hole = length
    while hole:
        parent = (hole - 1) >> 1
        above, other = rows[first + parent, 0], rows[first + parent, 1]
        if above < key or (above == key and other < item):
            break
        rows[first + hole, 0], rows[first + hole, 1], hole = above, other, parent
    rows[first + hole, 0], rows[first + hole, 1] = key, item


@inline
def remove(rows: Ints, first: int, length: int, place: int) -> None:
    """Take out the row at this place in the heap: 0 is the top."""
    hole, length = place, length - 1
    while 2 * hole + 1 < length:
        child = first + 2 * hole + 1
        left, right = rows[child, 0], rows[child + 1, 0]
        child += (right < left) | ((right == left) & (rows[child + 1, 1] < rows[child, 1]))
        rows[first + hole, 0], rows[first + hole, 1] = rows[child, 0], rows[child, 1]
        hole = child - first
    if hole < length:
        push(rows, first, hole, rows[first + length, 0], rows[first + length, 1])
