"""The versions of the package and of the files that it reads and writes."""

__version__ = "1.0.0"

FORMAT = 1
"""The newest format of centre files and saved plans."""
