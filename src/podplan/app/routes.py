"""What the browser may ask for. A request names its language, and a change gives the state."""

from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import quote

from fastapi import APIRouter, BackgroundTasks, Depends, FastAPI, Query, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse, Response
from pydantic import ValidationError
from starlette.requests import ClientDisconnect

from podplan.app import keywords, roles, samples, uploads
from podplan.app.desk import Desk, Desks
from podplan.app.meeting import Change
from podplan.app.projects import Answers, Model, Name, Project, Share
from podplan.app.refusals import Refusal
from podplan.errors import InputError, RunError
from podplan.outputs.language import LANGUAGES, Language, load_language
from podplan.outputs.page import payload, render
from podplan.outputs.templates import asset, template

_PACKAGE = "podplan.app"
_SCRIPTS = (
    "forms",
    "start",
    "files",
    "questions",
    "prepare",
    "running",
    "options",
    "meeting",
    "app",
)

State = dict[str, Any]
router = APIRouter()


def application(desks: Desks) -> FastAPI:
    # FastAPI's own pages would load their scripts from other hosts.
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.state.desks = desks
    app.include_router(router)
    expected = (Refusal, InputError, RunError, OSError, ClientDisconnect)
    for kind in (*expected, ValidationError, RequestValidationError):
        app.add_exception_handler(kind, _refused)
    return app


def _refused(request: Request, error: Exception) -> Response:
    say = _language(request)
    if isinstance(error, Refusal):
        return JSONResponse({"error": error.text(say)}, error.status)
    if isinstance(error, InputError | RunError | OSError):
        status = 400 if isinstance(error, InputError) else 500
        return JSONResponse({"error": str(error), "english": True}, status)
    return JSONResponse({"error": say("app.bad_request")}, 400)


def _language(request: Request) -> Language:
    """The one that was chosen, or else the browser's."""
    codes = [request.query_params.get("lang"), request.headers.get("accept-language", "")[:2]]
    return load_language(next((code for code in codes if code in LANGUAGES), None) or "en")


def _desks(request: Request) -> Desks:
    desks: Desks = request.app.state.desks
    return desks


def _desk(request: Request, project: str) -> Desk:
    return _desks(request).of(project)


Say = Annotated[Language, Depends(_language)]
All = Annotated[Desks, Depends(_desks)]
Open = Annotated[Desk, Depends(_desk)]


class Naming(Model):
    name: Name


class Use(Model):
    """What a file is for. With `removed` it leaves the list, and stays on disk for earlier runs."""

    path: str
    roles: list[str]
    chance: Share | None = None
    removed: bool = False


class Reply(Model):
    """To a question about a file. With no `choice`, the reply is taken back."""

    option: str
    prefix: Name = ""
    choice: Name | None = None


@router.get("/")
def shell(say: Say, key: str) -> Response:
    words = {
        name: say.words[name] for name in (*payload.WORDS, "app", "role", "header", "unit", "asked")
    }
    facts = {"language": say.code, "words": words, "roles": roles.ROLES}
    page = template(_PACKAGE, "app.html")
    return HTMLResponse(page.render(say=say, key=key, facts=facts, languages=LANGUAGES))


@router.get("/app.js")
def script() -> Response:
    own = (asset(_PACKAGE, f"{name}.js") for name in _SCRIPTS)
    return Response(render.script(*own), media_type="text/javascript")


@router.get("/app.css")
def style() -> Response:
    return Response(render.style() + asset(_PACKAGE, "app.css"), media_type="text/css")


@router.get("/workbook")
def blank_workbook(say: Say) -> Response:
    return _attachment(samples.workbook(say), say("app.workbook_file"))


@router.get("/projects")
def projects(desks: All) -> State:
    return {"projects": desks.projects.listed(), "folder": str(desks.projects.root)}


@router.post("/projects")
def create(desks: All, naming: Naming) -> State:
    return {"id": desks.projects.create(Project(name=naming.name))}


@router.post("/example")
def example(desks: All, say: Say) -> State:
    id_ = desks.projects.create(
        Project(name=say("app.example_name"), answers=samples.example_answers(say))
    )
    folder = desks.of(id_).folder
    with uploads.draft(folder) as path:
        path.write_bytes(samples.example_workbook(say))
        uploads.add(folder, say("app.example_file"), path)
    return {"id": id_}


@router.get("/projects/{project}")
def state(desk: Open) -> State:
    return desk.state()


