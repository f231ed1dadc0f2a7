"""The files that the page hands over. Each is what the command line would write."""

import io
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import fluidstaff
from fluidstaff.web.form import names_in
from fluidstaff.web.state import PageState, Planned
from fluidstaff.web.toml_edits import parse


@dataclass(frozen=True)
class Download:
    """A file, whose content is made only when it is asked for."""

    name: str
    title: str
    about: str
    content: Callable[[], bytes]


def downloads(state: PageState) -> list[Download]:
    """Return the files on offer, the most wanted first."""
    files = list(_of_plan(state.planned, state.workers)) if state.planned else []
    if text := state.store.read():
        centre = state.store.snapshot(text).centre
        if centre and centre.demand.name == "calendar":
            about = "The calls of each interval, with their range."
            forecast = lambda: _saved(state.forecast()[0], "forecast.xlsx")  # noqa: E731
            files.append(Download("forecast.xlsx", "Forecast", about, forecast))
        about = "Every assumption, as it is saved now. The command line takes it too."
        files.append(Download("centre.toml", "Centre file", about, text.encode))
    return files


def _of_plan(planned: Planned, workers: int | None) -> Iterator[Download]:
    plan, tables = planned.plan, planned.plan.findings.tables

    def once(
        name: str, title: str, about: str, make: Callable[[], bytes] | None = None
    ) -> Download:
        def content() -> bytes:
            if name not in planned.downloads:
                planned.downloads[name] = make() if make else _saved(plan, name, workers)
            return planned.downloads[name]

        return Download(name, title, about, content)

    yield once("report.html", "Report", "One page for your manager. It works offline, and prints.")
    yield once("plan.xlsx", "Workbook", "Every table of the plan, with wages.")
    if rows := tables.get("assignments") or tables.get("roster"):
        roster = partial(_table, rows, "roster.csv")
        wages = ", with each person's wages" * ("wages" in rows[0])
        yield once("roster.csv", "Roster", f"Who works when, as one table{wages}.", roster)
    if hand_outs := plan.findings.hand_outs:
        about = "A page and a calendar file for each person, and a grid for the wall. No wages."
        yield once("hand-outs.zip", "Hand-outs", about, lambda: _zipped(hand_outs()))
    if planned.cases.pinned:
        for name, title in (
            ("what-if.html", "What-if report"),
            ("what-if.xlsx", "What-if workbook"),
        ):
            save = partial(lambda name: _saved(planned.cases.side_by_side(), name), name)
            yield Download(name, title, "The pinned cases, side by side.", save)
    yield once("plan.json", "Saved plan", "For simulating or re-planning on the command line.")


def team_template(state: PageState, name: str) -> bytes | None:
    """Return an example of one of the team's files, with the centre's own groups and dates."""
    document = parse(state.store.read())
    date = str(document.get("horizon", {}).get("from", "2026-12-14"))
    people = [
        {"name": f"Agent {number:02}", "pool": pool, "min_hours": 30, "max_hours": 40}
        | {"earliest": None, "latest": None}
        for number, pool in enumerate(names_in(document, "pools"), start=1)
    ]
    examples: dict[str, list[dict[str, Any]]] = {
        "people.csv": people,
        "leave.csv": [{"name": "Agent 01", "from": date, "to": date}],
        "wishes.csv": [{"name": "Agent 01", "date": date, "wish": "off"}],
    }
    return _table(examples[name], name) if name in examples else None


def _table(rows: Any, name: str) -> bytes:
    return _saved(fluidstaff.Report("", "", sheets={"table": rows}), name)


def _saved(result: object, name: str, workers: int | None = None) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        return fluidstaff.save(result, Path(folder, name), workers=workers)[0].read_bytes()


def _zipped(files: Mapping[str, bytes]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()
