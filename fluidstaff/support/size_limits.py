"""Size limits, well above real use, checked before the memory is taken."""

from fluidstaff.support.errors import LimitError

MAX_CLASSES = 500
MAX_POOLS = 1_000
MAX_AGENTS = 1_000_000
"""In one pool at one time."""
MAX_CONCURRENCY = 20
MAX_BACKLOG = 1_000_000
"""Of one deferred class, when the horizon opens."""
MAX_INTERVALS = 10_080
"""In the whole horizon: a week of minutes."""
MAX_DATES = 98
"""From the first date of a horizon to its last: a quarter, in whole weeks."""
MAX_SCENARIOS = 2_000_000
MAX_SCENARIO_CELLS = 200_000_000
"""Scenarios times (classes + pools + activities)."""
MAX_SHIFTS = 200_000
"""Whole-number decisions: shifts times pools times days, with their breaks."""
MAX_CALLS_PER_DAY = 20_000_000
"""In one simulated day."""
MAX_SIMULATED_CALLS = 100_000_000_000
MAX_SIMULATED_DAYS = 10_000_000
MAX_REVIEW_CELLS = 20_000_000
"""Reviews of routing in one simulated day, times activities."""
MAX_LOGGED_CALLS = 20_000_000
MAX_CENTRE_BYTES = 10_000_000
MAX_PLAN_BYTES = 200_000_000
MAX_HISTORY_BYTES = 2_000_000_000
"""One history file, or one workbook once unpacked."""
MAX_HISTORY_CELLS = 100_000_000
MAX_HISTORY_COLUMNS = 20_000
"""Both are for one table of a history file."""


def check_limit(found: float, limit: int, what: str, cure: str) -> None:
    """Refuse `found` of `what` if it is past `limit`, saying what would work."""
    if not found <= limit:
        raise LimitError(f"{found:,.0f} {what} is past the limit of {limit:,}. {cure}")