@router.put("/projects/{project}/name")
def rename(desk: Open, naming: Naming) -> State:
    with desk.folder.changing() as project:
        project.name = naming.name.strip() or project.name
    return desk.state()


@router.put("/projects/{project}/files")
async def upload(
    desk: Open, name: Annotated[str, Query(max_length=255)], request: Request
) -> State:
    with uploads.draft(desk.folder) as path:
        declared = int(request.headers.get("content-length", 0))
        await uploads.receive(path, name, declared, request.stream())
        await run_in_threadpool(uploads.add, desk.folder, name, path)
    return desk.state()


@router.put("/projects/{project}/use")
def use(desk: Open, use: Use) -> State:
    with desk.folder.changing() as project:
        for file in project.files:
            if file.path == use.path:
                roles.assign(project, file, use.roles)
                file.chance, file.problem = use.chance, ""
        project.files = [f for f in project.files if not (use.removed and f.path == use.path)]
    return desk.state()


@router.put("/projects/{project}/reply")
def reply(desk: Open, reply: Reply) -> State:
    with desk.folder.changing() as project:
        project.reading.pop(key := f"{reply.option} {reply.prefix}", None)
        if reply.choice is not None:
            project.reading[key] = reply.option, reply.prefix + reply.choice
            keywords.replies(project)
    return desk.state()


@router.put("/projects/{project}/answers")
def answer(desk: Open, answers: dict[str, Any]) -> State:
    """Only the answers that changed, so that two tabs do not undo each other's."""
    with desk.folder.changing() as project:
        project.answers = Answers.model_validate(project.answers.model_dump() | answers)
    return desk.state()


@router.get("/projects/{project}/preview")
def preview(desk: Open, say: Say) -> State:
    return desk.previewer.shown(desk.folder.read(), say)


@router.post("/projects/{project}/run")
def run(desk: Open, say: Say, resume: bool = False) -> State:
    desk.start(say.code, resume=resume)
    return desk.state()


@router.post("/projects/{project}/stop")
def stop(desk: Open) -> State:
    desk.stop()
    return desk.state()


@router.post("/projects/{project}/plans")
def change(desk: Open, change: Change) -> State:
    desk.change(change)
    return desk.state()


@router.get("/projects/{project}/plans/{number}")
def plan(desk: Open, number: int, say: Say, later: BackgroundTasks) -> State:
    """A new plan is on disk already, and its lists are written while the planner looks at it."""
    if desk.folder.read().step(number).saved is None:
        later.add_task(desk.meeting.saved, number, say.code)
    return desk.meeting.shown(number, say)


@router.get("/projects/{project}/plans/{number}/reasons")
def reasons(desk: Open, number: int, say: Say) -> State:
    return desk.meeting.reasons(number, say)


@router.post("/projects/{project}/plans/{number}/show")
def show(desk: Open, number: int) -> State:
    with desk.folder.changing() as project:
        project.show(number)
    return desk.state()


@router.put("/projects/{project}/plans/{number}/name")
def keep(desk: Open, number: int, naming: Naming) -> State:
    with desk.folder.changing() as project:
        step, name = project.step(number), naming.name.strip()
        if name and any(other.name == name for other in project.steps if other is not step):
            raise Refusal("app.name_taken", name=name)
        step.name = name
    return desk.state()


@router.get("/projects/{project}/plans/{number}/beside/{other}")
def compare(desk: Open, number: int, other: int, say: Say) -> State:
    return {"section": desk.meeting.compared([number, other], say)}


@router.get("/projects/{project}/plans/{number}/{file}")
def download(
    desk: Open,
    number: int,
    file: Literal["lists.html", "plan.xlsx", "report.html", "plan.zip"],
    say: Say,
) -> Response:
    made = {"report.html": desk.meeting.page, "plan.zip": desk.meeting.zipped}
    content = made[file](number, say) if file in made else desk.meeting.file(number, file, say)
    project, path = desk.folder.read(), Path(file)
    parts = project.name, project.step(number).label(number, say), say(f"app.file_{path.stem}")
    return _attachment(content, uploads.safe_name(" - ".join(filter(None, parts)) + path.suffix))


def _attachment(content: bytes, name: str) -> Response:
    disposition = f"attachment; filename*=utf-8''{quote(name, safe='')}"
    return Response(
        content, headers={"Content-Disposition": disposition}, media_type="application/octet-stream"
    )
