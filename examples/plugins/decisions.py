"""An extension that adds decisions: an [agency] table offers temps, hired for whole days."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from fluidstaff import hookimpl
from fluidstaff.kit import Amount, Count, Decisions, Extension, Findings


class Agency(Extension):
    """Temps who join one pool from open to close, at a price a day."""

    def __init__(self, pool: str, cost_per_day: Amount, most: Count):
        self.pool, self.cost_per_day, self.most = pool, cost_per_day, most

    def adjust_problem(self, problem):
        old, days = problem.decisions, problem.horizon.day_count
        pool = problem.centre.pools_named(self.pool)[0]
        steps_per_day = old.coverage.shape[0] // problem.pool_count // days
        all_day = np.tile(np.arange(problem.pool_count) == pool, steps_per_day)[:, None]
        no_limits = sparse.csr_array((len(old.limits.names), days))
        decisions = Decisions(
            labels=[*old.labels, *(f"temps on day {day + 1}" for day in range(days))],
            pool=np.r_[old.pool, [pool] * days],
            cost=np.r_[old.cost, [self.cost_per_day] * days],
            coverage=sparse.hstack([old.coverage, sparse.kron(sparse.eye_array(days), all_day)]),
            lower=np.r_[old.lower, [0] * days],
            upper=np.r_[old.upper, [self.most] * days],
            limits=replace(old.limits, matrix=sparse.hstack([old.limits.matrix, no_limits])),
        )
        return replace(problem, decisions=decisions)

    def describe(self, problem, staffing):
        counts = zip(problem.decisions.labels, staffing.counts, strict=True)
        rows = [{"what": label, "temps": n} for label, n in counts if label.startswith("temps")]
        return Findings({"agency": rows}, [f"Book {sum(r['temps'] for r in rows):g} temp days."])


@hookimpl
def fluidstaff_extensions():
    return {"agency": Agency}
