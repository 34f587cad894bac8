"""The decomposition beside the whole MIP in HiGHS and in SCIP, on the first lots and years of the 40 km line."""

import json
import math
import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import planner
from benchmarks.running import LINE
from solvers.mip.adapter import root_solver

SIZES = ((12, 8), (40, 10), (40, 14))  # lots, years
IMPROVEMENTS = ["ballast_granulation", "concrete_sleepers", "grouted_ballast"]
SECONDS = 240.0
NEAR = 1.01


def piece(lots, years):
    """No budget: the line's own would not buy one run here."""
    document = json.loads(LINE.read_text(encoding="utf-8"))
    document["lines"][0]["lots"] = document["lines"][0]["lots"][:lots]
    document["defaults"]["allowed_improvements"] = IMPROVEMENTS
    return planner.load(document | {"horizon_years": years, "budget": {}})


def with_highs(path):
    """Each better plan's time and objective, the time to the proof (or None), and the number of columns."""
    import highspy

    highs, plans = highspy.Highs(), []
    highs.silent()
    highs.readModel(path)
    highs.setOptionValue("time_limit", SECONDS)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_lp_solver", root_solver(highs.getNumCol()))
    began = time.monotonic()
    highs.cbMipImprovingSolution.subscribe(
        lambda event: plans.append((time.monotonic() - began, event.data_out.objective_function_value))
    )
    highs.run()
    proved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return plans, time.monotonic() - began if proved else None, highs.getNumCol()


def with_scip(path):
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(path)
    scip.setParams({"limits/time": SECONDS, "limits/gap": 1e-4})
    scip.optimize()
    plans = [(scip.getSolTime(solution), scip.getSolObjVal(solution)) for solution in scip.getSols()]
    return plans, scip.getSolvingTime() if scip.getStatus() in ("optimal", "gaplimit") else None, scip.getNVars(False)


def with_decomposition(instance):
    plans, began = [], time.monotonic()

    def note(now):
        if now.cost is not None:
            plans.append((time.monotonic() - began, now.cost))

    plan = planner.solve(instance, method="decomposition", time_limit=5, threads=1, progress=note)
    return [*plans, (time.monotonic() - began, plan.cost.total)], plan


def race(folder, lots, years):
    """The peers run at once, each in its own process, and their clocks start once the model is read."""
    instance, path = piece(lots, years), str(folder / "model.mps")
    planner.solve(instance, iterations=1)  # loads the kernels
    ours, plan = with_decomposition(instance)
    unit = planner.export(instance, path)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        peers = [job.result() for job in [pool.submit(peer, path) for peer in (with_highs, with_scip)]]
    peers = [([(when, cost * unit) for when, cost in plans], proof, columns) for plans, proof, columns in peers]
    optimum = min((cost for plans, proof, _ in peers if proof for _, cost in plans), default=None)
    return ours, plan, peers, optimum


def side_by_side(folder):
    yield "lots × years", "columns", "HiGHS: 1% / proof", "SCIP: 1% / proof", "decomposition: 1%", "sooner by"
    for lots, years in SIZES:
        ours, plan, peers, optimum = race(folder, lots, years)
        near = NEAR * (optimum or plan.cost.total)
        own, *theirs = (
            min((when for when, cost in plans if cost <= near), default=math.inf)
            for plans in (ours, *(plans for plans, _, _ in peers))
        )
        cells = [f"{seconds(first)} / {seconds(proof)}" for first, (_, proof, _) in zip(theirs, peers, strict=True)]
        ratio = f"{min(theirs) / own:,.0f}×" if math.isfinite(min(theirs)) else f"over {SECONDS / own:,.0f}×"
        yield f"{lots} × {years}", f"{peers[0][2]:,}", *cells, f"{own:.2f}", ratio


def seconds(value):
    return f"{value:.1f}" if value and math.isfinite(value) else "none"
