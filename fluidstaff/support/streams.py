"""Independent random streams by key, cheap enough to make several for each simulated day."""

import hashlib
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISpawnableSeedSequence

Key = tuple[int, ...]


def stream(key: Key, name: str) -> np.random.Generator:
    """Return a generator that depends on the key and the name, and on nothing else."""
    seeds: Any = _HashedSeeds(_label(key, name))
    return np.random.Generator(np.random.SFC64(seeds))


def hashed(key: Key, name: str) -> np.uint64:
    """Return 64 random bits, where a whole generator is not needed."""
    return np.uint64(int.from_bytes(hashlib.shake_128(_label(key, name)).digest(8)))


def _label(key: Key, name: str) -> bytes:
    return f"{name}{list(map(int, key))}".encode()


class _HashedSeeds(ISpawnableSeedSequence):
    """Seeds a generator from a hash, in a fraction of the time that `SeedSequence` takes."""

    def __init__(self, label: bytes) -> None:
        self._label, self._children = label, 0

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        size = n_words * np.dtype(dtype).itemsize
        return np.frombuffer(hashlib.shake_128(self._label).digest(size), dtype)

    def spawn(self, n_children: int) -> list[Any]:
        first, self._children = self._children, self._children + n_children
        return [_HashedSeeds(b"%b/%d" % (self._label, n)) for n in range(first, self._children)]
