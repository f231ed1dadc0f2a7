"""Random numbers for many runs at once, and for kernels. NumPy's generators would need the GIL.

The n-th number of a seed is a hash of both (SplitMix64), so there is no state to keep.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fluidstaff.compiled import inline_kernel, kernel
from fluidstaff.support.arrays import Floats
from fluidstaff.support.streams import hashed, stream

_GOLDEN, _FIRST_MIX, _SECOND_MIX = map(
    np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)
_NUMBERS_OF_A_DRAW = 2**40
_LARGEST_MEAN = 500.0  # Its chance of zero is still far from underflow.
_LAYERS, _TAIL_START = 256, 7.69711747013105


class Streams:
    """A stream for each of many runs of one planned day. No run's depends on the other runs.

    Attributes
    ----------
    seeds
        By run, for a kernel that draws its own numbers.
    """

    def __init__(self, seed: int, runs: Sequence[int], day: int, name: str) -> None:
        self._seed, self._runs, self._day, self._name, self._draws = seed, runs, day, name, 0
        self.seeds = np.array(runs, np.uint64)
        _turn_into_seeds(self.seeds, hashed((seed, day), name))

    def random(self, *shape: int) -> Floats:
        """Return numbers between 0 and 1, by (runs, *shape). A longer draw begins as a shorter."""
        self._draws += 1
        numbers = np.empty((len(self.seeds), math.prod(shape)))
        _fill_uniformly(numbers, self.seeds, self._draws * _NUMBERS_OF_A_DRAW)
        return numbers.reshape(len(self.seeds), *shape)

    def generator(self, place: int) -> np.random.Generator:
        """Return a generator for one of the runs, which is slower and can draw anything."""
        return stream((self._seed, self._runs[place], self._day), self._name)


# These are too brief to be worth letting go of the GIL.
@kernel(_nrt=False, short_loops=True, nogil=False)
def _turn_into_seeds(runs: NDArray[np.uint64], common: np.uint64) -> None:
    for place in range(len(runs)):
        runs[place] = _bits(common, runs[place])


@kernel(_nrt=False, short_loops=True, nogil=False)
def _fill_uniformly(numbers: Floats, seeds: NDArray[np.uint64], first: int) -> None:
    for place in range(len(seeds)):
        for index in range(numbers.shape[1]):
            numbers[place, index] = uniform(seeds[place], first + index)


def _layer_widths() -> list[float]:
    """Cover the exponential density with layers of equal area, the first of which has the tail."""
    widths, area = [_TAIL_START + 1, _TAIL_START], (_TAIL_START + 1) * math.exp(-_TAIL_START)
    while len(widths) < _LAYERS:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return [*widths, 0.0]


_WIDTH = np.array(_layer_widths())
_HEIGHT = np.exp(-_WIDTH)


@inline_kernel
def _bits(seed: np.uint64, number: int) -> np.uint64:
    bits = seed + np.uint64(number) * _GOLDEN
    bits = (bits ^ bits >> np.uint64(30)) * _FIRST_MIX
    bits = (bits ^ bits >> np.uint64(27)) * _SECOND_MIX
    return bits ^ bits >> np.uint64(31)


@inline_kernel
def _fraction(bits: np.uint64) -> float:
    return (np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52


@inline_kernel
def uniform(seed: np.uint64, number: int) -> float:
    """Return a number strictly between 0 and 1."""
    return _fraction(_bits(seed, number))


@inline_kernel
def exponential(seed: np.uint64, number: int) -> float:
    """Return a number with a mean of 1, by the ziggurat method of Marsaglia and Tsang."""
    bits = _bits(seed, number)
    while True:
        layer = np.uint8(bits)
        value = _fraction(bits) * _WIDTH[layer]
        if value < _WIDTH[layer + 1]:
            return float(value)
        if layer == 0:
            return _TAIL_START - math.log(uniform(bits, 1))
        height = _HEIGHT[layer] + uniform(bits, 1) * (_HEIGHT[layer + 1] - _HEIGHT[layer])
        if height < math.exp(-value):
            return float(value)
        bits = _bits(bits, 2)


@inline_kernel
def poisson(seed: np.uint64, number: int, mean: float) -> int:
    """Return a Poisson count by inversion, so that a higher mean seldom gives a lower count."""
    bits, total = _bits(seed, number), 0
    while mean > 0:
        part = min(mean, _LARGEST_MEAN)
        count, chance = 0, math.exp(-part)
        left = _fraction(bits) - chance
        while left > 0 and chance > 0:
            count += 1
            chance *= part / count
            left -= chance
        bits, total, mean = _bits(bits, 1), total + count, mean - part
    return total
