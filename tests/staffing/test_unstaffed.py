"""A plan with calls and no agents says so."""

import pytest

from fluidstaff import Pool
from tests.plugins.centres import fluid_plan, hours, one_class

DEAR_SUNDAY = {
    "day": {"start": "08:00", "length": "8 h"},
    "premiums": [{"days": "sun", "premium": 2.0}],
}


@pytest.mark.parametrize(
    ("erlangs", "wage", "tables", "said"),
    [
        # An agent saves ten calls an hour, worth 50. Ten erlangs are 800 calls a day.
        (10, 49, {}, []),
        (10, 51, {}, ["This plan staffs nobody, so all 1,600 calls expected are lost"]),
        (0, 51, {}, []),
        (
            10,
            20,
            {"shifts": DEAR_SUNDAY},
            ["This plan staffs nobody on sun, so all 800 calls expected are lost"],
        ),
    ],
)
def test_staffing_nobody_for_calls_gets_a_warning(erlangs, wage, tables, said):
    pools = [Pool("agents", ["calls"], wage)]
    plan = fluid_plan(one_class([[erlangs]], hours(days=["sat", "sun"]), pools, **tables))
    assert [w.partition(". ")[0] for w in plan.warnings if "staffs nobody" in w] == said
