"""What a duty costs."""

from collections.abc import Sequence

import numpy as np

from fluidstaff import Horizon, InputError
from fluidstaff.kit import MINUTES_PER_DAY, WEEKDAYS, Floats, Ints, ShiftPay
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
        hourly_cost = pool_hourly_cost if shift.hourly_cost is None else shift.hourly_cost
        rate = hourly_cost * (1 + shift.premium + self._timed(minutes, counted))
        # An allowance is paid once, when the shift begins.
        return rate * duty.paid_minutes / 60 + shift.allowance * (not duty.is_carried_over)

    def whole_pay(
        self, shift: Shift | None, parts: Sequence[tuple[int, int]], unpaid_minutes: int
    ) -> ShiftPay:
        """Return the pay for stretches of the horizon's clock, within the planned days or not."""
        minutes = np.concatenate([np.arange(*part) for part in parts])
        real = self._horizon.elapsed_minutes(minutes, 1)
        paid = max(float(real.sum()) - unpaid_minutes, 0.0)
        timed = self._timed(minutes, real) if paid else 0.0
        if shift is None:
            return ShiftPay(paid, paid / 60 * (1 + timed), 0.0)
        hours = paid / 60 * (1 + shift.premium + timed)
        if shift.hourly_cost is None:
            return ShiftPay(paid, hours, shift.allowance)
        return ShiftPay(paid, 0.0, hours * shift.hourly_cost + shift.allowance)

    def _timed(self, minutes: Ints, weights: Floats) -> float:
        return float(np.average(self._premium.take(minutes, mode="wrap"), weights=weights))
