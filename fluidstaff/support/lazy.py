"""Names that are imported on first use, so that the command line starts quickly."""

from collections.abc import Callable, Mapping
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


def lazy_exports(
    namespace: dict[str, Any], names_by_module: Mapping[str, str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """Return a module's ``__getattr__`` and ``__dir__``. Names are separated by spaces."""
    module_of = {
        name: module for module, names in names_by_module.items() for name in names.split()
    }

    def find(name: str) -> Any:
        if name not in module_of:
            raise AttributeError(f"module {namespace['__name__']!r} has no attribute {name!r}")
        namespace[name] = Deferred(module_of[name], name).load()
        return namespace[name]

    return find, lambda: sorted(namespace["__all__"])
