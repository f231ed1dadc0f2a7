"""Small centres for the tests of designs."""

import numpy as np

from fluidstaff.model.calls import CallClass
from fluidstaff.model.centre import Centre, Pool, SolveSettings
from fluidstaff.model.demand import PossibleDays
from fluidstaff.model.horizon import Horizon

ONE_PERIOD = Horizon("08:00", "16:00", interval_minutes=480)


def centre_of(rates, pools=None, *, minutes=1.0, penalty=2.0, whole_agents=True, **tables):
    """Classes a, b, c… with a row of calls a minute for each equally likely day."""
    rates = np.asarray(rates, dtype=float)
    names = [chr(ord("a") + index) for index in range(rates.shape[1])]
    values = zip(names, *np.broadcast_arrays(minutes, penalty, rates[0])[:2], strict=True)
    return Centre(
        ONE_PERIOD,
        [CallClass(name, float(handle), 2.0, float(cost)) for name, handle, cost in values],
        pools or [Pool(f"team {name}", [name], 20.0) for name in names],
        PossibleDays(rates[:, None, :]),
        solve_settings=SolveSettings(whole_agents=whole_agents),
        tables=tables,
    )


def random_centre(seed, classes, *, days=40, scale=10.0, whole_agents=True, **rules):
    rng = np.random.default_rng(seed)
    rates = scale * rng.uniform(0.3, 2, classes) * rng.lognormal(0, 0.4, (days, classes))
    return centre_of(
        rates,
        minutes=rng.uniform(1, 5, classes),
        penalty=rng.uniform(3, 12, classes),
        whole_agents=whole_agents,
        cross_training=rules,
    )
