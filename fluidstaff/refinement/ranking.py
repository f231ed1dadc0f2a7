"""Which moves are worth simulating, and in what order, going by the slopes."""

import numpy as np
from scipy import sparse

from fluidstaff.refinement.slopes import Slopes, unswapped
from fluidstaff.refinement.trials import Trial, Trials
from fluidstaff.support.arrays import Floats, Ints

_DOUBT = 0.6
"""A saving is worth a try if it would keep the targets with only this share of its harm."""
_WORTHWHILE_SAVING = 0.004
_DOUBT_IF_WORTHWHILE = 0.3
_USUAL_CURE_IN_WAGES = 0.2
_LEAST_HELP = 0.15
_EFFORT_IN_WAGES = 0.25


def ranked(
    moves: sparse.csc_array, base: Trial, slopes: Slopes, trials: Trials, *, to_cure: bool
) -> tuple[Ints, Floats]:
    """Return the promising moves, best first, and what each is expected to save.

    With `to_cure` these bring missed targets nearer, for the least cost. Otherwise they save
    money, for the least harm to service.
    """
    problem, cells = trials.problem, trials.cells
    changes = sparse.csc_array(problem.interval_coverage @ moves)
    sizes = unswapped(changes, problem.pool_count)
    cost = problem.decisions.cost @ moves
    cost += slopes.central[..., 0].ravel() @ changes + slopes.bend[..., 0].ravel() @ sizes
    central, bend = slopes.central[..., 1:], slopes.bend[..., 1:]
    if to_cure:
        # An agent with the skill helps, and none harms, whatever a noisy probe showed.
        over = np.maximum(cells.total(base.excess), 0) + _LEAST_HELP
        least = (_LEAST_HELP * over / np.bincount(cells.of.ravel()))[cells.of][:, None]
        central = np.minimum(central, -least * cells.helpers - bend)
    effect = sparse.coo_array(cells.effects(central) @ changes + cells.effects(bend) @ sizes)
    excess, count = cells.total(base.excess)[effect.row], moves.shape[1]

    def extra_charge(share: Floats | float) -> Floats:
        after = cells.charge(excess + share * effect.data, effect.row)
        return np.asarray(np.bincount(effect.col, after - cells.charge(excess, effect.row), count))

    if to_cure:
        charge = extra_charge(1.0)
        promising = np.flatnonzero(charge < 0)
        # Each try has a price too, or exchanges that are free and barely help would come first.
        effort = _EFFORT_IN_WAGES * (np.abs(problem.decisions.cost) @ abs(moves))
        order = np.argsort((cost + effort)[promising] / -charge[promising], kind="stable")
    else:
        is_large = (moves.sum(axis=0) < 0) & (-cost > _WORTHWHILE_SAVING * base.total)
        charge = extra_charge(np.where(is_large, _DOUBT_IF_WORTHWHILE, _DOUBT)[effect.col])
        promising = np.flatnonzero((cost < 0) & (cost + charge < 0))
        # Slack is dearer the less of it there is.
        used = effect.data * cells.wages[effect.row] * np.clip(1 + excess, 0, 1) ** 4
        harm = np.maximum(np.bincount(effect.col, used, count), 0)
        order = np.lexsort((cost[promising], harm[promising] / -cost[promising]))
    return promising[order], -cost[promising[order]]


def decision_prices(slopes: Slopes, trials: Trials) -> Floats:
    """Return roughly what one more of each decision costs, service included."""
    problem, cells = trials.problem, trials.cells
    service = _USUAL_CURE_IN_WAGES * cells.wages @ cells.effects(slopes.central[..., 1:])
    by_agent = slopes.central[..., 0].ravel() + service
    return np.asarray(problem.decisions.cost + by_agent @ problem.interval_coverage)
