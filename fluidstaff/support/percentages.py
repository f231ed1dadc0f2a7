"""Catching a percentage that was written where a share or a factor belongs."""

_USUAL_FACTORS = (0.5, 2.0)
PERCENT_SIGN_HINT = "Write no % sign: 10% is 0.1 as a share, and 10% more is 1.1 as a factor."


def share_hint(found: float) -> str:
    """Return how to write a share, given a number that is too large to be one."""
    # Just above 1, it is more likely a factor than a percentage.
    percent = found if 2 <= found < 100 else 10
    return f"For {percent:g}%, write {percent / 100:g}."


def factor_warnings(place: str, factor: float, of_what: str) -> list[str]:
    """Warn of a factor so far from 1 that it was probably meant as a change."""
    least, most = _USUAL_FACTORS
    if least <= factor <= most:
        return []
    percent = 100 * factor if factor < least else factor
    return [
        f"{place} = {factor:g} multiplies {of_what} by {factor:g}. If you meant {percent:g}% more, "
        f"write {1 + percent / 100:g}."
    ]
