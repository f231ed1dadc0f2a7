"""How a result is handed over."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Delivery:
    """What to print and write. One of our own commands may ask for it, to add to it.

    Attributes
    ----------
    inputs, files
        The centres and paths that are read, and the files that will be written.
    in_full
        The sections to print however long they are.
    afterwards
        Each writes a further file, and returns what to say of it.
    """

    inputs: list[object]
    files: list[Path]
    in_full: set[str] = field(default_factory=set)
    afterwards: list[Callable[[], object]] = field(default_factory=list)
