"""Numbers that the models need and no source gives. Each is an assumption to calibrate.

docs/validation.md lists them with their reasons. Those that the presets use belong to edition 1, and
never change once released.
"""

from typing import NamedTuple

# Target and cycle. A fall in P of up to this many points is noise; a larger one is unrecorded work.
P_NOISE = 1.0

# Gauge widening on straight track, as a share of that on a 400 m curve.
STRAIGHT_SCALE_SHARE = 0.65

# How long trains stand still after an irregularity passes its limit: the mean of a lognormal.
DISRUPTION_MINUTES = 120.0


class Accident(NamedTuple):
    """What follows a derailment. The first three are a, b and c of Matsumoto et al.'s eq. (3)."""

    casualty_per_kmh: float
    casualty_long_seats: float
    casualty_base: float
    trains: int
    repair_yen: float
    closure_minutes: float


ACCIDENTS = {
    "fall": Accident(0.004, 0.05, 0.1, trains=1, repair_yen=3e8, closure_minutes=2880),
    "structure": Accident(0.003, 0.05, 0.0, trains=1, repair_yen=2e8, closure_minutes=1440),
    "train": Accident(0.004, 0.05, 0.05, trains=2, repair_yen=4e8, closure_minutes=2880),
}
PRESET_ACCIDENT = "structure"
DEATH_RATE = 0.05  # of casualties
RISK_RADIUS_M = 300.0

# Earthquakes: the service, where the user gives none.
TOP_SPEED_KMH = 260.0
HEADWAY_MINUTES = 15.0
CARS = 10
CAR_LENGTH_M = 25.0
STATION_SPACING_KM = 30.0
DWELL_SECONDS = 60.0
STRUCTURE_SHARES = {"bridge": 0.5, "embankment": 0.2, "tunnel": 0.3}
SPECTRUM_I_FROM_MAGNITUDE = 7.5
HEIGHT_RANGE_M = (0.5, 12.0)

# Angular rotation between bridges. Their relative displacement is the factor x PGA / (2 pi f)^2.
ROTATION_EXPONENT = 1 / 0.7
ROTATION_LIMIT_MRAD = {130: 8.0, 160: 6.0, 210: 4.0, 260: 3.5, 300: 3.0, 360: 2.0}  # by km/h
DISPLACEMENT_FACTOR = {"G0": 0.7, "G1": 0.7, "G2": 0.8, "G3": 0.9, "G4": 1.0, "G5": 1.1}

# The shipped derailment limits: a value on G2 ground by spectrum, times the factors.
BRIDGE_LIMIT_GAL = {"I": 900.0, "II": 1000.0}
EMBANKMENT_LIMIT_GAL = {"I": 1450.0, "II": 1500.0}
GROUND_FACTOR = {"G0": 1.05, "G1": 1.05, "G2": 1.0, "G3": 0.85, "G4": 0.72, "G5": 0.62}
FREQUENCY_FACTOR = {0.5: 0.6, 1.0: 0.8, 1.5: 1.0, 2.0: 1.15, 2.5: 1.25}  # by Hz
YIELD_FACTOR = {0.3: 1.25, 0.5: 1.0, 0.7: 1.0}
HEIGHT_FACTOR = {0.5: 0.95, 2.0: 1.0, 7.0: 1.1, 12.0: 1.0}  # by metres

# Yard pavements.
TYRE_PRESSURE_MPA = 0.9
POISSON_RATIOS = (0.35, 0.35, 0.4)  # asphalt, base, subgrade
MODULUS_FLOOR_SHARE = 1 / 3  # a trend stops at this share of the lowest modulus measured

# Passengers on a network.
SERVICE_MINUTES = 18 * 60.0  # a day's passengers travel evenly over this long
DIVERSION_MINUTES = 15.0  # lost in finding and boarding a detour, however short it is
PARALLEL_SLACK = 1.1  # tracks between the same stations share the traffic, if at most this much slower

# Simulation. These move the spread of a plan's cost, and never its mean.
LOT_CORRELATION = 0.3
RESET_CORRELATION = 0.5

# Replay: how a policy learns each lot's growth.
KNOWN_GROWTH_YEARS = 4.0  # the instance's rate counts as so many years of readings
LEAST_RATE_SHARE = 0.5  # one reading cuts a rate to no less than this share
