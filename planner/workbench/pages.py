"""The page of each screen, and the scripts and styles that pages load."""

from functools import cache
from http import HTTPStatus
from pathlib import Path

import jinja2
from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import HTMLResponse, Response

from planner.workbench.screens import SCREENS
from planner.workbench.session import Session
from planner.workbench.state import state
from planner.workbench.web import Lang, TheSession
from planner.workbench.words import HOME, phrases

router = APIRouter()
_FOLDERS = {"frame": HOME / "assets", "report": HOME.parent / "reporting" / "assets"}
_FOLDERS |= {name: HOME / "screens" / name for name in SCREENS}
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


@router.get("/assets/plotly.js")
def plotly() -> Response:
    from plotly.offline import get_plotlyjs

    # It is large, and its address changes with the token.
    return Response(get_plotlyjs(), media_type="text/javascript", headers={"Cache-Control": "private, max-age=86400"})


@router.get("/assets/{folder}/{name}")
def asset(folder: str, name: str) -> Response:
    if not (path := _assets().get((folder, name))):
        raise HTTPException(HTTPStatus.NOT_FOUND)
    return Response(path.read_bytes(), media_type=_MEDIA_TYPES[path.suffix])


@router.get("/")
@router.get("/{screen}")
def page(request: Request, session: TheSession, lang: Lang, screen: str = "") -> HTMLResponse:
    if screen and screen not in SCREENS:
        raise HTTPException(HTTPStatus.NOT_FOUND)
    if not screen or session.project is None:
        screen = _first_screen(session)
    words = phrases(lang, screen)
    boot = {"screen": screen, "lang": lang, "words": words, "state": state(session, lang)}
    root = f"/{request.app.state.token}"
    return HTMLResponse(_template().render(root=root, screens=SCREENS, boot=boot, **boot))


def _first_screen(session: Session) -> str:
    return "start" if session.project is None else "plan" if session.project.plan else "solve"


@cache
def _assets() -> dict[tuple[str, str], Path]:
    """Only what is listed here is served, so no name from a request ever becomes a path."""
    paths = ((name, path) for name, folder in _FOLDERS.items() for path in folder.iterdir())
    return {(name, path.name): path for name, path in paths if path.suffix in _MEDIA_TYPES}


@cache
def _template() -> jinja2.Template:
    loader = jinja2.FileSystemLoader(HOME / "assets")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    return environment.get_template("frame.html")
