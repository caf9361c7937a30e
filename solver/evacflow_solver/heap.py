"""A heap for compiled searches, in which each entry has four children that are no smaller.

An entry is one number: its key, followed by `ITEM_BITS` bits for its item. The caller owns the
array, which must be large enough, and keeps the size.
"""

from .instance import Ints
from .jit import jit_inline

ITEM_BITS = 31
ITEM_MASK = (1 << ITEM_BITS) - 1


@jit_inline
def entry_of(key: int, item: int) -> int:
    return (key << ITEM_BITS) | item


@jit_inline
def push(heap: Ints, size: int, entry: int) -> int:
    """Returns the new size."""
    at = size
    while at > 0:
        parent = (at - 1) >> 2
        if heap[parent] <= entry:
            break
        heap[at] = heap[parent]
        at = parent
    heap[at] = entry
    return size + 1


@jit_inline
def pop(heap: Ints, size: int) -> int:
    """Remove and return the least entry. The size becomes `size - 1`."""
    return swap(heap, size - 1, heap[size - 1])


@jit_inline
def swap(heap: Ints, size: int, entry: int) -> int:
    """Put this entry in the place of the least, and return that."""
    top: int = heap[0]
    at = 0
    while 4 * at + 1 < size:
        first = 4 * at + 1
        least = heap[first]
        least_at = first
        for offset in range(1, 4):
            child = min(first + offset, size - 1)
            least_at = child if heap[child] < least else least_at
            least = min(heap[child], least)
        if least >= entry:
            break
        heap[at] = least
        at = least_at
    heap[at] = entry
    return top
