"""Starting one of our own modules as a process. Unlike `multiprocessing`, this never imports the user's script."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Any


def start_module(name: str, **streams: Any) -> "subprocess.Popen[bytes]":
    root = str(Path(__file__).parents[1])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, [root, os.getenv("PYTHONPATH")]))}
    return subprocess.Popen([sys.executable, "-P", "-m", name], env=environment, **streams)
