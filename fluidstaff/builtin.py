"""What the lower layers use without importing it: the built-in components, and the presenter.

The components use the registry, and the presenter the results, so both are handed down from
here when the package is imported. Each is itself imported when it is first asked for.
"""

import sys
from typing import Any

from fluidstaff.hookspecs import hookimpl
from fluidstaff.registry import Registry
from fluidstaff.support.report import Report, Result


def install() -> None:
    """Hand this module down, as the built-in plugin and as the `Presenter`."""
    Registry.builtin = Result._presenter = sys.modules[__name__]


def report_of(result: Result) -> Report:
    from fluidstaff.output.reporting import builtin_report

    return builtin_report(result)


def notebook_html(report: Report) -> str:
    from fluidstaff.output.html import page

    return page.notebook_html(report)


@hookimpl
def fluidstaff_demand_models() -> Any:
    from fluidstaff.demand import builtin

    return builtin.fluidstaff_demand_models()


@hookimpl
def fluidstaff_recourse_solvers() -> Any:
    from fluidstaff.recourse import builtin

    return builtin.fluidstaff_recourse_solvers()


@hookimpl
def fluidstaff_optimizers() -> Any:
    from fluidstaff.optimizers import builtin

    return builtin.fluidstaff_optimizers()


@hookimpl
def fluidstaff_routing_policies() -> Any:
    from fluidstaff.routing import builtin

    return builtin.fluidstaff_routing_policies()


@hookimpl
def fluidstaff_history_readers() -> Any:
    from fluidstaff.history import builtin

    return builtin.fluidstaff_history_readers()
