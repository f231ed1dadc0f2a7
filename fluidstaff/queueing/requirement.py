"""The fewest agents with which a steady queue meets its goals."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fluidstaff.model.centre import ServiceLevel
from fluidstaff.queueing.formulas import ErlangC
from fluidstaff.support.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Goals:
    """What queues must achieve: each a number, an array by queue, or None for no such goal."""

    answered: ArrayLike | None = None
    within_seconds: ArrayLike = 20.0
    max_abandoned: ArrayLike | None = None
    max_speed_of_answer_seconds: ArrayLike | None = None
    max_occupancy: ArrayLike | None = None
    definition: ServiceLevel = "offered"

    def met_by(self, queue: ErlangC) -> Bools:
        """Say for each queue whether it meets them all."""
        met = np.ones(queue.wait_probability.shape, dtype=bool)
        if self.answered is not None:
            within_minutes = np.asarray(self.within_seconds) / 60
            met &= queue.service_level(within_minutes, self.definition) >= np.asarray(self.answered)
        if self.max_abandoned is not None:
            met &= queue.abandonment_rate <= np.asarray(self.max_abandoned)
        if self.max_speed_of_answer_seconds is not None:
            met &= queue.answer_minutes * 60 <= np.asarray(self.max_speed_of_answer_seconds)
        if self.max_occupancy is not None:
            met &= queue.occupancy <= np.asarray(self.max_occupancy) * (1 + 1e-12)
        return met


def fewest_agents(is_enough: Callable[[Ints], Bools], load: Floats) -> Ints:
    """Find by bisection, for each load, the least number from which `is_enough` holds.

    It must hold for some number, and then for every larger one.
    """
    step = np.ceil(0.5 * np.sqrt(load) + 0.5).astype(np.int64)
    guess = np.ceil(load).astype(np.int64)
    unknown = np.iinfo(np.int64).max
    too_few, enough = np.full(load.shape, -1), np.full(load.shape, unknown)
    while (enough - 1 > too_few).any():
        holds = is_enough(guess)
        enough, too_few = np.where(holds, guess, enough), np.where(holds, too_few, guess)
        # Stride away from the load until the answer is bracketed.
        middle = too_few + (enough - 1 - too_few) // 2 + 1
        nearer = np.where(too_few < 0, np.maximum(enough - step, 0), middle)
        guess = np.where(enough == unknown, too_few + step, nearer)
        guess = np.minimum(guess, np.maximum(enough - 1, 0))
        step = np.minimum(2 * step, 2**40)
    return enough
