"""The list of registered components."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fluidstaff.registry import KINDS, Offer, current_registry
from fluidstaff.support.report import Report, Result, Section, Table
from fluidstaff.support.wording import counted


@dataclass(frozen=True)
class Catalogue(Result):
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

    def to_report(self) -> Report:
        """Return a table for each kind."""
        sections = []
        for kind, offers in self.offers.items():
            rows = [(offer.name, offer.plugin, offer.summary) for offer in offers]
            table = Table(("Name", "From", "What it does"), rows, labels=3)
            sections.append(Section(kind, kind.replace("_", " ").capitalize(), [table]))
        count = counted(sum(map(len, self.offers.values())), "component")
        left_out = Section("broken", "Left out", list(self.broken.values()))
        return Report("Plugins", f"There are {count}.", sections=[*sections, left_out])
