"""The page's addresses. A GET only shows; a POST does one thing, and the page then shows anew."""

from collections.abc import Awaitable, Callable
from importlib.resources import files
from typing import Any

from pydantic import ValidationError, validate_call
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from fluidstaff import FluidstaffError
from fluidstaff.web import screens
from fluidstaff.web.centre_store import NewerEditError
from fluidstaff.web.downloads import downloads, team_template
from fluidstaff.web.folder import upload_name
from fluidstaff.web.form import as_sentence
from fluidstaff.web.form_edits import FormError
from fluidstaff.web.guard import UPLOAD_PATH
from fluidstaff.web.state import PageState

_STATIC = {
    "report.css": ("output/html/templates/page.css", "text/css"),
    "app.css": ("web/static/app.css", "text/css"),
    "app.js": ("web/static/app.js", "text/javascript"),
}


def make_app(state: PageState) -> Starlette:
    """Return the page's application, which has no guard of its own."""

    def refuse(request: Request, error: Exception) -> Response:
        words = state.store.describe(error)
        fields = error.by_field if isinstance(error, FormError) else {}
        status = 409 if isinstance(error, NewerEditError) else 422
        return JSONResponse({"error": as_sentence(words), "fields": fields}, status)

    routes = [
        Route("/static/{name}", _static),
        Route("/status", lambda _: JSONResponse(state.status())),
        Route("/what-if/answer", lambda _: HTMLResponse(screens.answer(state))),
        Route("/what-if/pinned", lambda _: HTMLResponse(screens.pinned(state))),
        Route("/files/{name}", _file),
        Route(UPLOAD_PATH, _upload, methods=["POST"]),
        *(Route(path, _post(work), methods=["POST"]) for path, work in _actions(state).items()),
        *(Route(f"/{step}", _screen) for step in ("", *screens.STEPS)),
    ]
    app = Starlette(routes=routes, exception_handlers={FluidstaffError: refuse})
    app.state.page = state
    return app


def _actions(state: PageState) -> dict[str, Callable[..., None]]:
    def pin(name: str) -> None:
        state.the_plan().cases.pin(name)
        state.start_trying()

    def unpin(name: str) -> None:
        state.the_plan().cases.unpin(name)

    return {
        "/calls/read": state.calls.drop_in,
        "/calls/settle": state.calls.settle,
        "/calls/use": state.calls.use,
        "/calls/cancel": state.calls.cancel,
        "/centre/open": state.store.open_other,
        "/centre/save": state.save_form,
        "/centre/text": state.save_text,
        "/centre/undo": state.store.undo,
        "/plan/start": state.start_planning,
        "/plan/prevent": state.prevent_weak_spots,
        "/stop": state.stop,
        "/what-if/move": state.move_levers,
        "/what-if/simulate": state.start_trying,
        "/what-if/pin": pin,
        "/what-if/unpin": unpin,
        "/what-if/adopt": state.adopt_case,
    }


def _post(work: Callable[..., None]) -> Callable[[Request], Awaitable[Response]]:
    """Return an endpoint that calls `work` with a JSON body, checked against its annotations."""
    checked = validate_call(work)

    async def endpoint(request: Request) -> Response:
        try:
            body: Any = await request.json()
        except (ValueError, RecursionError, ClientDisconnect):
            body = None
        try:
            if isinstance(body, dict):
                await run_in_threadpool(lambda: checked(**body))
                return JSONResponse({})
        except (ValidationError, UnicodeError):
            pass
        return JSONResponse({"error": "The page sent something unexpected. Reload it."}, 400)

    return endpoint


def _screen(request: Request) -> Response:
    step = request.scope["path"].strip("/") or None
    return HTMLResponse(screens.screen(request.app.state.page, step))


def _static(request: Request) -> Response:
    if (name := request.path_params["name"]) not in _STATIC:
        return PlainTextResponse("There is no such file.", 404)
    path, kind = _STATIC[name]
    return Response(files("fluidstaff").joinpath(path).read_bytes(), media_type=kind)


def _file(request: Request) -> Response:
    state, name = request.app.state.page, request.path_params["name"]
    download = next((one for one in downloads(state) if one.name == name), None)
    content = download.content() if download else team_template(state, name)
    if content is None:
        return PlainTextResponse("There is no such file.", 404)
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type="application/octet-stream")


async def _upload(request: Request) -> Response:
    state: PageState = request.app.state.page
    name, folder = upload_name(request.query_params.get("name", "")), state.store.folder
    with folder.receiving() as partial:
        try:
            with partial.open("wb") as file:
                async for chunk in request.stream():
                    file.write(chunk)
        except ClientDisconnect:
            return PlainTextResponse("The upload was cut short.", 400)
        path, is_new = folder.keep(partial, name)
    if is_new:
        state.calls.note_upload(path)
    return JSONResponse({"file": path})
