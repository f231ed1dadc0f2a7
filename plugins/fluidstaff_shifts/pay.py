"""What a duty costs."""

from collections.abc import Sequence

import numpy as np

from fluidstaff import Horizon, InputError
from fluidstaff.kit import MINUTES_PER_DAY, WEEKDAYS
from fluidstaff_shifts.duties import Duty, minutes_at_work
from fluidstaff_shifts.options import Premium, Shift


class Payroll:
    """The premiums in force in each minute of the week. Those that overlap add up."""

    def __init__(self, horizon: Horizon, premiums: Sequence[Premium]) -> None:
        self._horizon = horizon
        self._premium = np.zeros(len(WEEKDAYS) * MINUTES_PER_DAY)
        for number, rule in enumerate(premiums, start=1):
            if rule.days and not horizon.weekdays:
                raise InputError(
                    f"shifts.premiums[{number}].days: the horizon is one typical day. "
                    "List the weekdays in horizon.days, or take this key out."
                )
            length = (rule.closes - rule.opens) % MINUTES_PER_DAY or MINUTES_PER_DAY
            for day in rule.days or WEEKDAYS:
                minutes = WEEKDAYS.index(day) * MINUTES_PER_DAY + rule.opens + np.arange(length)
                self._premium[minutes % len(self._premium)] += rule.premium

    def wages(self, duty: Duty, shift: Shift, pool_hourly_cost: float) -> float:
        """Return one agent's pay. Unpaid breaks come off at the duty's mean rate."""
        minutes, _, counted = minutes_at_work(duty, self._horizon)
        timed = np.average(self._premium.take(minutes, mode="wrap"), weights=counted)
        hourly_cost = pool_hourly_cost if shift.hourly_cost is None else shift.hourly_cost
        rate = hourly_cost * (1 + shift.premium + float(timed))
        # An allowance is paid once, when the shift begins.
        return rate * duty.paid_minutes / 60 + shift.allowance * (not duty.is_carried_over)
