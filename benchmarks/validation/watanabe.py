from benchmarks.validation.claims import Claim, section_of
from models.track.cycle import cycle_days, optimal_target, unit_cost
from planner.analyses.cycle import optimal_cycle


def section() -> str:
    best = optimal_cycle(setup_cost=500, effort=9025, limit=25, growth=44.2)
    # The quadratic is rebuilt from our root. The reciprocals of its two roots add up to 2 / limit.
    root = float(optimal_target(500, 9025, 25))
    other = 1 / (2 / 25 - 1 / root)
    linear, constant = root + other, root * other
    days, price = float(cycle_days(20, 25, 44.2)), float(unit_cost(20, 9025))
    claims = [
        Claim(
            "P₂² − 53 P₂ + 661 = 0",
            f"P₂² − {linear:.2f} P₂ + {constant:.2f} = 0",
            abs(linear - 53) < 1 and abs(constant - 661) < 1,
            "reproduced, to its rounding",
        ),
        Claim(
            "the target is 20.0",
            f"{best.target:.4f}, with {best.cycle_days:.2f} days and {best.unit_cost:.2f} yen",
            abs((best.target or 0) - 20) < 0.05,
            reason="It rounds the quadratic, and then its root",
        ),
        Claim(
            "41 days and 451 yen", f"{days:.2f} and {price:.2f}, at its 20.0", (round(days), round(price)) == (41, 451)
        ),
    ]
    source = "Watanabe, Shimizu and Katsumi, with C₁ 500, α 9,025, P₁ 25 and R 44.2. See [the model](cycle.md)."
    return section_of("Target and cycle", source, claims)
