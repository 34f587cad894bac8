"""The one colour of each work, in every chart of every report.

The four kinds of maintenance have Okabe and Ito's colours. The others were picked in turn to lie far from all
before them under simulated protanopia, deuteranopia and tritanopia, the improvements most often chosen first.
"""

from itertools import cycle
from typing import Literal

from instances.presets.catalogue import (
    BALLAST_RENEWAL,
    FASTENING_ADJUSTMENT,
    GAUGE_CORRECTION,
    GRINDING,
    GUARD,
    HAND_TAMPING,
    RAIL_RENEWAL,
    SLEEPER_RENEWAL,
    TAMPING,
    TRACK_RENEWAL,
    Catalogue,
)

WORK_COLOURS = {
    TAMPING: "#56B4E9",
    GAUGE_CORRECTION: "#E69F00",
    GRINDING: "#009E73",
    BALLAST_RENEWAL: "#0072B2",
    "grouted_ballast": "#000000",
    "polymer_stabilisation": "#882200",
    "concrete_sleepers": "#550055",
    "elastic_sleepers": "#222299",
    "thicker_ballast": "#554444",
    "welded_rail": "#DD6633",
    "low_cost_welded_rail": "#99DD77",
    "ballast_granulation": "#9977FF",
    "heavier_rail": "#997799",
    "heavier_rail_on_concrete": "#AA5544",
    "wide_sleepers": "#551100",
    GUARD: "#883377",
    RAIL_RENEWAL: "#7733DD",
    SLEEPER_RENEWAL: "#DDEE44",
    TRACK_RENEWAL: "#44DD44",
    HAND_TAMPING: "#88AA66",
    FASTENING_ADJUSTMENT: "#332222",
}
SPARE_COLOURS = ("#6655CC", "#99DDFF", "#220066", "#CCFFBB")  # for a user's own works

INK, MUTED, SLATE, GRID, UPKEEP = "#1B2733", "#5B6875", "#8FA3B6", "#E3E7EB", "#B8B8B8"
OVERDUE = "#C8401A"
OVERDUE_TINT, OVERDUE_BRIGHT = "#FAD4CC", "#FF7F2A"  # behind the works, and on the dark end of a condition scale
PAST_TARGET = "#C98A00"
DEEP = "#332288"  # for the lines of further measures, when their work's colour has run out of dashes
OWN_LOSS = "#DDCC77"  # of a component, among the causes of risk
HEADING_COLOURS = {
    "improvement": INK,
    "maintenance": "#5F7891",
    "risk": "#E8A48F",
    "ballast_used": "#CFD6DD",
    "assets_used": "#A3AFBB",
}
RISK_COLOURS = {"disruption": SLATE, "derailment": INK, "overdue": OVERDUE}
Dash = Literal["solid", "dash", "dot"]
LINE_STYLES: tuple[tuple[str, Dash], ...] = (  # for plans and limits, which have no colours of their own
    (INK, "solid"),
    (OVERDUE, "dot"),
    (SLATE, "solid"),
    ("#AA4499", "dash"),
    ("#999933", "dash"),
)


def work_colours(catalogue: Catalogue) -> dict[str, str]:
    own = sorted(name for name in catalogue.names if name not in WORK_COLOURS)
    return WORK_COLOURS | dict(zip(own, cycle(SPARE_COLOURS)))
