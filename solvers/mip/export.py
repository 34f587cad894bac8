"""The whole MIP as a file for another solver."""

from pathlib import Path

from pyomo.common.log import LoggingIntercept
from pyomo.opt import ProblemFormat

from instances.files.access import StrPath, replacing
from solvers.mip.model import TrackModel
from solvers.problem.problem import Problem


def write_model(problem: Problem, path: StrPath) -> None:
    """MPS or LP, by the name's ending. The objective is in multiples of `problem.unit`."""
    model = TrackModel(problem).model
    form, settings = ProblemFormat.cpxlp, {"symbolic_solver_labels": True}
    if Path(path).suffix.lower() == ".mps":
        # GLPK refuses the section OBJSENSE, and every reader minimises without it.
        form, settings = ProblemFormat.mps, settings | {"skip_objective_sense": True}
    # Pyomo prints its warnings on standard output. The one that can arise, of a constant objective, is harmless.
    with replacing(path) as temporary, LoggingIntercept(module="pyomo"):
        model.write(str(temporary), format=form, io_options=settings)
