"""A simulation's statistics as rows, for JSON and DataFrames."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fluidstaff.results.measures import ServiceTable
    from fluidstaff.results.simulation import SimulationResult


def rows_by(result: SimulationResult, by: str) -> Iterator[dict[str, Any]]:
    """Yield the rows of `SimulationResult.to_frame`, with their estimates still nested."""
    if by == "class":
        yield from ({by: name} | item.to_dict() for name, item in result.classes.items())
    elif by == "pool":
        yield from ({by: name} | item.to_dict() for name, item in result.pools.items())
    elif by in ("interval", "class_interval", "pool_interval"):
        for row in range(len(result.intervals.start)):
            interval = interval_dict(result, row)
            when = {key: interval[key] for key in ("day", "date", "start", "end")}
            if by == "interval":
                yield when | interval["overall"]
                continue
            kind, key = ("class", "classes") if by == "class_interval" else ("pool", "pools")
            yield from (when | {kind: name} | item for name, item in interval[key].items())
    else:
        raise ValueError(
            f'by="{by}" is not one of class, pool, interval, class_interval, pool_interval.'
        )


def interval_dict(result: SimulationResult, row: int) -> dict[str, Any]:
    """Return one interval as JSON has it."""
    table = result.intervals

    def service(source: ServiceTable, *index: int) -> dict[str, Any]:
        return {name: table.at(*index).to_dict() for name, table in vars(source).items()}

    def backlog(name: str, column: int) -> dict[str, Any]:
        if table.backlog is None or result.classes[name].backlog_at_end is None:
            return {}
        return {"backlog": table.backlog.at(row, column).to_dict()}

    return {
        "day": table.day[row],
        "date": table.date[row] if table.date else None,
        "start": table.start[row],
        "end": table.end[row],
        "overall": service(table.overall, row),
        "classes": {
            name: service(table.classes, row, column) | backlog(name, column)
            for column, name in enumerate(result.classes)
        },
        "pools": {
            name: {
                "agents": table.agents.at(row, column).to_dict(),
                "occupancy": table.occupancy.at(row, column).to_dict(),
            }
            for column, name in enumerate(result.pools)
        },
    }


def flatten(row: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Give each estimate two columns, and nested keys a prefix."""
    flat: dict[str, Any] = {}
    for key, value in row.items():
        if not isinstance(value, dict):
            flat[prefix + key] = value
        elif "mean" in value:
            for suffix, part in (("", "mean"), ("_half_width", "half_width")):
                flat[prefix + key + suffix] = math.nan if value[part] is None else value[part]
        else:
            flat |= flatten(value, f"{key}_")
    return flat
