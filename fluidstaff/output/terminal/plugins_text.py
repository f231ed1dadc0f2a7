"""The list of registered components."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from rich.console import Console

from fluidstaff.output.terminal.console import heading, table, text
from fluidstaff.registry import KINDS, Offer, current_registry


@dataclass(frozen=True)
class Catalogue:
    """The components by kind, and the installed plugins that did not load."""

    offers: Mapping[str, Sequence[Offer]]
    broken: Mapping[str, str]

    @classmethod
    def of_plugins_in_use(cls) -> "Catalogue":
        """Ask every plugin what it offers."""
        registry = current_registry()
        return cls({kind: list(registry.offers(kind).values()) for kind in KINDS}, registry.broken)

    def to_dict(self) -> dict[str, Any]:
        """Return the list as JSON has it."""
        return {
            "components": [
                {"kind": kind, "name": offer.name, "plugin": offer.plugin, "summary": offer.summary}
                for kind, offers in self.offers.items()
                for offer in offers
            ],
            "broken": [{"plugin": name, "error": error} for name, error in self.broken.items()],
        }


def print_catalogue(console: Console, catalogue: Catalogue) -> None:
    """Print a table for each kind."""
    for kind, offers in catalogue.offers.items():
        console.print(heading(kind.replace("_", " ").capitalize()))
        rows = [(offer.name, offer.plugin, offer.summary) for offer in offers]
        console.print(table(("name", "from", "what it does"), rows, labels=3))
    if catalogue.broken:
        console.print(heading("Left out"))
        for error in catalogue.broken.values():
            console.print(text(error))
