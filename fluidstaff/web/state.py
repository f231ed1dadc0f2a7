"""All that the page knows: the centre file, and what has been worked out from it."""

import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import fluidstaff
from fluidstaff import Forecast, InputError, Job, Plan
from fluidstaff.web.background import Task
from fluidstaff.web.calls import CallsStep
from fluidstaff.web.cases import WhatIfStep
from fluidstaff.web.centre_store import CentreStore, Snapshot
from fluidstaff.web.embedding import embedded
from fluidstaff.web.fields import Typed
from fluidstaff.web.form import Form
from fluidstaff.web.form_edits import FormError, addition, implied_edits, removal, typed_edits
from fluidstaff.web.toml_edits import Edit, edited, parse
from fluidstaff.web.weak_spots import preventing_edits

PLANNING, TRYING = "plan", "what-if"


@dataclass(frozen=True, eq=False)
class Planned:
    """A plan, the file that it was made from, and what has been made of it since."""

    plan: Plan
    source: Snapshot
    html: str
    cases: WhatIfStep
    downloads: dict[str, bytes] = field(default_factory=dict)


class PageState:
    """Every tab shows this one, so a reload or a second tab loses nothing."""

    def __init__(self, store: CentreStore, seed: int = 0, workers: int | None = None) -> None:
        self.store, self.seed, self.workers = store, seed, workers
        self.calls = CallsStep(store)
        self.planned: Planned | None = None
        self.task: Task | None = None
        self._starting = threading.Lock()
        self._forecast: tuple[object, Forecast, str] | None = None

    def save_form(
        self, version: str, values: Mapping[str, Typed], add: str, name: str, remove: str
    ) -> None:
        """Save the changed fields, and then add or remove a row."""
        before = self.store.read_unchanged(version)
        form = Form(parse(before))
        edits = typed_edits(form, values)
        text = edited(before, edits)
        text = edited(text, implied_edits(parse(text), [key for key, _ in edits]))
        if add:
            text = edited(text, addition(parse(text), add, name))
        if remove:
            reading = self.calls.in_use(text)
            recorded = list(reading.history.classes) if reading and reading.history else []
            text = edited(text, removal(Form(parse(text)), remove, recorded))
        was_broken = bool(self.store.snapshot(before).error)
        if error := self.store.snapshot(text).error:
            place, words = form.place(error, list(values))
            # A file with several faults has to be mended one step at a time.
            if place in values or not was_broken:
                raise FormError({place: words}) if place else InputError(f"Not saved: {error}")
        self.store.save(text, version)

    def save_text(self, version: str, text: str) -> None:
        """Save the file as the planner typed it."""
        self.store.read_unchanged(version)
        text = text.replace("\r\n", "\n")
        if error := self.store.snapshot(text).error:
            raise FormError({"text": error})
        self.store.save(text, version)

    def forecast(self) -> tuple[Forecast, str]:
        """Return the centre's forecast, and its report's markup."""
        source = self._plannable()
        if not (known := self._forecast) or known[0] != source.inputs:
            forecast = fluidstaff.forecast(self.store.load(source.text))
            self._forecast = known = source.inputs, forecast, embedded(forecast)
        return known[1:]

    def _plannable(self) -> Snapshot:
        source = self.store.snapshot()
        if source.error:
            raise InputError(source.error if source.text else "Drop in an export first.")
        return source

    def start_planning(self) -> None:
        """Plan the centre file as it is now, unless another tab has just begun to."""
        self._start(PLANNING, partial(self._plan, self._plannable()))

    def _plan(self, source: Snapshot, job: Job) -> None:
        load = partial(self.store.load, source.text)
        plan = fluidstaff.plan(load(), seed=self.seed, workers=self.workers)
        planned = Planned(plan, source, embedded(plan), WhatIfStep(plan, load, self.workers))
        if not job.is_cancelled:
            self.planned = planned

    def the_plan(self) -> Planned:
        """Return the latest plan, for a step that needs one."""
        if self.planned is None:
            raise InputError("There is no plan yet. Make one first.")
        return self.planned

    def move_levers(self, values: Mapping[str, float]) -> None:
        """Set the what-if's levers. Work for their last position stops, to keep this quick."""
        self.stop(TRYING)
        self.the_plan().cases.move(values)

    def start_trying(self) -> None:
        """Simulate whatever the what-if still lacks."""
        if (cases := self.the_plan().cases).next_question():
            self._start(TRYING, cases.answer_all)

    def adopt_case(self) -> None:
        """Write the levers' position into the centre file."""
        cases = self.the_plan().cases
        self._save_over_the_plans(cases.changes(cases.position).items())

    def prevent_weak_spots(self) -> None:
        """Write into the centre file what keeps every interval served, and plan again."""
        self._save_over_the_plans(preventing_edits(self.the_plan().plan))
        self.start_planning()

    def _save_over_the_plans(self, edits: Iterable[Edit]) -> None:
        source = self.the_plan().source
        if self.store.read() != source.text:
            raise InputError("The centre file has changed since this plan. Plan again first.")
        self.store.save(edited(source.text, edits), source.version)

    def _start(self, kind: str, work: Callable[[Job], None]) -> None:
        with self._starting:
            task = self.task
            if not (task and task.is_running and task.kind in (kind, PLANNING)):
                self.task = Task(kind, work, after=task)

    def stop(self, kind: str | None = None) -> None:
        """Stop the work under way, if it is of this kind."""
        if (task := self.task) and task.is_running and kind in (None, task.kind):
            task.job.cancel()

    def status(self) -> dict[str, Any]:
        """Return what the page asks for while it waits."""
        task = self.task
        is_running = bool(task and task.is_running)
        return {
            "running": task.kind if task and is_running else None,
            "revision": self.planned.cases.revision if self.planned else None,
            "pinned": self.planned.cases.pinned_state() if self.planned else None,
            "error": self.store.describe(task.error) if task else "",
            **(task.progress() if task else {}),
        }
