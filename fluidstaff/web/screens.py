"""What each step of the page shows."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import jinja2

from fluidstaff import FluidstaffError, InputError, __version__
from fluidstaff.web.centre_store import version_of
from fluidstaff.web.downloads import downloads
from fluidstaff.web.embedding import for_the_page
from fluidstaff.web.form import Form, shift_names
from fluidstaff.web.guard import MAX_UPLOAD_BYTES
from fluidstaff.web.state import PLANNING, PageState
from fluidstaff.web.toml_edits import assumed_keys, parse, value_at
from fluidstaff.web.weak_spots import in_words, preventing_edits

Context = dict[str, Any]


def _calls(state: PageState, text: str) -> Context:
    calls = state.calls
    dropped, in_use = calls.dropped, calls.in_use(text) if not calls.dropped else None
    has_history = False
    with suppress(InputError):
        has_history = value_at(parse(text), ("demand", "model")) in ("calendar", "history")
    return {"reading": dropped or in_use, "is_dropped": bool(dropped), "has_history": has_history}


def _centre(state: PageState, text: str) -> Context:
    source = state.store.snapshot(text)
    context: Context = {"form": None, "problem": source.error, "errors": {}, "assumed": set()}
    with suppress(InputError):
        form = Form(parse(text), source.centre)
        place, words = form.place(source.error)
        assumed = assumed_keys(text, [field.key for field in form.fields.values()])
        context |= {"form": form, "errors": {place: words}, "assumed": assumed}
    return context | {"can_undo": state.store.can_undo(text)}


def _forecast(state: PageState, text: str) -> Context:
    source = state.store.snapshot(text)
    context = {"problem": source.error, "report": "", "model": ""}
    if source.centre:
        context["model"] = source.centre.demand.name
    try:
        context["report"] = state.forecast()[1] if context["model"] == "calendar" else ""
    except FluidstaffError as error:
        context["problem"] = state.store.describe(error)
    return context


def _planned(state: PageState, text: str) -> Context:
    source, planned, task = state.store.snapshot(text), state.planned, state.task
    was_planning = task is not None and task.kind == PLANNING
    return {
        "problem": source.error,
        "planned": planned,
        "is_stale": planned is not None and planned.source.inputs != source.inputs,
        "was_stopped": task and was_planning and task.job.is_cancelled,
        "failure": state.status()["error"] if was_planning else "",
        "has_shifts": bool(source.centre and shift_names(source.centre.tables)),
    }


def _plan(state: PageState, text: str) -> Context:
    context = _planned(state, text)
    planned = context["planned"]
    return context | {
        "remedy": in_words(preventing_edits(planned.plan)) if planned else "",
        "is_everyone_there": planned and (planned.plan.problem.scenarios.availability == 1).all(),
    }


def _download(state: PageState, text: str) -> Context:
    return _planned(state, text) | {"files": downloads(state)}


STEPS: dict[str, tuple[str, Callable[[PageState, str], Context]]] = {
    "calls": ("Calls", _calls),
    "centre": ("Centre", _centre),
    "forecast": ("Forecast", _forecast),
    "plan": ("Plan", _plan),
    "what-if": ("What if", _planned),
    "download": ("Download", _download),
}


def screen(state: PageState, step: str | None) -> str:
    """Return a step's whole page: with no step, that of the furthest one reached."""
    store = state.store
    text = store.read()
    step = step or ("plan" if state.planned else "centre")
    step = step if text else "calls"
    name = "New centre"
    with suppress(InputError):
        name = parse(text).get("name", store.path.stem) if text else name
    return _render(
        f"{step}.html",
        STEPS[step][1](state, text),
        step=step,
        steps={key: title for key, (title, _) in STEPS.items()},
        name=name,
        store=store,
        text=text,
        version=version_of(text),
        status=state.status(),
    )


def answer(state: PageState) -> str:
    """Return the what-if's answer for the levers' position: simulated as far as it has come."""
    cases = state.the_plan().cases
    position = cases.position
    case = cases.answers.get(position) if position else cases.today
    is_whole = case and case.kept and case.replanned
    return _render(
        "answer.html",
        {"case": case, "quick": None if is_whole else cases.estimate(position)},
        today=cases.today.kept.figures,
        is_moved=bool(position),
    )


def pinned(state: PageState) -> str:
    """Return the pinned cases side by side."""
    return _render("pinned.html", {"cases": state.the_plan().cases})


def _render(template: str, context: Context, **more: Any) -> str:
    return _templates().get_template(template).render(context | more)


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fluidstaff.web"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"default": str}
    environment.globals |= {
        "value_at": value_at,
        "for_the_page": for_the_page,
        "release": __version__,
        "max_upload_bytes": MAX_UPLOAD_BYTES,
    }
    return environment
