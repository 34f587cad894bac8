"""The whole MIP as a file for another solver."""

from pathlib import Path

from instances.faults import refusal
from instances.files import StrPath, replacing
from solvers.mip.model import TrackModel
from solvers.problem import Problem


def write_model(problem: Problem, path: StrPath) -> None:
    """MPS or LP, by the name's ending. The objective is in multiples of `problem.unit`."""
    if (kind := Path(path).suffix.lower()) not in (".mps", ".lp"):
        raise refusal(path, "the model's format is unknown", "End the name with .mps or .lp")
    model = TrackModel(problem).model
    with replacing(path) as draft:
        model.write(str(draft), format=kind[1:], io_options={"symbolic_solver_labels": True})
