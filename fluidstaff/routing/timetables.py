"""The timetables of many runs, in arrays that compiled code can read."""

from typing import NamedTuple

import numpy as np

from fluidstaff.model.policy import Network, Timetable
from fluidstaff.support.arrays import Floats, Ints, read_only


class Timetables(NamedTuple):
    """A `Timetable` for each run. Each array is by (runs, reviews), with room to spare."""

    reviews: Ints
    """Shape (runs,): how many each run has."""
    minute: Floats
    interval: Ints
    """The row of the network's tables that applies."""
    arrived: Ints
    present: Ints

    @classmethod
    def of(cls, one: Timetable) -> "Timetables":
        """Return the timetables of a single run."""
        counts = one.network.interval_at(one.minute), one.arrived, one.present
        return cls(
            np.array([len(one.minute)]),
            np.array([one.minute], float),
            *(np.array([each], np.int64) for each in counts),
        )

    def of_run(self, run: int, network: Network) -> Timetable:
        """Return one of them."""
        own = np.s_[run, : self.reviews[run]]
        counts = read_only(self.arrived[own], np.int64), read_only(self.present[own], np.int64)
        return Timetable(network, read_only(self.minute[own]), *counts)
