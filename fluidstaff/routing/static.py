"""Policies that need no knowledge of the day: longest wait first, and fixed priorities."""

from typing import ClassVar

import numpy as np

from fluidstaff.model.policy import Rules, Timetable
from fluidstaff.support.checks import check_unique
from fluidstaff.support.errors import InputError, suggest
from fluidstaff.support.options import Options


class Fifo(Options):
    """The longest wait is answered first, and an arriving call tries specialists first."""

    review_minutes: ClassVar[None] = None

    def review_all(self, timetable: Timetable) -> Rules:
        """Return the rules, which never change."""
        return Rules()


class Priority(Options):
    """Classes are answered by penalty × service rate, or in an order of your own.

    Attributes
    ----------
    order
        Classes, most urgent first. Those left out come last, by longest wait.
    """

    review_minutes: ClassVar[None] = None
    order: tuple[str, ...] = ()

    def review_all(self, timetable: Timetable) -> Rules:
        """Return the priorities, which follow each interval's handle times."""
        network = timetable.network
        if not self.order:
            interval = network.interval_at(timetable.minute)
            loss_cost = network.loss_cost[:, network.activity_class]
            return Rules(priority=(loss_cost / network.handle_minutes)[interval])
        check_unique("routing.order", self.order)
        rank = np.zeros(len(network.classes))
        for place, name in enumerate(self.order):
            if name not in network.classes:
                raise InputError(
                    f'routing.order: "{name}" is not a class. {suggest(name, network.classes)}'
                )
            rank[network.classes.index(name)] = len(self.order) - place
        return Rules(priority=rank[network.activity_class])
