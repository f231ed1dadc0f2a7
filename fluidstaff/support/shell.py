"""Command lines that a user can paste into the shell in use."""

import os
import re
import shlex
import sys
from collections.abc import Iterable

# PowerShell reads a bare comma as a list, and a POSIX shell takes a backslash away. A word that
# ends in a sign is quoted too, so that a sentence's full stop is not taken for a part of it.
_PLAIN = re.compile(r"[\w=/.:+-]*\w")
_PLAIN_ON_WINDOWS = re.compile(r"[\w=/.:+\\-]*\w")
_SAFE_IN_DOUBLE_QUOTES = re.compile(r'[^"$`\\!]*')


def shell_command(words: Iterable[str]) -> str:
    """Join words into a command line, with quotes where the user's shell needs them."""
    # Git Bash sets MSYSTEM, and is a POSIX shell.
    on_windows = sys.platform == "win32" and "MSYSTEM" not in os.environ
    return " ".join(map(_windows_word if on_windows else _posix_word, words))


def _posix_word(word: str) -> str:
    if _PLAIN.fullmatch(word):
        return word
    return f'"{word}"' if _SAFE_IN_DOUBLE_QUOTES.fullmatch(word) else shlex.quote(word)


def _windows_word(word: str) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # Only cmd.exe sets PROMPT. PowerShell expands $ and ` between double quotes.
    if "PROMPT" not in os.environ and re.search(r'[$`"]', word):
        return "'{}'".format(word.replace("'", "''"))
    escaped = re.sub(r"(\\+)$", r"\1\1", word).replace('"', '""')
    return f'"{escaped}"'
