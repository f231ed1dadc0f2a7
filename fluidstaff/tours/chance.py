"""Random draws for the kernels, from a state that is a plain array and costs no lock."""

import numpy as np

from fluidstaff.compiled import inner_kernel


def new_state(random: np.random.Generator) -> np.ndarray:
    """Return a state to draw from."""
    return random.integers(1, 2**63, size=1, dtype=np.uint64)


@inner_kernel(forceinline=True)
def uniform(state: np.ndarray) -> float:
    """Draw from 0 up to 1, by Marsaglia's xorshift generator."""
    bits = state[0]
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    state[0] = bits
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inner_kernel(forceinline=True)
def below(state: np.ndarray, count: int) -> int:
    """Draw an index."""
    return int(uniform(state) * count)


@inner_kernel(forceinline=True)
def near(state: np.ndarray, index: int, count: int) -> int:
    """Draw an index whose distance is as likely to be 1 to 10 as 10 to 100."""
    distance = int((count + 1.0) ** uniform(state))
    return (index + (distance if uniform(state) < 0.5 else -distance)) % count
