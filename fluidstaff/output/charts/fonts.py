"""Finding installed fonts for names in scripts that matplotlib's own font lacks."""

from collections.abc import Sequence
from functools import cache

from matplotlib import font_manager

_OWN_FONT = "DejaVu Sans"


def families_for(words: str, first: Sequence[str]) -> list[str]:
    """Return the families `first`, then any others that the characters of `words` need."""
    needed = (_family_with(character) for character in words if not character.isascii())
    return list(dict.fromkeys([*first, *filter(None, needed)]))


@cache
def _family_with(character: str) -> str | None:
    upright = [
        font
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
    ]
    upright.sort(key=lambda font: (font.name != _OWN_FONT, "Sans" not in font.name, font.name))
    for font in upright:
        try:
            if font_manager.get_font(font.fname).get_char_index(ord(character)):
                return font.name
        except (OSError, RuntimeError):
            continue  # The list of fonts is cached, and may name one that has since gone.
    return None
