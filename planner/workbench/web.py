"""What a screen's routes take as parameters."""

from collections.abc import AsyncIterator
from pathlib import Path
from typing import Annotated

from fastapi import Depends, Request

from instances.files.access import replacing, saved_as
from planner.workbench.messages import RefusedError
from planner.workbench.project import Project
from planner.workbench.session import Session
from planner.workbench.words import LANGUAGES

LANGUAGE_COOKIE = "planner_lang"


async def _session(request: Request) -> Session:
    session: Session = request.app.state.session
    return session


async def _project(request: Request) -> Project:
    return (await _session(request)).require_project()


async def _project_to_change(request: Request) -> AsyncIterator[Project]:
    session = await _session(request)
    async with request.app.state.changing:
        session.require_idle()
        if request.headers.get("X-Revision", session.revision) != session.revision:
            raise RefusedError("refused.out_of_date")
        yield session.require_project()


async def _language(request: Request) -> str:
    """The page's own, else the one last chosen, else the browser's."""
    preferred = [request.query_params.get("lang"), request.headers.get("X-Lang"), request.cookies.get(LANGUAGE_COOKIE)]
    preferred += [one.strip()[:2].lower() for one in request.headers.get("Accept-Language", "").split(",")]
    return next((lang for lang in preferred if lang in LANGUAGES), LANGUAGES[0])


TheSession = Annotated[Session, Depends(_session)]
Reading = Annotated[Project, Depends(_project)]
# One such request runs at a time. It is refused during a search, and if its page is out of date.
Changing = Annotated[Project, Depends(_project_to_change)]
Lang = Annotated[str, Depends(_language)]


async def receive_file(request: Request, path: Path) -> Path:
    """Write the body of a PUT request. Nothing is left of one that is cut short or too large."""
    with replacing(path) as draft, draft.open("wb") as file:
        async for chunk in request.stream():
            file.write(chunk)
    return saved_as(path)
