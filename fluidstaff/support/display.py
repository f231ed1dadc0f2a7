"""Lets results show themselves in a notebook."""

from importlib import import_module


class Displayable:
    """Base of results that a notebook shows as a summary."""

    def _repr_html_(self) -> str:
        # Looked up by name when a notebook asks, so that data never depends on rendering.
        return str(import_module("fluidstaff.output.notebook").notebook_html(self))
