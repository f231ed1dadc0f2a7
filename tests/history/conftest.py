from dataclasses import astuple
from pathlib import Path

import pytest

from fluidstaff import read_history


@pytest.fixture(scope="session")
def samples():
    return Path(__file__).parent / "samples"


@pytest.fixture
def write(tmp_path):
    """Write a file, in which " / " stands for a line end, and return its path."""

    def write_file(content, name="calls.csv", encoding="utf-8"):
        path = tmp_path / name
        data = (
            content if isinstance(content, bytes) else content.replace(" / ", "\n").encode(encoding)
        )
        path.write_bytes(data)
        return path

    return write_file


@pytest.fixture
def read(write):
    return lambda content, **options: read_history(write(content), **options)


@pytest.fixture(scope="session")
def rows():
    """List a history's rows as ("2026-03-13 09:00", class, calls)."""

    def listed(history):
        frame = history.to_frame().dropna(subset="calls")
        times = frame["time"].dt.strftime("%Y-%m-%d %H:%M")
        return list(zip(times, frame["class"], frame["calls"], strict=True))

    return listed


@pytest.fixture(scope="session")
def totals():
    """Give a history's calls, abandoned calls, handle time and patience, all classes together."""
    return lambda history: pytest.approx(astuple(history.overall))
