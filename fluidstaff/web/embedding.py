"""A result's report, as a part of the page."""

import re

import fluidstaff
from fluidstaff.kit import Result

_STYLED_TAG = re.compile(r'(<\w+\b[^<>]*?) style="')


def embedded(result: Result) -> str:
    """Return a report's markup. The content policy bans inline styles, so the script sets them."""
    return _STYLED_TAG.sub(r'\1 data-style="', fluidstaff.to_html(result, embedded=True))
