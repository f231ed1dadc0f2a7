"""Large scratch arrays that are used again, since fresh pages are slow to touch."""

import math
import mmap
import os
import weakref
from collections import defaultdict, deque
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

_LEAST_BYTES, _MOST_BYTES = 1 << 17, 1 << 25
_MOST_SPARE_BLOCKS = 8 + (os.cpu_count() or 1)

_spare: dict[int, deque[mmap.mmap]] = defaultdict(partial(deque, maxlen=_MOST_SPARE_BLOCKS))
"""By their bytes, which are a power of two."""


def recycled_empty(shape: int | tuple[int, ...], kind: DTypeLike = np.float64) -> NDArray[Any]:
    """Return an uninitialized array, whose memory is used again once nothing refers to it."""
    count, dtype = math.prod(shape) if isinstance(shape, tuple) else shape, np.dtype(kind)
    if not _LEAST_BYTES <= count * dtype.itemsize <= _MOST_BYTES:
        return np.empty(shape, dtype)
    size = 1 << int(count * dtype.itemsize - 1).bit_length()
    try:
        block = _spare[size].pop()
    except IndexError:
        block = mmap.mmap(-1, size, access=mmap.ACCESS_COPY)
    array: NDArray[Any] = np.frombuffer(block, dtype, count)
    weakref.finalize(array, _spare[size].append, block).atexit = False
    return array.reshape(shape)
