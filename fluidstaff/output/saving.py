"""Saving any result in the format that the file's ending asks for."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from fluidstaff.model.centre import Centre, Choice
from fluidstaff.output.files import check_output, json_text, write_csv, write_text
from fluidstaff.output.reporting import full_report, report_of, to_html
from fluidstaff.output.views.phrases import records
from fluidstaff.parallel import Workers
from fluidstaff.support.checks import checked_path
from fluidstaff.support.errors import InputError
from fluidstaff.support.options import one_or_many

DATA_ENDINGS = (".json", ".csv", ".xlsx")
REPORT_ENDINGS = (".html", ".htm")


def save(
    result: Any,
    path: str | os.PathLike[str],
    *,
    inputs: Iterable[object] = (),
    workers: Workers = None,
) -> list[Path]:
    """Write a result as .json, .csv, .xlsx or an .html report, whole or not at all.

    A plan's JSON is a saved plan. With CSV, a plan's further tables go to files beside it, such
    as NAME-shifts.csv.

    Parameters
    ----------
    result
        A plan, or any other result.
    path
        Its ending chooses the format.
    inputs
        Paths and centres, besides the result's own, whose files must not be overwritten.
    workers
        For the further simulations in a plan's report: a number of threads, or an executor.

    Returns
    -------
    list of Path
        The files written.

    Examples
    --------
    >>> centre = fluidstaff.load("examples/centres/paper-single.toml")
    >>> plan = fluidstaff.plan(centre, fluid_only=True)
    >>> [path.name for path in fluidstaff.save(plan, "plan.json")]
    ['plan.json']
    """
    if not hasattr(result, "to_dict"):
        raise InputError(f"found {type(result).__name__} to save. Give a result, such as a plan.")
    path = checked_path("the file to write", path)
    read = input_files([*inputs, getattr(result, "centre", None)])
    check_output(path, read, (*DATA_ENDINGS, *REPORT_ENDINGS))
    ending = path.suffix.lower()
    if ending == ".csv":
        return _save_tables(result, path, read)
    if ending == ".json":
        write_text(path, json_text(result.to_dict()) + "\n")
    elif ending == ".xlsx":
        from fluidstaff.output.workbook import write_workbook

        write_workbook(report_of(result), path)
    else:
        write_text(path, to_html(full_report(result, workers=workers)))
    return [path]


def _save_tables(result: Any, path: Path, read: list[Path]) -> list[Path]:
    tables = {path: records(result.to_frame())}
    for name, rows in getattr(getattr(result, "findings", None), "tables", {}).items():
        if rows:
            tables[path.with_stem(f"{path.stem}-{name}")] = rows
    for file in tables:
        check_output(file, read)
    for file, rows in tables.items():
        write_csv(file, rows)
    return list(tables)


def input_files(inputs: Iterable[object]) -> list[Path]:
    """Return the given paths, and for each centre its file and those that it names."""
    files = []
    for source in inputs:
        if isinstance(source, str | os.PathLike):
            files.append(Path(source))
        elif isinstance(source, Centre):
            files += [source.path] if source.path else []
            files += _named_files(source)
    return files


def _named_files(centre: Centre) -> list[Path]:
    """Take every text in [demand] and the other tables for a path: a plugin's keys are its own."""
    import glob

    demand = centre.demand
    options = demand.options if isinstance(demand, Choice) else getattr(demand, "__dict__", {})
    given = [option for table in (options, *centre.tables.values()) for option in table.values()]
    values = [value for option in given for value in one_or_many(option)]
    files: list[Path] = []
    for value in values:
        if isinstance(value, str | os.PathLike) and "\0" not in str(value):
            pattern = Path(os.path.expanduser(value))  # noqa: PTH111
            matches = glob.glob(str(pattern), root_dir=centre.folder, recursive=True)  # noqa: PTH207
            for match in (str(pattern), *matches):
                file = centre.folder / match
                files += file.iterdir() if os.path.isdir(file) else [file]  # noqa: PTH112
    return files
