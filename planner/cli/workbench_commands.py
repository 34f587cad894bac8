"""`open`: the workbench in a browser."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from instances.faults import raise_if_any, refusal
from planner.arguments import Within
from planner.cli.options import flag
from planner.cli.output import say

app = typer.Typer()


@app.command("open")
def open_(
    path: Annotated[
        Path, typer.Argument(metavar="[INSTANCE]", help="A JSON file or a workbook, or a folder to start in.")
    ] = Path(),
    port: Annotated[int, flag("N", "The port on 127.0.0.1. Default: a free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the address as one line of JSON.")] = False,
) -> None:
    """Plan, edit and solve again in the browser. The first line printed is the address, with its token."""
    import signal
    import threading
    import webbrowser

    from planner.workbench.messages import RefusedError
    from planner.workbench.search import prepare_solver
    from planner.workbench.server import Server
    from planner.workbench.session import Session
    from planner.workbench.words import phrases

    raise_if_any(Within(0, 65535, whole=True).faults("port", port))
    session = Session(path if path.is_dir() else path.parent)
    server = Server(session, port)
    try:
        if not path.is_dir():
            session.open(Path(path.name))
    except RefusedError as error:
        problem, _, remedy = phrases("en")[error.key].format(**error.values).rstrip(".").rpartition(". ")
        raise refusal(path, problem, remedy) from None
    print(json.dumps({"address": server.address}) if as_json else server.address, flush=True)
    say(f"The workbench reads and writes in {session.folder.root}. Ctrl-C ends it, and loses no edit.", stderr=True)
    if not no_browser:  # a browser in the terminal would not return
        threading.Thread(target=webbrowser.open, args=(server.address,), daemon=True).start()
    prepare_solver()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that a running search still keeps its plan
    with suppress(KeyboardInterrupt):
        server.run()
