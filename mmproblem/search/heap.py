"""A binary min-heap in a preallocated array."""

import numpy as np

from mmproblem.kernels import subroutine
from mmproblem.model.network_arrays import record

ENTRY = record("item", "key")


@subroutine
def push(heap: np.ndarray, size: int, key: float, item: int) -> int:
    """Add an item, and return the new size."""
    at = size
    while at > 0 and heap[(at - 1) >> 1]["key"] > key:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at]["key"], heap[at]["item"] = key, item
    return size + 1


@subroutine
def pop(heap: np.ndarray, size: int) -> tuple[float, int, int]:
    """Remove the smallest key. Returns it, its item and the new size."""
    key, item = heap[0]["key"], heap[0]["item"]
    size -= 1
    at, child = 0, 1
    while child < size:
        child += child + 1 < size and heap[child + 1]["key"] < heap[child]["key"]
        if heap[child]["key"] >= heap[size]["key"]:
            break
        heap[at] = heap[child]
        at, child = child, 2 * child + 1
    heap[at] = heap[size]
    return key, item, size
