"""A history reader: files with one JSON object a line."""

import json

import pandas as pd

from fluidstaff import hookimpl
from fluidstaff.kit import RawTable


class JsonLines:
    """One JSON object a line, in files that end in .jsonl."""

    def accepts(self, path, head):
        return path.suffix == ".jsonl"

    def read(self, path):
        cells = pd.DataFrame(map(json.loads, path.read_bytes().splitlines()))
        cells.index += 1  # Messages quote the index as the line number.
        return [RawTable(path.name, cells)]


@hookimpl
def fluidstaff_history_readers():
    return {"json-lines": JsonLines}
