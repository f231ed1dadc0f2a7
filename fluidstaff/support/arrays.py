"""Array types, and the making of read-only arrays for frozen data."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def read_only(values: ArrayLike, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Return a contiguous array that neither we nor the caller can change by accident."""
    array = np.asarray(values, dtype=dtype)
    if array.flags.writeable or not array.flags.c_contiguous:
        array = np.array(array, order="C")
        array.flags.writeable = False
    return array


def freeze(owner: object, dtype: DTypeLike, *names: str) -> None:
    """Replace the named fields of a frozen dataclass by read-only arrays, where they are set."""
    for name in names:
        if (values := getattr(owner, name)) is not None:
            object.__setattr__(owner, name, read_only(values, dtype))
