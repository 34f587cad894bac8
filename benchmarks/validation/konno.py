import numpy as np

from benchmarks.validation.claims import Claim, listed, section_of
from models.distribution_fits import rank_fits
from models.track.gauge import gamma_parameters
from planner.analyses.gauge import gauge_exceedance

CASES = [(radius, rail) for rail in (40, 50) for radius in (200, 300, 400)]


def section() -> str:
    parameters = [gamma_parameters(*case) for case in CASES]
    means = np.array([shape * scale for shape, scale in parameters]).reshape(2, 3)
    chances = [gauge_exceedance(now_mm=35, years=3, radius_m=r, rail_kg=kg).probability for r, kg in CASES]
    random = np.random.default_rng(0)
    best = [{fit.name for fit in rank_fits(random.gamma(*pair, 1000))[:3]} for pair in parameters]
    alike = sum(names == {"gamma", "weibull", "beta"} for names in best)
    claims = [
        Claim(
            "sharper curves and lighter rail widen faster",
            f"mm a year: {listed(means.ravel(), '.2f')}",
            (np.diff(means, axis=0) < 0).all() and (np.diff(means, axis=1) < 0).all(),
        ),
        Claim(
            "R200 with 40 kg rail passes 40 mm soonest",
            f"from 35 mm, within 3 years: {listed(chances, '.4f')}",
            np.argmax(chances) == 0,
        ),
        Claim(
            "Weibull, beta and gamma fit best in three of four cases",
            f"the best three in {alike} of 6 synthetic samples of 1,000, drawn from its Table 2",
            alike >= 0.75 * len(CASES),
            "holds; its own statistics need its data",
        ),
    ]
    source = """Konno and Miwa (2019). Lists run over R200, R300 and R400 with 40 kg rail, then with 50 kg.
    See [the model](gauge.md)."""
    return section_of("Gauge widening", source, claims)
