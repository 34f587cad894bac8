"""All that one server holds: its folder, the open project, and the search."""

import threading
from collections.abc import Callable
from pathlib import Path

from instances.files.access import StrPath
from planner.plan import Plan
from planner.workbench.folder import Folder
from planner.workbench.messages import RefusedError, noting
from planner.workbench.project import Project
from planner.workbench.search import Finder, Search


class Session:
    def __init__(self, folder: StrPath) -> None:
        self.folder = Folder(folder)
        self.project: Project | None = None
        self.search: Search | None = None  # the last one, which may have ended
        self._openings = 0
        self._lock = threading.RLock()

    @property
    def revision(self) -> str:
        """It differs after every change, so that a page can tell that what it shows is out of date."""
        return f"{self._openings}.{self.project.revision if self.project else 0}"

    def require_project(self) -> Project:
        if self.project is None:
            raise RefusedError("refused.no_project")
        return self.project

    def require_idle(self) -> None:
        if self.search and self.search.is_running:
            raise RefusedError("refused.solving")

    def open(self, path: Path) -> Project:
        """Make this instance the project. What was unsaved in the last one comes back when that is opened again."""
        with self._lock:
            self.require_idle()
            with noting() as notes:
                project = Project(self.folder, self.folder.inside(path))
            project.notices += [("notice.note", {"text": note}) for note in notes]
            if self.project and self.project.name != project.name:
                self.project.close()
            self.project, self.search, self._openings = project, None, self._openings + 1
            return project

    def start(self, kind: str, find: Finder, keep: Callable[[Plan], object], time_limit: float | None = None) -> None:
        """One search runs at a time, and nothing can be changed meanwhile."""
        with self._lock:
            self.require_idle()
            self.search = Search(kind, find, keep, time_limit)

    def close(self) -> None:
        """A running search is stopped, and its best plan is kept."""
        if self.search:
            self.search.stop.set()
            self.search.wait()
        if self.project:
            self.project.close()
