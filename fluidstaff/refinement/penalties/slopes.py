"""What an agent more or fewer does in each interval and pool, measured by simulation."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fluidstaff.model.staffing import Staffing
from fluidstaff.optimizers.lshaped.oracle import Oracle
from fluidstaff.refinement.penalties.trials import Trial, Trials
from fluidstaff.support.arrays import Floats

_PROBE_IN_DEVIATIONS = 0.25
"""In a large centre one agent is lost in the noise, so probes grow with its square root."""
_LARGEST_FACTOR = 1.5


@dataclass(frozen=True, eq=False)
class Slopes:
    """By (intervals, pools): d more agents cost ``central · d + curvature · |d|``."""

    central: Floats
    curvature: Floats

    def after(self, old: Staffing, new: Staffing) -> "Slopes":
        """Guess the slopes once the staffing has changed."""
        intervals = len(self.central)
        net = (new.mean_agents(intervals) - old.mean_agents(intervals)).sum(axis=1)[:, None]
        shifted = self.central + 2 * self.curvature * net
        # More agents may stop helping, but do not start to harm.
        return replace(self, central=np.where(self.central < 0, np.minimum(shifted, 0), shifted))


def unswapped(changes: sparse.csc_array, pools: int) -> sparse.csc_array:
    """Return the sizes of changes by (intervals × pools, moves), less what only changes pool."""
    entries = changes.tocoo()
    _, place = np.unique(entries.row // pools + 1j * entries.col, return_inverse=True)
    net, gross = np.bincount(place, entries.data), np.bincount(place, np.abs(entries.data))
    sizes = np.abs(entries.data) * (np.abs(net) / np.maximum(gross, 1e-300))[place]
    return sparse.csc_array((sizes, (entries.row, entries.col)), shape=changes.shape)


def measure_slopes(base: Trial, trials: Trials) -> Slopes:
    """Simulate each pool with more agents, and with fewer, in all intervals at once."""
    intervals, pools = trials.problem.horizon.intervals, trials.problem.pool_count
    agents, at_base = base.staffing.mean_agents(intervals), base.costs.mean(axis=0)
    central, curvature = np.zeros((2, intervals, pools))
    for pool in range(pools):
        if not trials.allows(0):
            break
        sizes, effects = [], []
        for probe in _probes(base.staffing, pool):
            size = np.abs(probe.mean_agents(intervals) - agents)[:, pool]
            effect = trials.run(probe).costs.mean(axis=0) - at_base if size.any() else 0 * at_base
            sizes.append(size)
            effects.append(effect / np.where(size > 0, size, 1))
        more, fewer = effects[0], np.where(sizes[1] > 0, effects[1], -effects[0])
        central[:, pool] = (more - fewer) / 2
        curvature[:, pool] = np.maximum(more + fewer, 0) / (2 * sizes[0])
    return Slopes(central, curvature)


def overrating(model: Oracle, base: Trial, slopes: Slopes) -> Floats:
    """Return by pool how far a model overrates an agent, against the same probes simulated."""
    intervals, pools = slopes.central.shape
    agents, everywhere = base.staffing.mean_agents(intervals), np.ones(intervals, dtype=bool)
    at_base = model(agents, everywhere)[0].sum(axis=1)
    factors = np.ones(pools)
    for pool in range(pools):
        savings, sizes = [], []
        for probe in _probes(base.staffing, pool):
            probed = probe.mean_agents(intervals)
            sizes.append((probed - agents)[:, pool])
            saved = at_base - model(probed, everywhere)[0].sum(axis=1)
            savings.append(saved / np.where(sizes[-1] == 0, 1, sizes[-1]))
        modelled = np.where(sizes[1] == 0, savings[0], np.mean(savings, axis=0)).sum()
        simulated = -slopes.central[:, pool].sum()
        if modelled > 0 and simulated > 0:
            factors[pool] = modelled / simulated
    return np.clip(factors, 1 / _LARGEST_FACTOR, _LARGEST_FACTOR)


def _probes(staffing: Staffing, pool: int) -> list[Staffing]:
    size = np.maximum(np.rint(_PROBE_IN_DEVIATIONS * np.sqrt(staffing.agents.sum(axis=1))), 1)
    change = np.outer(size, np.arange(staffing.agents.shape[1]) == pool)
    return [
        replace(staffing, agents=np.maximum(staffing.agents + sign * change, 0), counts=None)
        for sign in (1, -1)
    ]
