"""Saving the graph and the drawing of each design in a folder."""

import re
import warnings
from collections.abc import Iterable
from pathlib import Path

from fluidstaff.design.cross_training import unused_name
from fluidstaff.design.graph import to_graphml
from fluidstaff.design.results import Comparison
from fluidstaff.output.files import check_output, whole_file, write_text
from fluidstaff.output.saving import input_files
from fluidstaff.support.errors import InputError

_LONGEST_NAME = 60


def check_folder(folder: Path) -> None:
    """Refuse a folder that is not there and cannot be made."""
    if folder.is_file():
        raise InputError(f"{folder}: this is a file. Give a folder for the graphs.")
    check_output(folder / "current.svg" if folder.is_dir() else folder, ())


def save_graphs(comparison: Comparison, folder: Path, inputs: Iterable[object]) -> list[Path]:
    """Write NAME.graphml and NAME.svg for each design, and return the files."""
    from fluidstaff.output.charts.design import draw_design

    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made ({error.strerror}).") from None
    read, written = input_files(inputs), list[Path]()
    for design in comparison:
        safe = re.sub(r"[^\w+-]+", "-", design.name.lower())[:_LONGEST_NAME]
        stem = unused_name(safe, [file.stem for file in written])
        graph, drawing = folder / f"{stem}.graphml", folder / f"{stem}.svg"
        for file in (graph, drawing):
            check_output(file, read)
        write_text(graph, to_graphml(design.plan))
        with whole_file(drawing) as partial, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            draw_design(design).savefig(partial, metadata={"Date": None})
        written += [graph, drawing]
    return written
