"""Numbers and lists as people read them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Protocol

UNKNOWN = "–"


class _Sampled(Protocol):
    @property
    def mean(self) -> float: ...
    @property
    def half_width(self) -> float: ...


def amount(value: float | None) -> str:
    """Format money or a number of calls: whole when large, with decimals when small."""
    if value is None or not math.isfinite(value):
        return UNKNOWN
    decimals = (
        0 if abs(value) >= 99.95 or abs(value - round(value)) < 5e-3 else 1 + (abs(value) < 1)
    )
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def percent(share: float | None, decimals: int = 1) -> str:
    """Format a share of one."""
    if share is None or not math.isfinite(share):
        return UNKNOWN
    return f"{round(share, decimals + 2) + 0.0:.{decimals}%}"


def ratio(part: float, whole: float) -> str:
    """Return one number as a percentage of another."""
    return percent(part / whole if whole else math.nan)


def with_error(estimate: _Sampled, *, as_percent: bool = False) -> str:
    """Format an estimate as mean ± half-width."""
    show = percent if as_percent else amount
    if not (math.isfinite(estimate.mean) and math.isfinite(estimate.half_width)):
        return show(estimate.mean)
    if not as_percent and abs(estimate.mean) >= 99.95 and estimate.half_width >= 1:
        return f"{show(estimate.mean)} ± {estimate.half_width:,.0f}"
    if as_percent and 0 < estimate.half_width < 5e-4:  # "± 0.0" would claim that it is exact.
        return f"{show(estimate.mean)} ± {max(100 * estimate.half_width, 0.01):.2f}"
    return f"{show(estimate.mean)} ± {show(estimate.half_width).removesuffix('%')}"


def share(estimate: _Sampled) -> str:
    """Format a simulated share with its error."""
    return with_error(estimate, as_percent=True)


def margin(estimate: _Sampled, *, as_percent: bool = False) -> str:
    """Return the "± 120" that follows an estimate, or nothing if its error is none or unknown."""
    _, sign, error = with_error(estimate, as_percent=as_percent).partition("±")
    return f"{sign}{error}" if error.strip() not in ("", "0", "0.0") else ""


def counted(count: float, noun: str) -> str:
    """Return "1 agent" or "12 agents"."""
    return f"{amount(count)} {noun}{'' if amount(count) == '1' else 's'}"


def listed(names: Sequence[str], most: int = 6) -> str:
    """Return "a, b and c", with a count in place of all but the first few."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def joined(*parts: str, by: str = " ") -> str:
    """Return the parts that are not empty, one after another."""
    return by.join(filter(None, parts))


def sentence(words: str) -> str:
    """Return words with a capital letter and a full stop."""
    return f"{words[0].upper()}{words[1:].rstrip('.')}." if words else ""
