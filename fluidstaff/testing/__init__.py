"""The contract checks that the built-in components pass, for plugin authors to run on theirs.

Each takes a component, its registered name or a `Choice`, and raises `AssertionError` or
`PluginError` saying what is wrong. They need no test framework.
"""

from fluidstaff.registry import isolated_plugins
from fluidstaff.testing.centres import sample_centre
from fluidstaff.testing.inputs import check_demand_model, check_extension, check_history_reader
from fluidstaff.testing.routing import check_routing_policy
from fluidstaff.testing.solving import check_optimizer, check_recourse_solver

__all__ = [
    "check_demand_model",
    "check_extension",
    "check_history_reader",
    "check_optimizer",
    "check_recourse_solver",
    "check_routing_policy",
    "isolated_plugins",
    "sample_centre",
]
