"""Writing a simulation's row per call as CSV."""

from pathlib import Path

from fluidstaff.output.files import csv_cell, csv_encoding, whole_file
from fluidstaff.results.simulation import Simulation


def write_calls(simulation: Simulation, path: Path) -> Path:
    """Write the logged calls of each policy, one policy after the other, and return the path."""
    centre = simulation.centre
    names = [*centre.class_names, *centre.pool_names, *(result.policy for result in simulation)]
    with (
        whole_file(path) as partial,
        partial.open("w", encoding=csv_encoding(names), newline="") as file,
    ):
        for place, result in enumerate(simulation):
            assert result.calls is not None
            calls = result.calls.round(4)
            for column in ("class", "pool"):
                calls[column] = calls[column].map(csv_cell, na_action="ignore")
            calls.insert(0, "policy", str(csv_cell(result.policy)))
            calls.to_csv(file, header=place == 0, index=False)
    return path
