"""Large scratch arrays that are used again, since fresh pages are slow to touch."""

import mmap
import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

_BLOCK_BYTES = 1 << 24
_LEAST_BYTES = 1 << 17

_spare: list[mmap.mmap] = []


def recycled_empty(count: int, dtype: np.dtype[Any]) -> NDArray[Any]:
    """Return an uninitialized array, whose memory is used again once nothing refers to it."""
    if not _LEAST_BYTES <= count * dtype.itemsize <= _BLOCK_BYTES:
        return np.empty(count, dtype)
    try:
        block = _spare.pop()
    except IndexError:
        block = mmap.mmap(-1, _BLOCK_BYTES, access=mmap.ACCESS_COPY)
    array: NDArray[Any] = np.frombuffer(block, dtype, count)
    weakref.finalize(array, _spare.append, block).atexit = False
    return array
