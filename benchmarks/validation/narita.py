import numpy as np

from benchmarks.validation.claims import Claim, listed, section_of
from models import assumptions
from models.arrays import Floats
from models.earthquake import attenuation, fragility
from planner.analyses.quake import fragility_curves
from planner.analyses.quake_line import derailed_trains


def section() -> str:
    source = """Narita, Tokunaga and Sakai (2020). See [the model](quake.md). The derailment limits and the relative
    displacement of bridges stand in figures and references that we lack, so ours are built to agree with the text.
    Pairs are for spectra I and II. Rotation is taken at 260 km/h, on the paper's mix of ground."""
    after = """The paper's three real lines, each with one derailment, cannot be checked: their table is missing. Out of
    scope for now: simulating the vehicle and the structure in an earthquake."""
    return section_of("Earthquakes", source, [_attenuation(), *_limits(), *_rotation(), *_lines()], after)


def _attenuation() -> Claim:
    near, far = (
        [float(attenuation.acceleration_along(*event, km)) for event in attenuation.DESIGN_EARTHQUAKES.values()]
        for km in (0, 50)
    )
    ours = f"gal at the nearest point: {listed(near, '.2f')}; 50 km along: {listed(far, '.0f')}"
    return Claim("spectrum II shakes harder, and fades sooner", ours, near[0] < near[1] and far[0] > far[1])


def _limits() -> list[Claim]:
    curves = [fragility_curves(spectrum=spectrum) for spectrum in fragility.SPECTRA]
    medians = [found.medians.set_index(["structure", "ground"])["median_gal"] for found in curves]

    def ratio(published: str, upper: tuple[str, str], lower: tuple[str, str], low: float, high: float) -> Claim:
        ratios = [median[upper] / median[lower] for median in medians]
        return Claim(published, listed(ratios, ".2f"), all(low <= value <= high for value in ratios), "fitted")

    bridge, bank, tunnel = (("bridge", "G2"), ("embankment", "G2"), ("tunnel", "G2"))
    tunnels = [median[tunnel] / 100 for median in medians]
    lowest = curves[0].limits.query("structure == 'embankment'")["limit_gal"].min() / 100
    ahead = [median[bank] / median[tunnel] for median in medians]
    return [
        Claim("tunnels take 12 and 16 m/s²", listed(tunnels, "g"), tunnels == [12, 16], "an input"),
        Claim("embankments take 7 m/s² or more", f"{lowest:.1f} or more", lowest >= 7, "fitted"),
        ratio("on G2, an embankment's median is 1.3 to 1.7 times a bridge's", bank, bridge, 1.3, 1.7),
        ratio("a tunnel's is 1.2 to 1.6 times", tunnel, bridge, 1.2, 1.6),
        ratio("a bridge's on G2 is 1.5 to 2 times that on G5", bridge, ("bridge", "G5"), 1.5, 2),
        ratio("so is an embankment's", bank, ("embankment", "G5"), 1.5, 2),
        ratio("an embankment on G5 is like a bridge on G2", ("embankment", "G5"), bridge, 0.85, 1.15),
        Claim("under I alone, a G2 embankment beats a tunnel", listed(ahead, ".2f"), ahead[0] > 1 > ahead[1], "fitted"),
    ]


def _rotation() -> list[Claim]:
    limits, shares = fragility.assumed_limits(), fragility.GROUND_SHARES
    bridges = [fragility.typical_structures(limits["I", "bridge", ground], "bridge", ground) for ground in shares]
    weights = np.repeat(list(shares.values()), len(bridges[0].limit_gal)) / len(bridges[0].limit_gal)

    def left(gal: float) -> Floats:
        rotation = gal * np.concatenate([bridge.mrad_per_gal for bridge in bridges])
        return fragility.rotation_reduction(rotation / fragility.rotation_limit_mrad(assumptions.TOP_SPEED_KMH))

    tenths = np.histogram(left(150), np.linspace(0, 1, 11), weights=weights)[0]
    gone = weights @ (left(600) == 0)
    derailed = weights @ (left(600) * np.concatenate([bridge.limit_gal for bridge in bridges]) <= 600)
    return [
        Claim(
            "rotation mostly leaves 0.8 to 0.9 of the limit at 100 to 200 gal",
            f"at 150 gal the commonest tenth starts at {tenths.argmax() / 10}, with {tenths.max():.0%} of bridges",
            tenths.argmax() == 8,
            "fitted",
            "Our relative displacement depends on one bridge's frequency alone, and spreads widely",
        ),
        Claim("and mostly nothing from 600 gal", f"{gone:.0%} of bridges at 600 gal", gone > 0.5, "fitted"),
        Claim("nearly all trains on bridges then derail", f"{derailed:.0%} at 600 gal", derailed > 0.9, "follows"),
    ]


def _lines() -> list[Claim]:
    def levels(**changes: object) -> list[float]:
        line = {"length_km": 300, "structures": {"bridge": 0.72, "embankment": 0.08, "tunnel": 0.2}}
        result = derailed_trains(**line | {"pga_gal": [50, 100, 200, 700]} | changes)
        return list(result.levels["mean"])

    sea, inland, longer = levels(), levels(spectrum="II"), levels(length_km=600)
    bored = levels(structures={"bridge": 0.2, "embankment": 0.08, "tunnel": 0.72})
    return [
        Claim(
            "derailments begin at 100 to 200 gal",
            f"mean trains derailed at 50, 100 and 200 gal: {listed(sea[:3], '.3f')} (synthetic: 300 km, 72% bridges)",
            sea[0] < 0.01 and sea[2] > 0.05,
            "follows",
        ),
        Claim(
            "more derail under I than II", f"at 700 gal: {sea[3]:.1f}, {inland[3]:.1f}", sea[3] > inland[3], "follows"
        ),
        Claim("more on a longer line", f"{longer[3]:.1f} on 600 km", longer[3] > sea[3], "follows"),
        Claim("fewer with many tunnels", f"{bored[3]:.1f} with 72% tunnels", bored[3] < sea[3], "follows"),
    ]
