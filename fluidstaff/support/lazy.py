"""Components that are imported on first use, so that the command line starts quickly."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any


@dataclass(frozen=True)
class Deferred:
    """Stands for a class in one of our modules that is slow to import."""

    module: str
    name: str

    def load(self) -> Any:
        """Import the class."""
        return getattr(import_module(f"fluidstaff.{self.module}"), self.name)

    def __call__(self, **options: Any) -> Any:
        return self.load()(**options)
