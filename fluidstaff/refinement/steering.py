"""Meeting targets by adjusting penalties, as Harrison and Zeevi (2005) propose.

Each round optimizes, simulates, and moves each class's penalty by how far it was over or under its
allowance. Occupancy has no penalty, so it moves a floor under the pool's agents.
"""

import numpy as np

from fluidstaff.model.problem import Problem
from fluidstaff.queueing.pools import wages_per_call
from fluidstaff.refinement.corrected import Corrected
from fluidstaff.refinement.trials import Trial, Trials
from fluidstaff.support.arrays import Floats

ROUNDS = 12
_ROUNDS_FOR_SCHEDULES = 7
_FEWEST_ROUNDS = 5
"""Those that are made whatever the budget."""
_LEAST_ODDS, _MOST_ODDS = 0.02, 5000.0
_LARGEST_RATIO = 4.0
_CLOSE_ENOUGH = 0.02
_TOP_UP_MARGIN = 1.1
_CURE_IN_WAGES = 0.4
"""What an excess of 1 is taken to cost, in choosing the round from which to search on."""


class _Dial:
    """Values that are multiplied towards a balance, by less each time that they overshoot."""

    def __init__(self, values: Floats) -> None:
        self.values, self._gain, self._last = values, np.ones(values.shape), np.zeros(values.shape)

    def turn(self, ratio: Floats, least: Floats | float, most: float) -> bool:
        """Multiply by about `ratio`, within bounds; say whether any value moved much."""
        error = np.log(np.clip(ratio, 1 / _LARGEST_RATIO, _LARGEST_RATIO))
        agreement = np.sign(error * self._last).astype(np.int64)
        self._gain = np.minimum(self._gain * np.array([1.0, 1.3, 0.5])[agreement], 3.0)
        before, self._last = self.values, error
        self.values = np.clip(before * np.exp(self._gain * error), least, np.maximum(most, least))
        return bool((np.abs(self.values - before) > _CLOSE_ENOUGH * before).any())


class _Rounds:
    """The rounds played so far, and the penalties and floors for the next."""

    def __init__(self, model: Corrected, trials: Trials) -> None:
        problem, self._model, self._trials = trials.problem, model, trials
        self._real = problem.loss_cost - problem.target_penalty
        # No agent is worth hiring below this penalty. Above it, the odds of a busy interval being
        # covered rise in proportion to what is added, and lost calls fall about as fast.
        self._break_even = break_even_penalty(problem)
        self._own_odds = np.maximum(self._real / self._break_even - 1, _LEAST_ODDS)
        self._has_target = np.array([one.target is not None for one in problem.centre.classes])
        self._odds = _Dial(np.clip(problem.loss_cost / self._break_even - 1, self._own_odds, None))
        self._floors = _Dial(np.zeros((problem.horizon.intervals, problem.pool_count)))
        self.played: list[Trial] = []

    def play(self) -> None:
        """Optimize and simulate at the present penalties and floors."""
        trials, floors = self._trials, self._floors.values
        added = np.maximum(self._break_even * (1 + self._odds.values) - self._real, 0)
        staffing = self._model.solve(
            trials.seconds_left / 4,
            np.where(self._has_target & (added > 1e-9 * self._break_even), added, 0.0),
            floors=floors if floors.any() else None,
        )
        self.played.append(trials.run(staffing))
        self._by_class, self._by_pool = _ratios(self.played[-1], trials)
        agents = staffing.mean_agents(trials.problem.horizon.intervals)
        # A floor starts at the agents there are, and is not left so far below as to do nothing.
        within_reach = np.where(floors > 0, np.maximum(floors, agents - 0.9), agents)
        self._floors.values = np.where(self._by_pool > 1, within_reach, floors)

    def balance(self) -> bool:
        """Move towards each allowance, from either side; say whether anything moved much."""
        odds_moved = self._odds.turn(self._by_class, self._own_odds, _MOST_ODDS)
        return self._floors.turn(self._by_pool, 0.0, np.inf) or odds_moved

    def top_up(self) -> None:
        """Add what should more than cure each shortfall, and leave the rest alone."""
        odds, ratio = self._odds.values, np.minimum(self._by_class, _LARGEST_RATIO)
        raised = odds * np.where(ratio > 1, _TOP_UP_MARGIN * ratio**2, 1.0)
        self._odds.values = np.minimum(raised, np.maximum(odds, _MOST_ODDS))
        self._floors.values = self._floors.values * np.maximum(self._by_pool, 1)


def steer(
    model: Corrected, trials: Trials, most_rounds: int, top_ups: int = 0
) -> tuple[Trial, Trial]:
    """Return the round that is best to search on from, and the best as it stands.

    The problem's own `target_penalty` is the first guess. Where no search follows, `top_ups` are
    further rounds that only add to what falls short, made until one meets every target.
    """
    rounds = _Rounds(model, trials)
    rounds.play()
    for done in range(1, min(most_rounds, _ROUNDS_FOR_SCHEDULES if model.is_schedule else ROUNDS)):
        if not rounds.balance() or not trials.allows(int(done >= _FEWEST_ROUNDS)):
            break
        rounds.play()
    for _ in range(top_ups):
        if not trials.seconds_left or any(trial.charge <= 0 for trial in rounds.played):
            break
        rounds.top_up()
        rounds.play()

    def cost_once_cured(trial: Trial) -> float:
        over = np.maximum(trials.cells.total(trial.excess), 0)
        return trial.total + _CURE_IN_WAGES * float(over @ trials.cells.wages)

    played = rounds.played
    return min(played, key=cost_once_cured), min(played, key=lambda trial: trial.merit)


def break_even_penalty(problem: Problem) -> Floats:
    """Return the least wages of answering a call, by (intervals, classes)."""
    wages = wages_per_call(problem)
    least = np.full(problem.target_penalty.shape, np.inf)
    np.minimum.at(least.T, problem.activity_class, np.where(wages > 0, wages, np.inf).T)
    return np.where(np.isfinite(least), least, 1.0)


def _ratios(trial: Trial, trials: Trials) -> tuple[Floats, Floats]:
    """Return the worst use of an allowance, by (intervals, classes) and by (intervals, pools)."""
    problem, cells = trials.problem, trials.cells
    ratio = 1 + cells.total(trial.excess)[cells.of]
    by_class, by_pool = (
        np.zeros((len(ratio), problem.class_count)),
        np.zeros((len(ratio), problem.pool_count)),
    )
    for column, each in enumerate(cells.requirements):
        worst = by_pool if each.measure == "occupancy" else by_class
        worst[:, each.index] = np.maximum(worst[:, each.index], ratio[:, column])
    return by_class, by_pool
