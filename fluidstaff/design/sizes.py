"""How many agents, and how much cross-training, a staffed design has."""

from typing import Any

import numpy as np

from fluidstaff.model.centre import Centre
from fluidstaff.model.staffing import Staffing, plain
from fluidstaff.support.arrays import Floats


def extra_skills_by_pool(centre: Centre) -> Floats:
    """Return each pool's skills beyond the first."""
    return np.array([len(pool.skills) - 1.0 for pool in centre.pools])


def extra_skills(centre: Centre, staffing: Staffing) -> float:
    """Return the skills beyond each agent's first, summed over the agents on duty on average."""
    return float(staffing.agents.mean(axis=0) @ extra_skills_by_pool(centre))


def peak_agents(staffing: Staffing) -> float:
    """Return the most agents on duty at once."""
    return plain(staffing.agents.sum(axis=1).max())


def pool_rows(centre: Centre, staffing: Staffing) -> list[dict[str, Any]]:
    """Return each pool's skills, wage and size."""
    sizes = zip(staffing.agents.max(axis=0), staffing.agent_hours(centre), strict=True)
    return [
        {
            "pool": pool.name,
            "skills": list(pool.skills),
            "hourly_cost": pool.hourly_cost,
            "peak_agents": plain(peak),
            "agent_hours": float(hours),
        }
        for pool, (peak, hours) in zip(centre.pools, sizes, strict=True)
    ]
