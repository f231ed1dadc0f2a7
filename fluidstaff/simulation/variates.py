"""Random numbers for kernels. NumPy's generators would have them wait for the GIL.

The n-th number of a seed is a hash of both (SplitMix64), so there is no state to keep.
"""

import math

import numpy as np

from fluidstaff.compiled import inline_kernel

_GOLDEN, _FIRST_MIX, _SECOND_MIX = map(
    np.uint64, (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)
)
_LAYERS, _TAIL_START = 256, 7.69711747013105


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
